"""The law of a case's material or of a region's: as given, or derived from a data sheet."""

import math
from collections.abc import Callable
from typing import NamedTuple

from dmodel.case import Case, source_of
from dmodel.case.properties import Region
from dmodel.fracture import cracks
from dmodel.fracture.tension import Kind, Stressing
from dmodel.material.parameters import Parameters
from dmodel.system.errors import InputError

VISCOSITY = 1e-4  # over threshold times duration: enough to bridge a snap-back
# The least band, in multiples of the crack's opening G_f / strength. In a narrower one the strains
# get so large that G_f no longer settles as the cells get finer.
OPENINGS = 15.0
_USUAL_FACTOR = 0.75  # G_f over Y0 times band, where the search starts
# What an elastic region keeps of gradient and penalty: too little to hold damage back beside it,
# and enough to determine its own dbar.
_ELASTIC_SHARE = 1e-6


class Law(NamedTuple):
    parameters: Parameters
    gradient: tuple[float, ...]  # A_i, for each formula of the tuple
    penalty: tuple[float, ...]  # H_i
    sheet: "DataSheet | None" = None  # what they were derived from, where cracks can grow


def _tidy(value: float) -> float:
    """Six digits, which are the same on every machine and can be copied into a case."""
    return float(f"{value:.6g}")


