"""What a point remembers, and what it dissipates. No other package knows how that is laid out."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from dmodel.material.observe import principal_damage
from dmodel.material.tensors import Array

CRACKED = 0.9  # the largest eigenvalue of D from which a point is part of an open crack


@dataclass(frozen=True, eq=False)
class PointStates:
    """D and xi of many points. `rows` is for the compiled update; it cannot be written to."""

    rows: Array

    def __post_init__(self) -> None:
        self.rows.flags.writeable = False

    @classmethod
    def intact(cls, count: int, dimension: int) -> Self:
        return cls(np.zeros((count, 2 * dimension + 1)))

    @classmethod
    def of(cls, D: Array, xi: Array) -> Self:
        return cls(np.column_stack([D, xi]))

    @property
    def D(self) -> Array:
        """xx, yy, zz and xy and, in 3D, xz and yz."""
        return self.rows[:, :-1]

    @property
    def xi(self) -> Array:
        return self.rows[:, -1]

    @property
    def is_damaged(self) -> Array:
        return self.rows[:, 0] + self.rows[:, 1] + self.rows[:, 2] > 0.0

    @property
    def largest_damage(self) -> Array:
        """The largest eigenvalue of D."""
        largest, chosen = np.zeros(len(self.rows)), self.is_damaged
        largest[chosen] = principal_damage(with_all_components(self.D[chosen]))[0][:, 0]
        return largest

    def damaged_at_least(self, damage: Array) -> Self:
        """With each point's D_xx, D_yy and D_zz raised to its entry of `damage`."""
        rows = self.rows.copy()
        rows[:, :3] = np.maximum(rows[:, :3], damage[:, None])
        return type(self)(rows)

    def distance(self, other: Self) -> Array:
        """Of each point's D from the other's, in a norm that does not depend on the axes."""
        squares = (self.D - other.D) ** 2
        return np.sqrt(squares @ np.where(np.arange(squares.shape[1]) < 3, 1.0, 2.0))

    def not_beyond(self, later: Self) -> Self:
        """With the rows of `later` where these have more damage, as a past must not."""
        return type(self)(np.where((self.xi > later.xi)[:, None], later.rows, self.rows))

    def continued(self, before: Self, ratio: float) -> Self:
        """Further along the line from `before`, by `ratio` times that distance."""
        return type(self)(self.rows + ratio * (self.rows - before.rows))


def with_all_components(D: Array) -> Array:
    """Rows of D with the zeros that 2D leaves out."""
    return np.pad(D, ((0, 0), (0, 6 - D.shape[1])))


class Dissipation:
    """The energy per volume that each point loses. `parameters` are those of the regions."""

    def __init__(self, parameters: Array, region: Array) -> None:
        Y0 = parameters["Y0"][region]
        self._Y0 = np.where(np.isfinite(Y0), Y0, 0.0)  # an elastic region loses none
        self._eta_v = parameters["eta_v"][region]
        falls = np.isfinite(Y0) & (parameters["r_d"][region] < 0) & (parameters["s_d"][region] > 0)
        self._falling = np.flatnonzero(falls)  # the points whose threshold falls
        self._r_d, self._s_d = (parameters[key][region[falls]] for key in ("r_d", "s_d"))

    def by_damage(self, points: PointStates) -> Array:
        """So far. At the rate Y : dD - (q - Y0) dxi, which is Y0 dxi, viscosity apart.

        A threshold that falls has no stored energy to draw on, so there the rate falls with it.
        """
        lost, xi = self._Y0 * points.xi, points.xi[self._falling]
        lost[self._falling] += self._r_d * (xi + np.expm1(-self._s_d * xi) / self._s_d)
        return lost

    def slope(self, points: PointStates, state_slope: Array) -> Array:
        """The derivative of `by_damage` by the strain, given that of the rows."""
        rate = self._Y0.copy()
        rate[self._falling] -= self._r_d * np.expm1(-self._s_d * points.xi[self._falling])
        return rate[:, None] * state_slope[:, -1]

    def by_viscosity(self, start: PointStates, end: PointStates, dt: float) -> Array:
        """Within one step."""
        return self._eta_v * (end.xi - start.xi) ** 2 / dt


def stiffness_left(parameters: Array, largest: Array, mean: Array) -> Array:
    """The least share in any direction, from the largest and the mean eigenvalue of D.

    See degradation.py.
    """
    intact, m_d = 1.0 - largest, parameters["m_d"]
    cohesive = intact**2 / (intact**2 + m_d * largest * (1.0 + parameters["p_d"] * largest))
    directed = np.where(parameters["theta"] > 0.0, intact, 1.0)
    return np.where(m_d > 0.0, cohesive, np.minimum(directed, (1.0 - mean) ** parameters["e_d"]))
