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


def top_between(before: PathPoint, last: PathPoint, new: PathPoint, parameter: Parameter) -> float:
    """The largest force within the new step, on the parabola through the three points."""
    (a, A), (b, B), (c, C) = ((getattr(p, parameter), abs(p.force)) for p in (before, last, new))
    slope = (C - B) / (c - b)
    bend = (slope - (B - A) / (b - a)) / (c - a)
    if abs(slope) >= -bend * (c - b):  # its vertex is no maximum, or lies outside the step
        return max(B, C)
    return (B + C) / 2 - bend * (c - b) ** 2 / 4 - slope**2 / (4 * bend)


def work_between(a: PathPoint, b: PathPoint, total: Callable[[Array], float]) -> float:
    """Of reactions and dead loads, by the trapezoidal rule."""
    return total(0.5 * (a.applied + b.applied) * (b.w - a.w))
