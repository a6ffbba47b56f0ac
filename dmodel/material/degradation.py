"""The degradation: how much stiffness is left at a damage D.

                G       f_d
the paper's     I - D   (1 - tr D / 3)^e_d
cohesive        g(D)    g(tr D / 3)           g(d) = (1 - d)^2 / ((1 - d)^2 + m_d d (1 + p_d d))

The split by stress also has g_c(d) = (1 - d)^2 / ((1 - d)^2 + m_c d + 3 d^2), for pressure.

`cohesion` is None in the paper's kernel, which is then compiled without the code for g.
"""

from typing import Any, NamedTuple

from dmodel.material.eigen import Axes, from_axes, principal, to_axes, unturned
from dmodel.material.hardening import power
from dmodel.material.jit import compiled
from dmodel.material.parameters import Parameters
from dmodel.material.spectral import at_each_pair, at_each_value, second_differences
from dmodel.material.tensors import (
    Tensor,
    entrywise,
    identity,
    pair_products,
    trace,
    weighted_product,
    zero,
)

type Isotropic = tuple[float, float, float]  # f_d, and its first two derivatives by tr D


class Cohesion(NamedTuple):
    """g(D) with its divided differences, in the principal axes of D."""

    cohesive: bool  # whether the point's region uses it
    axes: Axes
    values: Tensor
    slopes: Tensor
    bends: Any


@compiled
def _denominator(d: float, p: Parameters) -> float:
    return (1.0 - d) * (1.0 - d) + p.m_d * d * (1.0 + p.p_d * d)


@compiled
def _g_half_curvature(d: float, p: Parameters) -> float:
    d = max(d, 0.0)
    k, Q = 1.0 + 2.0 * p.p_d, _denominator(d, p)
    Q_slope = p.m_d * (1.0 + 2.0 * p.p_d * d) - 2.0 * (1.0 - d)
    return p.m_d * ((1.0 - d) * (1.0 + k * d) * Q_slope - (p.p_d - k * d) * Q) / (Q * Q * Q)


@compiled
def _slope_below_zero(a: float, b: float, p: Parameters) -> float:
    """g has a pole near d = -1 / m_d, which an iterate could cross. Its parabola at 0 has none."""
    return p.m_d * ((p.m_d - p.p_d - 2.0) * (a + b) - 1.0)


@compiled
def _g(d: float, p: Parameters) -> float:
    if d < 0.0:
        return 1.0 + d * _slope_below_zero(d, 0.0, p)
    return (1.0 - d) * (1.0 - d) / _denominator(d, p)


@compiled
def _g_slope(a: float, b: float, p: Parameters) -> float:
    """(g(a) - g(b)) / (a - b), free of cancellation."""
    low, high = min(a, b), max(a, b)
    if high < 0.0:
        return _slope_below_zero(a, b, p)
    x, y = max(low, 0.0), high
    rise = (1.0 - x) * (1.0 + p.p_d * y) + (1.0 - y) * (1.0 + p.p_d) * x
    above = -p.m_d * rise / (_denominator(x, p) * _denominator(y, p))
    if low >= 0.0:
        return above
    return (above * high - _slope_below_zero(low, 0.0, p) * low) / (high - low)


_g_values = at_each_value(_g)
_g_slopes = at_each_pair(_g_slope)
_g_half_curvatures = at_each_value(_g_half_curvature)


@compiled
def cohesion_of(D: Tensor, p: Parameters) -> Cohesion:
    d, axes = principal(D)
    slopes = _g_slopes(d, p)
    close = 1e-6 / (1.0 + p.m_d)  # g bends over a distance of 1 / m_d
    bends = second_differences(d, slopes, _g_half_curvatures(d, p), close)
    return Cohesion(p.m_d > 0.0, axes, _g_values(d, p), slopes, bends)


@compiled
def intact_cohesion(like: Tensor, p: Parameters) -> Cohesion:
    """That of D = 0, which most points have."""
    ones = pair_products(identity(like))
    bend = (p.m_d * (p.m_d - p.p_d - 2.0)) * ones
    return Cohesion(True, unturned(like), identity(like), -p.m_d * ones, (bend, bend, bend))


@compiled
def isotropic(D: Tensor, cohesion: Cohesion | None, p: Parameters) -> Isotropic:
    d = trace(D) / 3.0
    if cohesion is not None and cohesion.cohesive:
        return _g(d, p), _g_slope(d, d, p) / 3.0, 2.0 * _g_half_curvature(d, p) / 9.0
    f_d = power(1.0 - d, p.e_d)
    slope = -p.e_d * f_d / (3.0 * (1.0 - d))
    return f_d, slope, (1.0 - p.e_d) * slope / (3.0 * (1.0 - d))


@compiled
def crushing(D: Tensor, p: Parameters) -> Isotropic:
    """g_c. Like g, it goes on below zero as its parabola."""
    mean = trace(D) / 3.0
    d, below = max(mean, 0.0), min(mean, 0.0)
    Q, Q_slope = (1.0 - d) * (1.0 - d) + d * (p.m_c + 3.0 * d), 8.0 * d + p.m_c - 2.0
    g_c = (1.0 - d) * (1.0 - d) / Q
    slope = (-2.0 * (1.0 - d) - g_c * Q_slope) / Q
    bend = (2.0 - 2.0 * slope * Q_slope - 8.0 * g_c) / Q
    return g_c + below * (slope + 0.5 * below * bend), (slope + below * bend) / 3.0, bend / 9.0


@compiled
def directed(D: Tensor, cohesion: Cohesion | None) -> Tensor:
    """G"""
    if cohesion is not None and cohesion.cohesive:
        return from_axes(cohesion.values, cohesion.axes)
    return identity(D) - D


@compiled
def directed_change(A: Tensor, cohesion: Cohesion | None) -> Tensor:
    """(dG / dD) : A. It gives dG from dD and, being symmetric, d (P : G) / dD from P."""
    if cohesion is not None and cohesion.cohesive:
        return from_axes(entrywise(cohesion.slopes, to_axes(A, cohesion.axes)), cohesion.axes)
    return -1.0 * A


@compiled
def directed_curvature(P: Tensor, dD: Tensor, cohesion: Cohesion | None) -> Tensor:
    """P : (d2 G / dD2) : dD"""
    if cohesion is not None and cohesion.cohesive:
        axes = cohesion.axes
        bent = weighted_product(to_axes(dD, axes), to_axes(P, axes), cohesion.bends)
        return from_axes(bent, axes)
    return zero(P)
