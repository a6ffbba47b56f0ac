"""Uniform tension of a cohesive material: where damage begins, and what keeps that the peak."""

from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from dmodel.material.memory import PointStates
from dmodel.material.parameters import Parameters
from dmodel.material.points import MaterialPoints
from dmodel.material.tensors import Array

type Stressing = Literal["plane strain", "plane stress", "3D"]

_TINY_STRAIN = 1e-9  # large strains only soften, so the fall is sized for small ones
_RATES = np.geomspace(0.7, 8.0, 50)  # that are tried; the best lies near 1 to 2 for a large fall
# How far the stress may rise above that at the onset, and out of a later dip.
_ABOVE_ONSET, _OUT_OF_DIP = 1.001, 1.01


class Fall(NamedTuple):
    """The threshold falls from Y0 to (1 - share) Y0, as exp(-rate m_d xi) dies away."""

    share: float = 0.0
    rate: float = 0.0


class Kind(NamedTuple):
    """What the crack of a material depends on besides m_d. None of it has a unit."""

    nu: float
    theta: float
    p_d: float
    closure: bool
    stressing: Stressing
    by_stress: bool = False
    friction: float = Parameters._field_defaults["friction"]

    def parameters(self, E: float, Y0: float, m_d: float, fall: Fall) -> Parameters:
        """All symbols of such a material, without viscosity.

        With c_d below 0.5 one eigenvalue of D reaches 1 before the others have grown, and with
        more the tail of the softening depends more on the mesh. Where Y is askew to D the flow does
        not vanish in a broken direction, so only K_h keeps D below 1, and only up to a_h.
        """
        return Parameters(
            mu=E / (2 * (1 + self.nu)), K=E / (3 * (1 - 2 * self.nu)), theta=self.theta, e_d=1.0,
            Y0=Y0, c_d=0.5, H_d=0.0, r_d=0.0 - fall.share * Y0, s_d=fall.rate * m_d,
            K_h=1e-3 * (1 - fall.share) * Y0, n_h=2.0, eta_v=0.0,
            a_h=1 - (1e-12 if self.by_stress else 1e-6),
            closure=float(self.closure), m_d=m_d, p_d=self.p_d,
            by_stress=float(self.by_stress), friction=self.friction,
        )  # fmt: skip

    def in_own_units(self, m_d: float, fall: Fall, strain: float) -> tuple[Parameters, float]:
        """The material whose threshold falls to 1 and whose strength is `strain` times E.

        Returns its parameters and its strength.
        """
        Y0 = 1.0 / (1.0 - fall.share)
        strength = self.onset_factor() * Y0 / (m_d * strain)
        return self.parameters(strength / strain, Y0, m_d, fall), strength

    def points(self, p: Parameters, formulas: tuple[str, ...], penalty: Array) -> MaterialPoints:
        dimension, plane_stress = 2 + (self.stressing == "3D"), self.stressing == "plane stress"
        return MaterialPoints([p], formulas, list(penalty), dimension, plane_stress=plane_stress)

    def elastic_strains(self) -> Array:
        """eta_xx, eta_yy and eta_zz under a stress E along x."""
        nu = self.nu
        if self.stressing == "plane strain":
            return np.array([1 - nu * nu, -nu * (1 + nu), 0.0])
        return np.array([1.0, -nu, -nu])

    def contracting(self) -> list[int]:
        """The entries of a row of strains that are free to contract."""
        return [1, 2] if self.stressing == "3D" else [1]

    def onset_factor(self) -> float:
        """Damage begins at the stress alpha for which alpha^2 m_d = this factor times E Y0."""
        return 1.0 / _drive(self, 1.0)

    def crushing_factor(self) -> float:
        """Likewise under uniaxial pressure, with m_c in the place of m_d."""
        return 1.0 / _drive(self, -1.0)


@cache
def _drive(kind: Kind, sign: float) -> float:
    """The law's own tau in intact material with E = m_d = m_c = 1, under alpha_xx = `sign`."""
    p = kind.parameters(1.0, 1.0, 1.0, Fall())._replace(m_c=float(sign < 0))
    material, n = kind.points(p, (), np.zeros(0)), 1 + len(kind.contracting())
    strain = np.zeros((1, material.stress_size))
    strain[0, :n] = np.expm1(2 * sign * kind.elastic_strains()[:n]) / 2
    intact = np.zeros((1, material.state_size))
    return float(material.observe(np.zeros(1, np.int32), strain, intact).drive[0])


def _uniform_stresses(kind: Kind, m_d: float) -> Array:
    """Rows of xi, and of the stress over that at the onset, for a constant threshold."""
    p, strength = kind.in_own_units(m_d, Fall(), _TINY_STRAIN)
    material, free = kind.points(p, (), np.zeros(0)), kind.contracting()
    size, region = material.stress_size, np.zeros(1, np.int32)
    strain, S, tangent = np.zeros((1, size)), np.empty((1, size)), np.empty((1, size, size))
    strain[0, [0, *free]] = kind.elastic_strains()[[0, *free]] * _TINY_STRAIN
    state, rows = np.zeros((1, material.state_size)), [(0.0, 1.0)]
    while rows[-1][0] < 0.3:  # any rise of the stress is over by then
        committed = state.copy()
        strain[0, 0] *= 1.03
        # With a high nu the sides can snap outwards, so Newton's method is kept within a bracket.
        low, high = -strain[0, 0], strain[0, 0]
        for _ in range(100):
            material.update(
                region, strain, committed, 1.0, state=state, response=S, tangent=tangent
            )
            if abs(S[0, 1]) < 1e-9 * strength:
                break
            low, high = (strain[0, 1], high) if S[0, 1] < 0.0 else (low, strain[0, 1])
            lateral = strain[0, 1] - S[0, 1] / tangent[0, 1, free].sum()
            strain[0, free] = lateral if low < lateral < high else 0.5 * (low + high)
        else:
            raise ArithmeticError("uniform tension found no equilibrium")
        rows.append((PointStates(state.view()).xi[0], S[0, 0] / strength))
    return np.array(rows)


def needed_fall(kind: Kind, m_d: float) -> Fall:
    """The least fall of the threshold after which the stress peaks where damage begins.

    With theta > 0, damage across the crack runs ahead of the rest, and what lags behind takes up
    more load. Under a constant threshold a whole part would harden and damage before it cracks,
    and the work to break it would grow with its size. The square of the stress is proportional
    to the threshold, so a falling threshold can cancel that rise.
    """
    xi, stress = _uniform_stresses(kind, m_d).T

    def rises(share: float) -> Array:
        """For each rate, by how much the stress rises further than it may."""
        lowered = stress * np.sqrt(1.0 + share * np.expm1(-np.outer(_RATES, m_d * xi)))
        dips = np.minimum.accumulate(lowered, axis=1)
        return (lowered - np.minimum(_ABOVE_ONSET, _OUT_OF_DIP * dips)).max(axis=1)

    def excess(share: float) -> float:
        return float(rises(share).min())

    if excess(0.0) <= 0.0:
        return Fall()
    if excess(0.9) > 0.0:
        raise ArithmeticError("the stress goes on rising after damage has begun")
    from scipy.optimize import brentq  # only now, as it is slow to load

    share = brentq(excess, 0.0, 0.9, xtol=1e-6)
    return Fall(share, float(_RATES[rises(share).argmin()]))