class DataSheet(NamedTuple):
    E: float
    strength: float
    energy: float
    band: float
    kind: Kind
    formulas: tuple[str, ...]

    def _Y0_over_m_d(self) -> float:
        """The strength is a force per undeformed area, which is alpha over the stretch."""
        strain_per_alpha = float(self.kind.elastic_strains()[0]) / self.E
        alpha = self.strength
        for _ in range(20):
            alpha = self.strength * math.exp(alpha * strain_per_alpha)
        return alpha**2 / (self.kind.onset_factor() * self.E)

    def _crack(self, m_d: float) -> cracks.Crack:
        return cracks.crack_at(self.kind, self.formulas, m_d, self.strength / self.E)

    def _band_at(self, m_d: float) -> float:
        """The band that gives both strength and fracture energy with this m_d."""
        crack = self._crack(m_d)
        return self.energy / (crack.energy * (1 - crack.fall.share) * m_d * self._Y0_over_m_d())

    def widest_band(self) -> float:
        """Rounded down to three digits."""
        return _rounded(self._band_at(cracks.least_m_d(self.kind)), math.floor)

    def _refusal(self, narrowest: float) -> InputError:
        low, high = _rounded(narrowest, math.ceil), self.widest_band()
        if low > high:
            return InputError(
                f"no band suits this material: it must be at least {low:g} for the strains in a "
                f"crack to stay moderate, and at most {high:g} for it to soften. "
                "A lower tensile_strength or p_d, or a higher E, leaves room"
            )
        if self.band > high:
            return InputError(
                f"{self.band:g} is too wide for this material, which could not soften in it; "
                f"give at most {high:g}"
            )
        return InputError(
            f"{self.band:g} is too narrow for this material; give a band from {low:g} to {high:g}, "
            "and check that E, strength and fracture energy are in the mesh's units"
        )

    def m_d(self) -> float:
        """Raises `InputError` if no m_d gives this band. The search computes few bars."""
        from scipy.optimize import brentq  # only now, as it is slow to load

        least, narrowest = cracks.least_m_d(self.kind), OPENINGS * self.energy / self.strength
        if self.band < narrowest:
            raise self._refusal(narrowest)
        guess = self.energy / (_USUAL_FACTOR * self.band * self._Y0_over_m_d())
        doublings = math.floor(math.log2(max(guess / least, 1.0)))
        low = least * 2 ** min(doublings, cracks.MOST_DOUBLINGS - 1)
        while self._band_at(low) < self.band:
            if low == least:
                raise self._refusal(narrowest)
            low /= 2
        while self._band_at(2 * low) > self.band:
            if (low := 2 * low) == least * 2**cracks.MOST_DOUBLINGS:
                raise self._refusal(self._band_at(low))
        return float(brentq(lambda m: self._band_at(m) - self.band, low, 2 * low, rtol=1e-10))

    def excess(self, cell_size: float) -> float:
        """The share that cells of this size add to the fracture energy."""
        return self._crack(self.m_d()).excess * cell_size / self.band

    def law(self, duration: float, eta_v: float | None) -> Law:
        m_d = self.m_d()
        fall = self._crack(m_d).fall
        p = self.kind.parameters(self.E, m_d * self._Y0_over_m_d(), m_d, fall)
        threshold, weights = p.Y0 + p.r_d, cracks.field_weights(self.formulas)
        derived = {key: _tidy(getattr(p, key)) for key in ("Y0", "r_d", "s_d", "K_h", "m_d")}
        derived["eta_v"] = _tidy(VISCOSITY * threshold * duration) if eta_v is None else eta_v
        return Law(
            p._replace(**derived),
            tuple(map(_tidy, cracks.GRADIENT * threshold * self.band**2 * weights)),
            tuple(map(_tidy, cracks.PENALTY * threshold * weights)),
            self,
        )


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    """To three digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return direction(value / unit) * unit


def stressing_of(case: Case, dimension: int) -> Stressing:
    if dimension == 3:
        return "3D"
    return "plane stress" if case.mesh.plane == "stress" else "plane strain"


def _derived(case: Case, dimension: int, region: Region | None) -> Law:
    values = case.material.symbols(region.material if region else None)
    mu, K = values["mu"], values["K"]
    nu = round((3 * K - 2 * mu) / (6 * K + 2 * mu), 12) + 0.0
    closure, stressing = bool(values.get("closure", True)), stressing_of(case, dimension)
    own_band = region and region.regularization and region.regularization.band
    sheet = DataSheet(
        2 * mu * (1 + nu), values["tensile_strength"], values["fracture_energy"],
        own_band or case.regularization.band or math.nan,
        Kind(nu, values["theta"], values.get("p_d", 1.0), closure, stressing),
        case.regularization.formulas(),
    )  # fmt: skip
    eta_v = 0.0 if case.loading.control == "arc-length" else values.get("eta_v")
    where = f"region.{case.region.index(region)}." if region else ""
    try:
        return sheet.law(case.loading.duration, eta_v)
    except InputError as error:
        raise InputError(f"{source_of(case)}: {where}regularization.band: {error}") from None
    except ArithmeticError as error:
        raise InputError(
            f"{source_of(case)}: {where}material: no steady crack forms in a bar with model "
            f"{case.regularization.model}, nu = {nu:g} and theta = {values['theta']:g} ({error}). "
            "Models A, B and C work for nu from 0 to 0.42, and with theta = 0 for any nu"
        ) from None


def law_of(case: Case, dimension: int, region: Region | None = None, elastic: bool = False) -> Law:
    """Raises `InputError` if no symbols give the data sheet's values."""
    values = case.material.symbols(region.material if region else None)
    if case.regularization.band is None:
        changes = region.regularization if region else None
        fields = (case.regularization.per_field(key, changes) for key in ("gradient", "penalty"))
        law = Law(Parameters(**values), next(fields), next(fields))
    elif elastic:  # its own strength does not matter, and need not suit the band
        base = _derived(case, dimension, None)
        closure = values.get("closure", base.parameters.closure)
        law = Law(
            base.parameters._replace(mu=values["mu"], K=values["K"], closure=closure),
            tuple(_ELASTIC_SHARE * A for A in base.gradient),
            tuple(_ELASTIC_SHARE * H for H in base.penalty),
        )
    else:
        law = _derived(case, dimension, region)
    return law._replace(parameters=law.parameters._replace(Y0=math.inf)) if elastic else law
