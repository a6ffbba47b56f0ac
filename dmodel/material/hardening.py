"""The three hardening laws and the ramp: scalar functions with their divided differences."""

import math

from dmodel.material.jit import compiled, compiled_once
from dmodel.material.parameters import Parameters

# The ramp <Y_i> is rounded over |Y_i| < RAMP_WIDTH Y0. With a sharp corner the direction of
# damage growth jumps when Y_i changes sign, and Newton's method can cycle.
RAMP_WIDTH = 0.004


@compiled
def power(x: float, c: float) -> float:
    """x^c, without the costly general power for the paper's exponents."""
    if c == 1.0:
        return x
    return 1.0 / math.sqrt(x) if c == -0.5 else x**c


@compiled_once
def _general_power_slope(a: float, b: float, c: float) -> float:
    if a == b:
        return c * a ** (c - 1.0)
    return b**c * math.expm1(c * math.log1p((a - b) / b)) / (a - b)


@compiled
def power_slope(a: float, b: float, c: float) -> float:
    """(a^c - b^c) / (a - b), free of cancellation."""
    if c == 1.0:
        return 1.0
    if c == -0.5:
        root_a, root_b = math.sqrt(a), math.sqrt(b)
        return -1.0 / (root_a * root_b * (root_a + root_b))
    return _general_power_slope(max(a, b), min(a, b), c)


@compiled
def threshold(xi: float, p: Parameters) -> tuple[float, float]:
    """q = Y0 + r_d (1 - exp(-s_d xi)) + H_d xi, and dq / d xi."""
    decay, unsaturated = p.s_d * xi, p.r_d
    if decay != 0.0 and p.r_d != 0.0:
        unsaturated = p.r_d * math.exp(-decay) if decay < 40.0 else 0.0  # below round-off
    return p.Y0 + p.r_d - unsaturated + p.H_d * xi, p.s_d * unsaturated + p.H_d


@compiled
def isotropic_hardening_energy(xi: float, p: Parameters) -> float:
    """psi_d. A threshold that falls stores nothing: it lowers the dissipation instead."""
    saturating = xi + math.expm1(-p.s_d * xi) / p.s_d if p.s_d > 0.0 else 0.0
    return max(p.r_d, 0.0) * saturating + 0.5 * p.H_d * xi * xi


@compiled
def distortion(D_i: float, p: Parameters) -> float:
    """An eigenvalue of B = (I - D)^c_d."""
    return power(1.0 - D_i, p.c_d)


@compiled
def distortion_slope(a: float, b: float, p: Parameters) -> float:
    return -power_slope(1.0 - a, 1.0 - b, p.c_d)


@compiled_once
def _final_slope(p: Parameters) -> float:
    return -p.K_h * power_slope(1.0 - p.a_h, 1.0 - p.a_h, -1.0 / p.n_h)


@compiled
def back_force(D_i: float, p: Parameters) -> float:
    """An eigenvalue of Y_h = K_h ((I - D)^(-1/n_h) - I), continued along its tangent at a_h."""
    curved = p.K_h * (power(1.0 - min(D_i, p.a_h), -1.0 / p.n_h) - 1.0)
    return curved if D_i <= p.a_h else curved + _final_slope(p) * (D_i - p.a_h)


@compiled
def back_force_slope(a: float, b: float, p: Parameters) -> float:
    low, high = min(a, b), max(a, b)
    curved = -p.K_h * power_slope(1.0 - min(low, p.a_h), 1.0 - min(high, p.a_h), -1.0 / p.n_h)
    if high <= p.a_h or low >= p.a_h:
        return curved
    return (curved * (p.a_h - low) + _final_slope(p) * (high - p.a_h)) / (high - low)


@compiled
def kinematic_hardening_energy(D_i: float, p: Parameters) -> float:
    """One eigenvalue's share of psi_h."""
    if D_i == 0.0:
        return 0.0
    below, beyond = min(D_i, p.a_h), max(D_i - p.a_h, 0.0)
    c = 1.0 - 1.0 / p.n_h
    integral = -math.log1p(-below) if c == 0.0 else -math.expm1(c * math.log1p(-below)) / c
    straight = 0.5 * (back_force(below, p) + back_force(D_i, p)) * beyond
    return p.K_h * (integral - below) + straight


@compiled
def ramp(y: float, width: float) -> float:
    """<y>, with a parabola in place of its corner."""
    if y >= width:
        return y
    return 0.0 if y <= -width else (y + width) * (y + width) / (4.0 * width)


@compiled
def ramp_slope(a: float, b: float, width: float) -> float:
    low, high = min(a, b), max(a, b)
    if low >= width:
        return 1.0
    if high <= -width:
        return 0.0
    start, end = max(low, -width), min(high, width)
    rounded = 0.5 + (start + end) / (4.0 * width)
    if low == high:
        return rounded
    return (rounded * (end - start) + (high - end)) / (high - low)


@compiled
def ramp_half_curvature(y: float, width: float) -> float:
    return 0.25 / width if abs(y) < width else 0.0
