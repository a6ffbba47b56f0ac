"""The splits by strain: which part of the elastic energy damage takes away.

                P            V                      psi_kept
the paper's     dev(eta)^2   K/2 tr(eta)^2          0
with closure    (eta+)^2     lambda/2 <tr eta>+^2   mu tr (eta-)^2 + lambda/2 <tr eta>-^2

The energy is P : M + f_d V + psi_kept, where the degradation supplies M and f_d.
`opening` is None in the paper's kernel, which is then compiled without the code for closure.
"""

import math
from typing import Any, NamedTuple

from dmodel.material.eigen import Axes, from_axes, principal, to_axes
from dmodel.material.hooke import lame_of
from dmodel.material.jit import compiled
from dmodel.material.parameters import Parameters
from dmodel.material.spectral import at_each_pair, at_each_value, second_differences
from dmodel.material.tensors import (
    Tensor,
    ddot,
    dev,
    diagonal,
    entrywise,
    identity,
    sym_product,
    trace,
    weighted_product,
)


class Opening(NamedTuple):
    """(eta+)^2 with its divided differences, in the principal axes of eta."""

    closure: bool  # whether the point's region uses it
    axes: Axes
    squares: Tensor
    slopes: Tensor
    bends: Any


@compiled
def _square(x: float, _: None) -> float:
    return x * x if x > 0.0 else 0.0


@compiled
def _square_slope(a: float, b: float, _: None) -> float:
    low, high = min(a, b), max(a, b)
    if low >= 0.0:
        return a + b
    return high * high / (high - low) if high > 0.0 else 0.0


_squares = at_each_value(_square)
_square_slopes = at_each_pair(_square_slope)


@compiled
def opening_of(eta: Tensor, p: Parameters) -> Opening:
    """A principal strain of exactly zero counts as closed, which gives the stiffer tangent."""
    x, axes = principal(eta)
    return opening_in(x, axes, p.closure != 0.0)


@compiled
def opening_in(x: Tensor, axes: Axes, closure: bool) -> Opening:
    """For a tensor that is x in its principal axes."""
    slopes = _square_slopes(x, None)
    half_curvature = diagonal(1.0 * (x.xx > 0.0), 1.0 * (x.yy > 0.0), 1.0 * (x.zz > 0.0), x)
    bends = second_differences(x, slopes, half_curvature, 1e-7 * math.sqrt(ddot(x, x)))
    return Opening(closure, axes, _squares(x, None), slopes, bends)


@compiled
def degradable(eta: Tensor, opening: Opening | None, p: Parameters) -> tuple[Tensor, float]:
    """P and V"""
    if opening is not None and opening.closure:
        return from_axes(opening.squares, opening.axes), 0.5 * lame_of(p) * _square(
            trace(eta), None
        )
    return sym_product(dev(eta), dev(eta)), 0.5 * p.K * trace(eta) * trace(eta)


@compiled
def degradable_change(
    eta: Tensor, d_eta: Tensor, opening: Opening | None, p: Parameters
) -> tuple[Tensor, float]:
    """dP and dV"""
    if opening is not None and opening.closure:
        dP = from_axes(entrywise(opening.slopes, to_axes(d_eta, opening.axes)), opening.axes)
        return dP, lame_of(p) * max(trace(eta), 0.0) * trace(d_eta)
    return 2.0 * sym_product(dev(eta), dev(d_eta)), p.K * trace(eta) * trace(d_eta)


@compiled
def degradable_stress(
    eta: Tensor, M: Tensor, f_d: float, opening: Opening | None, p: Parameters
) -> Tensor:
    """d (P : M + f_d V) / d eta"""
    if opening is not None and opening.closure:
        by_P = from_axes(entrywise(opening.slopes, to_axes(M, opening.axes)), opening.axes)
        return by_P + (f_d * lame_of(p) * max(trace(eta), 0.0)) * identity(eta)
    return 2.0 * dev(sym_product(dev(eta), M)) + (f_d * p.K * trace(eta)) * identity(eta)


@compiled
def stress(eta: Tensor, M: Tensor, f_d: float, opening: Opening | None, p: Parameters) -> Tensor:
    """d (P : M + f_d V + psi_kept) / d eta"""
    if opening is not None and opening.closure:
        # psi_kept is the energy of the intact material, less mu tr P + V.
        intact = (2.0 * p.mu) * eta + (lame_of(p) * trace(eta)) * identity(eta)
        return intact + degradable_stress(eta, M - p.mu * identity(M), f_d - 1.0, opening, p)
    return degradable_stress(eta, M, f_d, None, p)


@compiled
def stress_by_strain(
    eta: Tensor, d_eta: Tensor, M: Tensor, f_d: float, opening: Opening | None, p: Parameters
) -> Tensor:
    """The change of `stress` with eta."""
    if opening is not None and opening.closure:
        axes, lost = opening.axes, M - p.mu * identity(M)
        by_P = weighted_product(to_axes(d_eta, axes), to_axes(lost, axes), opening.bends)
        lame = lame_of(p) * (f_d if trace(eta) > 0.0 else 1.0)
        return (2.0 * p.mu) * d_eta + from_axes(by_P, axes) + (lame * trace(d_eta)) * identity(eta)
    return degradable_stress(d_eta, M, f_d, None, p)  # which is linear in the strain


@compiled
def thickness_strain(eta: Tensor, M: Tensor, f_d: float, p: Parameters) -> float:
    """The eta_zz that makes the zz component of `stress` zero. `eta` has eta_zz = 0."""
    if p.closure != 0.0:
        # A sheet that is stretched gets thinner and gains volume; a squeezed one does neither.
        lame, area = lame_of(p), trace(eta)
        if area > 0.0:
            return -f_d * lame * area / (2.0 * p.mu + f_d * lame)
        return -lame * area / (2.0 * M.zz + lame)
    stiffness = degradable_stress(diagonal(0.0, 0.0, 1.0, eta), M, f_d, None, p).zz
    return -degradable_stress(eta, M, f_d, None, p).zz / stiffness
