"""The error of a step: its distance from what was predicted. 1 is the error aimed at."""

import sys
from typing import NamedTuple

import numpy as np

from dmodel.solve.attempt import Candidate
from dmodel.solve.history import History
from dmodel.solve.newton import DEFAULT_TOLERANCE
from dmodel.solve.problem import Array, Equilibrium, Problem

# The allowed distances, as multiples of the tolerance. A smooth curve through points that are
# off their prediction by e misses the true one by e / 8.
CURVE_DISTANCE = 3.0
# The memory is off most at a crack's front, where points soon break whatever their path. There
# Newton's method converges on steps that change it by about a tenth.
MEMORY_DISTANCE = 125.0


class Error(NamedTuple):
    curves: float
    memory: float
    place: Array | None  # of the latter
    may_hide_a_peak: Array  # for each curve: it may have passed its record within the step

    @property
    def norm(self) -> float:
        return max(self.curves, self.memory)


NO_ERROR = Error(0.0, 0.0, None, np.zeros(0, bool))


def error_of[S: Equilibrium](
    problem: Problem[S], history: History[S], step: Candidate[S], tolerance: float
) -> Error:
    """Forces and displacements count against the largest so far. Collective."""
    now, predicted = problem.reading(step.state), step.predicted.reading
    record = np.maximum(history.control.peaks, np.abs(now.forces))
    # A finer tolerance would chase the kink of a closing gap into the round-off of the time.
    force = np.maximum(record, max(now.noise, now.closing * DEFAULT_TOLERANCE / tolerance))
    reach = max(history.control.reach, now.reach, predicted.reach, sys.float_info.min)
    off_curve = np.maximum(
        np.abs(now.forces - predicted.forces) / force,
        np.abs(now.displacements - predicted.displacements) / reach,
    ).max(initial=0.0)
    # A parabola leaves its tangent half as far as it leaves the secant of an equal step.
    off_curve *= 2.0 if step.predicted.is_tangent else 1.0
    off_memory, place = problem.departure(step.state, step.predicted.guess)
    # A curve that bends down stays below its prediction.
    may_hide_a_peak = np.abs(predicted.forces) > record + tolerance * force
    return Error(
        float(off_curve) / (CURVE_DISTANCE * tolerance),
        off_memory / (MEMORY_DISTANCE * tolerance), place, may_hide_a_peak,
    )  # fmt: skip
