"""March a material point under mixed control.

The point deforms without rotation, F = U. Strain is U - I, and stress is its work conjugate,
the nominal (Biot) stress sym(U S). Both are held as xx, yy, zz, xy, xz, yz.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dmodel.material.memory import PointStates
from dmodel.material.parameters import Parameters
from dmodel.material.points import MaterialPoints, PointFailure, as_matrices
from dmodel.point.load_paths import Array, LoadPath
from dmodel.system.errors import StepFailure

TOLERANCE = 1e-9  # of the stress at which damage begins
MOST_ITERATIONS = 20
MOST_DAMAGE_CHANGE = 0.02  # per step; it also keeps Newton from leaping over a peak
# A cohesive material peaks where damage begins, and its stress then falls by a few times D.
FIRST_COHESIVE_CHANGE = 2e-4
MOST_STRETCH = 1e8  # of an iterate that diverges; beyond, C = U^2 has no digits for the others
SHORTEST_STEP = 1e-10  # of the duration

_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
_UNITS = as_matrices(np.eye(6))
_ONE_REGION = np.zeros(1, np.int32)


class Point(NamedTuple):
    time: float
    strain: Array
    stress: Array
    state: PointStates  # of this one point


def _symmetric_part(matrices: Array) -> Array:
    return 0.5 * (matrices[..., _ROWS, _COLUMNS] + matrices[..., _COLUMNS, _ROWS])


def respond(
    material: MaterialPoints, strain: Array, committed: PointStates, dt: float
) -> tuple[Array, Array, PointStates]:
    """The stress, its exact derivative by the strain, and the trial state."""
    H = as_matrices(strain)
    U = np.eye(3) + H
    if not np.abs(U).max() < MOST_STRETCH:
        raise StepFailure("the prescribed stresses cannot be met")
    if np.linalg.eigvalsh(U)[0] <= 0:
        raise StepFailure("a stretch is no longer positive")
    E = np.array([strain + 0.5 * _symmetric_part(H @ H)])
    state, S, dS_dE = committed.rows.copy(), np.empty((1, 6)), np.empty((1, 6, 6))
    try:
        material.update(_ONE_REGION, E, state.copy(), dt, state=state, response=S, tangent=dS_dE)
    except PointFailure:
        raise StepFailure("the damage update found no solution") from None
    dS = _symmetric_part(U @ _UNITS) @ dS_dE[0].T  # a row for each component of the strain
    d_stress = _symmetric_part(_UNITS @ as_matrices(S[0]) + U @ as_matrices(dS))
    return _symmetric_part(U @ as_matrices(S[0])), d_stress.T, PointStates(state)


def _allowed_change(material: MaterialPoints, last: Point) -> float:
    if not material.parameters["m_d"][0]:
        return MOST_DAMAGE_CHANGE
    return min(MOST_DAMAGE_CHANGE, FIRST_COHESIVE_CHANGE + float(last.state.D.max()))


def _solve(
    material: MaterialPoints, path: LoadPath, last: Point, time: float, tolerance: float
) -> Point:
    """Newton's method on the strains whose stresses are prescribed."""
    goal, free = path.at(time), ~path.by_strain
    strain = np.where(free, last.strain, goal)
    for _ in range(MOST_ITERATIONS):
        stress, tangent, state = respond(material, strain, last.state, time - last.time)
        residual = (stress - goal)[free]
        if np.abs(residual).max(initial=0.0) <= tolerance:
            if np.abs(state.D - last.state.D).max() > _allowed_change(material, last):
                raise StepFailure("the damage jumps")
            return Point(time, strain, stress, state)
        try:
            strain[free] -= np.linalg.solve(tangent[np.ix_(free, free)], residual)
        except np.linalg.LinAlgError:
            raise StepFailure("no stiffness is left") from None
    raise StepFailure("the prescribed stresses cannot be met")


def _stops(path: LoadPath, steps: int) -> Array:
    """The path's own times, with each interval split into steps of about equal length."""
    counts = np.maximum(np.round(steps * np.diff(path.times) / path.times[-1]), 1).astype(int)
    intervals = zip(path.times[:-1], path.times[1:], counts, strict=True)
    return np.concatenate([np.linspace(start, end, n + 1)[1:] for start, end, n in intervals])


def march(parameters: Parameters, path: LoadPath, steps: int) -> Iterator[Point]:
    """The converged points. Raises the `StepFailure` of a step that cannot be cut further."""
    material = MaterialPoints([parameters], (), (), 3)
    tolerance = TOLERANCE * math.sqrt(parameters.mu * parameters.Y0)
    last, stride = Point(0.0, np.zeros(6), np.zeros(6), PointStates.intact(1, 3)), math.inf
    yield last
    for stop in _stops(path, steps):
        while last.time < stop:
            time = stop if stop - last.time <= 1.1 * stride else last.time + stride
            try:
                last = _solve(material, path, last, float(time), tolerance)
            except StepFailure:
                stride = 0.5 * (time - last.time)
                if stride < SHORTEST_STEP * path.times[-1]:
                    raise
            else:
                stride *= 1.5
                yield last
