"""The symbols that give a strength and a fracture energy in a band, on cells that are very fine."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, Self

from dmodel.fracture import cracks
from dmodel.fracture.tension import Kind
from dmodel.material.parameters import Parameters
from dmodel.system.errors import InputError

VISCOSITY = 1e-4  # over threshold times duration: enough to bridge a snap-back
# The least band, in multiples of the crack's opening G_f / strength. In a narrower one the strains
# get so large that G_f no longer settles as the cells get finer.
OPENINGS = 15.0
# If the band sets the strength, m_d is this many times its least value. That leaves room to take
# out what cells of an eighth of the band add. More would lengthen the process zone.
ROOM = 1.4
_USUAL_FACTOR = 0.75  # G_f over Y0 times band, where the search starts


class Symbols(NamedTuple):
    parameters: Parameters
    gradient: tuple[float, ...]  # A_i, for each formula of the tuple
    penalty: tuple[float, ...]  # H_i


def _tidy(value: float) -> float:
    """Six digits, which are the same on every machine and can be copied into a case."""
    return float(f"{value:.6g}")


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    """To three digits."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 2)
    return direction(value / unit) * unit


class DataSheet(NamedTuple):
    E: float
    strength: float
    energy: float
    band: float
    kind: Kind
    formulas: tuple[str, ...]
    duration: float = 1.0
    eta_v: float | None = None  # None if it is to be derived
    compressive_strength: float | None = None
    is_strength_given: bool = True

    def _strain_per_alpha(self) -> float:
        return float(self.kind.elastic_strains()[0]) / self.E

    def _alpha(self, stress: float) -> float:
        """A strength is a force per undeformed area, which is alpha over the stretch."""
        alpha, strain_per_alpha = stress, self._strain_per_alpha()
        for _ in range(20):
            alpha = stress * math.exp(alpha * strain_per_alpha)
        return alpha

    def _Y0_over_m_d(self) -> float:
        return self._alpha(self.strength) ** 2 / (self.kind.onset_factor() * self.E)

    def _Y0_over_m_c(self, strength: float) -> float:
        return self._alpha(-strength) ** 2 / (self.kind.crushing_factor() * self.E)

    def crack(self, m_d: float) -> cracks.Crack:
        return cracks.crack_at(self.kind, self.formulas, m_d, self.strength / self.E)

    def _energy_at(self, m_d: float) -> float:
        crack = self.crack(m_d)
        return crack.energy * (1 - crack.fall.share) * m_d * self._Y0_over_m_d() * self.band

    def least_energy(self) -> float:
        """With less, material of this strength could not soften in this band."""
        return self._energy_at(cracks.least_m_d(self.kind))

    def widest_band(self) -> float:
        """Rounded down to three digits."""
        return _rounded(self.band * self.energy / self.least_energy(), math.floor)

    def with_strength_of_its_band(self) -> Self:
        """As in a phase-field model. Raises `InputError` if the band is too narrow for that."""
        m_d, most = ROOM * cracks.least_m_d(self.kind), 0.1 * self.E
        strength = math.sqrt(self.E * self.energy / (m_d * self.band))
        for _ in range(8):  # the energy is nearly proportional to the square of the strength
            if strength > most or self.band < OPENINGS * self.energy / strength:
                raise InputError(
                    f"{self.band:g} is too narrow to set the strength, as the strains in the crack "
                    "would be too large; widen it, and check that E and the fracture energy or "
                    "toughness are in the mesh's units"
                )
            sheet = self._replace(strength=_tidy(strength), is_strength_given=False)
            strength = sheet.strength * math.sqrt(self.energy / sheet._energy_at(m_d))
        return sheet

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
                f"give at most {high:g}. If the part is cracked already, you may instead leave "
                "out tensile_strength"
            )
        return InputError(
            f"{self.band:g} is too narrow for this material; give a band from {low:g} to {high:g}, "
            "and check that E, strength and fracture energy are in the mesh's units"
        )

    def require_suitable_band(self) -> None:
        narrowest = OPENINGS * self.energy / self.strength
        if self.band < narrowest:
            raise self._refusal(narrowest)
        m_d, least = self.m_d(), cracks.least_m_d(self.kind)
        if m_d == least and self.energy < self.least_energy():
            raise self._refusal(narrowest)
        if m_d == least * 2**cracks.MOST_DOUBLINGS:
            raise self._refusal(self.band * self.energy / self._energy_at(m_d))

    def m_d(self) -> float:
        """That which gives the fracture energy, or else the nearest that is admissible."""
        return _m_d(self)

    def delivered_energy(self) -> float:
        return self._energy_at(self.m_d())

    def least_compressive_strength(self) -> float:
        """That for m_c = m_d, rounded up to three digits."""
        alpha = -math.sqrt(self._Y0_over_m_d() * self.kind.crushing_factor() * self.E)
        return _rounded(-alpha * math.exp(-alpha * self._strain_per_alpha()), math.ceil)

    def symbols(self) -> Symbols:
        m_d = self.m_d()
        p = self.kind.parameters(self.E, m_d * self._Y0_over_m_d(), m_d, self.crack(m_d).fall)
        if self.compressive_strength is not None:
            p = p._replace(m_c=p.Y0 / self._Y0_over_m_c(self.compressive_strength))
        threshold, weights = p.Y0 + p.r_d, cracks.field_weights(self.formulas)
        derived = {key: _tidy(getattr(p, key)) for key in ("Y0", "r_d", "s_d", "K_h", "m_d", "m_c")}
        eta_v = _tidy(VISCOSITY * threshold * self.duration) if self.eta_v is None else self.eta_v
        return Symbols(
            p._replace(**derived, eta_v=eta_v),
            tuple(map(_tidy, cracks.GRADIENT * threshold * self.band**2 * weights)),
            tuple(map(_tidy, cracks.PENALTY * threshold * weights)),
        )


@lru_cache(maxsize=4096)
def _m_d(sheet: DataSheet) -> float:
    """The search computes few bars."""
    from scipy.optimize import brentq  # only now, as it is slow to load

    least = cracks.least_m_d(sheet.kind)
    guess = sheet.energy / (_USUAL_FACTOR * sheet.band * sheet._Y0_over_m_d())
    doublings = math.floor(math.log2(max(guess / least, 1.0)))
    low = least * 2 ** min(doublings, cracks.MOST_DOUBLINGS - 1)
    while sheet._energy_at(low) > sheet.energy:
        if low == least:
            return least
        low /= 2
    while sheet._energy_at(2 * low) < sheet.energy:
        if (low := 2 * low) == least * 2**cracks.MOST_DOUBLINGS:
            return float(low)
    return float(brentq(lambda m: sheet._energy_at(m) - sheet.energy, low, 2 * low, rtol=1e-10))
