"""Converged states, and the line through the last two that predicts the next."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from dmodel.fem.domain import Array

# What a step advances: the time or, under arc-length control, the dissipated energy.
type Parameter = Literal["time", "dissipated"]


class PathPoint(NamedTuple):
    time: float
    dissipated: float
    force: float
    w: Array  # by owned node
    applied: Array  # reactions and dead loads, by owned node
    state: Array  # by Gauss point


def extrapolate(before: PathPoint, last: PathPoint, parameter: Parameter, goal: float) -> PathPoint:
    start, end = getattr(before, parameter), getattr(last, parameter)
    ratio = (goal - end) / (end - start)
    return PathPoint(*(b + ratio * (b - a) for a, b in zip(before, last, strict=True)))  # type: ignore[operator]


def work_between(a: PathPoint, b: PathPoint, total: Callable[[Array], float]) -> float:
    """Of reactions and dead loads, by the trapezoidal rule."""
    return total(0.5 * (a.applied + b.applied) * (b.w - a.w))
