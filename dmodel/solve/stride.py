"""How long the next step should be.

The distance between a step's solution and its linear prediction estimates the error of
backward Euler. It grows with the square of the stride; `error` is 1 at the tolerance.
"""

import math

from dmodel.solve.newton import Accuracy

# The allowed distances, as multiples of `solver.tolerance`. A curve through points that
# are off their prediction by e misses the true one by about e / 8. D is less critical: it
# is off most at the crack front, where points soon end at D = I whatever their path.
FORCE_DISTANCE = 15.0
DAMAGE_DISTANCE = 100.0
REJECTED_ERROR = 4.0
MOST_GROWTH = 2.5
AFTER_FAILURE = 0.3
EASY_ITERATIONS = 7  # a step that needed more is not followed by a longer one


def accuracy_for(tolerance: float, equal_steps: bool) -> Accuracy:
    """Equal steps serve comparisons, so their results must not depend on ranks or restarts."""
    if equal_steps:
        return Accuracy(newton=1e-9, linear=1e-7)
    return Accuracy(newton=0.1 * min(tolerance, 1e-3), linear=0.03)


def step_error(force_distance: float, damage_distance: float, tolerance: float) -> float:
    return (
        max(force_distance / FORCE_DISTANCE, damage_distance / DAMAGE_DISTANCE, 1e-12) / tolerance
    )


def peak_error(missed: float, tolerance: float) -> float:
    """A step that passes over a peak is rejected if it misses it by half the tolerance."""
    return 2.0 * REJECTED_ERROR * missed / tolerance


def growth_for(error: float) -> float:
    return min(max(0.9 / math.sqrt(error), 0.2), MOST_GROWTH)


def growth_after_success(
    error: float, last_error: float, last_growth: float, iterations: int, was_cut: bool
) -> float:
    """Gustafsson's predictive rule: where strides keep shrinking, shrink ahead of the error."""
    trend = min(1.0, last_growth * math.sqrt(max(last_error, 0.01) / error))
    newton_limit = 1.2 if was_cut else max(EASY_ITERATIONS / max(iterations, 1), 0.8)
    return min(growth_for(error / trend**2), newton_limit)


def land_on(start: float, stride: float, stop: float) -> float:
    """The end of a step that neither passes `stop` nor leaves a sliver before it."""
    if stop - start <= 1.1 * stride:
        return stop
    return start + min(stride, 0.5 * (stop - start))


def next_multiple(time: float, interval: float) -> float:
    return (math.floor(time / interval + 1e-9) + 1) * interval
