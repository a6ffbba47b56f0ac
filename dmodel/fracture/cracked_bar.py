"""One crack across a bar, by linear finite elements, in units in which band and threshold are 1.

The crack lies in the middle of the first cell, and only the half beyond it is solved. The unknowns
are the nominal strain of each cell, its lateral strain, dbar at its far end, and the force. The
first cell's strain is prescribed, because it grows even while the bar as a whole snaps back.

The sides are free, or else held, as those of a long crack are by the intact material beside it.
"""

import math
from typing import NamedTuple

import numpy as np

from dmodel.material.memory import PointStates
from dmodel.material.points import MaterialPoints, PointFailure
from dmodel.material.tensors import Array

HALF_LENGTH = 1.25
TAPER = 0.04  # the section is 1 + TAPER x^2, so that the bar breaks at x = 0 and only there
# With the stride as the time step, this adds 1e-4 to the work and bridges small snaps of the front.
VISCOSITY = 1e-4
_LONGEST_STRIDE = 0.06  # the relative growth of the prescribed strain in one step
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


class Onset(NamedTuple):
    """The state at which damage begins. Strains and force are unknowns as multiples of it."""

    stress: float
    strain: float
    contraction: float  # the lateral strain over that along the bar
    free: list[int]  # the entries of a row of strains that have it
    has_held_sides: bool = False


def _cell_lengths(h: float) -> Array:
    lengths = [h / 2, h]
    while sum(lengths) < HALF_LENGTH:
        lengths.append(h if sum(lengths) < 0.5 else 1.2 * lengths[-1])
    return np.array(lengths)


def _is_one_crack(state: Array, committed: Array) -> bool:
    """Damage that leaps, in size or along the bar, belongs to another branch of solutions."""
    new, old = PointStates(state.view()), PointStates(committed.view())
    newly_damaged = np.mean((new.xi > 0.0) & (old.xi == 0.0))
    return bool(newly_damaged < 0.2 and np.abs(new.D - old.D).max() < 0.1)


class CrackedBar:
    """`gradient` has an entry for each field that is solved for. h is the cell size in the band."""

    def __init__(self, material: MaterialPoints, gradient: Array, onset: Onset, h: float) -> None:
        self._material, self._onset = material, onset
        self._lengths = lengths = _cell_lengths(h)
        self._sections = 1.0 + TAPER * (np.cumsum(lengths) - lengths / 2) ** 2
        n, s, fields = len(lengths), material.stress_size, len(gradient)

        far = np.eye(n)
        near = np.vstack([far[:1], far[:-1]])  # dbar is uniform in the first cell
        shapes = np.stack([(1 - x) * near + x * far for x in _GAUSS], axis=1).reshape(2 * n, n)
        integral = shapes.T * np.repeat(lengths / 2, 2)
        mass, laplacian = integral @ shapes, (far - near).T / lengths @ (far - near)

        size = n * (2 + fields) + 1
        self._strains = np.zeros((2 * n, s + fields, size))  # of each point, by the unknowns
        of_cell = np.repeat(np.eye(n), 2, axis=0)
        self._strains[:, 0, :n] = of_cell * onset.strain
        self._strains[:, onset.free, n : 2 * n] = of_cell[:, None] * onset.strain
        # The residual is `_linear` times the unknowns, plus `_weights` times the responses.
        self._linear = np.zeros((size - 1, size))
        weights = np.zeros((size - 1, 2 * n, s + fields))
        self._linear[:n, -1] = -1.0 / self._sections
        weights[:n, :, 0] = weights[n : 2 * n, :, 1] = of_cell.T / (2 * onset.stress)
        if onset.has_held_sides:
            weights[n : 2 * n] = 0.0
            self._linear[n : 2 * n, n : 2 * n] = np.eye(n)
            self._linear[n : 2 * n, -1] = -onset.contraction / self._sections
        for i, (H, A) in enumerate(zip(material.H, gradient, strict=True)):
            own = slice(n * (2 + i), n * (3 + i))
            self._strains[:, s + i, own] = shapes
            self._linear[own, own] = H * mass + A * laplacian
            weights[own, :, s + i] = -H * integral
        self._weights = weights.reshape(size - 1, -1)

    def _respond(self, x: Array, committed: Array, state: Array, dt: float) -> tuple[Array, Array]:
        """The responses and their tangents, with nominal strain and stress along the bar."""
        strain = self._strains @ x
        stretch = 1.0 + strain[:, 0]
        if stretch.min() <= 0.0:
            raise PointFailure(int(stretch.argmin()))
        strain[:, 0] *= (1.0 + stretch) / 2
        response, tangent = np.empty_like(strain), np.empty((*strain.shape, strain.shape[1]))
        region = np.zeros(len(strain), np.int32)
        self._material.update(
            region, strain, committed, dt, state=state, response=response, tangent=tangent
        )
        tangent[:, :, 0] *= stretch[:, None]
        tangent[:, 0, :] *= stretch[:, None]
        tangent[:, 0, 0] += response[:, 0]
        response[:, 0] *= stretch
        return response, tangent

    def _solve(self, guess: Array, committed: Array, dt: float) -> tuple[Array, Array] | None:
        """The unknowns and the points' states, if Newton's method finds them."""
        x, state = guess.copy(), committed.copy()
        for _ in range(25):
            try:
                response, tangent = self._respond(x, committed, state, dt)
            except PointFailure:
                return None
            residual = self._linear @ x + self._weights @ response.ravel()
            if np.abs(residual).max() < 1e-6:
                return x, state
            jacobian = self._linear + self._weights @ (tangent @ self._strains).reshape(-1, len(x))
            x[1:] -= np.linalg.solve(jacobian[:, 1:], residual)
        return None

    def broken(self, left: float) -> tuple[float, Array]:
        """The work per area of the crack, and dbar in its middle. May raise `ArithmeticError`.

        `left` is the share of the strength at which the bar counts as broken.
        """
        n = len(self._lengths)
        before, x = np.zeros((2, self._linear.shape[1]))
        x[:n], x[-1] = 0.8 / self._sections, 0.8  # still elastic
        x[n : 2 * n] = self._onset.contraction * x[:n]
        committed, stride = np.zeros((2 * n, self._material.state_size)), _LONGEST_STRIDE
        work = 0.0
        for _ in range(5000):
            guess = x + (x - before) * stride * x[0] / (x[0] - before[0])
            solved = self._solve(guess, committed, stride)
            if solved is None or not _is_one_crack(solved[1], committed):
                if (stride := stride / 2) < 1e-10:
                    break
                continue
            work += self._work_between(before, x)
            before, (x, committed), stride = x, solved, min(1.5 * stride, _LONGEST_STRIDE)
            if x[-1] < left:
                return work + self._work_between(before, x), x[2 * n : -1 : n]
        raise ArithmeticError(f"the crack stalled at {x[-1]:.0%} of the strength")

    def _work_between(self, a: Array, b: Array) -> float:
        """On both halves of the bar, by the trapezoidal rule."""
        elongation = 2 * self._lengths @ (b - a)[: len(self._lengths)] * self._onset.strain
        return float(elongation * self._onset.stress * (a[-1] + b[-1]) / 2)
