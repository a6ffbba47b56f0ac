"""The logarithmic strain eta = 1/2 ln(I + 2 E), and the stress S that does the work of alpha."""

import math
from typing import NamedTuple

from dmodel.material.eigen import Axes, from_axes, principal, to_axes
from dmodel.material.jit import compiled
from dmodel.material.spectral import at_each_pair, at_each_value, second_differences
from dmodel.material.tensors import (
    Array,
    Plane,
    Tensor,
    ddot,
    entrywise,
    load,
    store,
    unit,
    weighted_product,
)


class Strain(NamedTuple):
    eta: Tensor
    axes: Axes  # of E
    E: Tensor  # in those axes
    slopes: Tensor  # d eta / d E in those axes


@compiled
def _half_log(E: float, _: None) -> float:
    return 0.5 * math.log1p(2.0 * E)


@compiled
def _half_log_slope(a: float, b: float, _: None) -> float:
    C = 1.0 + 2.0 * min(a, b)
    return 1.0 / C if a == b else 0.5 * math.log1p(2.0 * abs(a - b) / C) / abs(a - b)


_half_logs = at_each_value(_half_log)
_half_log_slopes = at_each_pair(_half_log_slope)


@compiled
def logarithmic_strain(E: Tensor) -> Strain:
    values, axes = principal(E)
    return Strain(
        from_axes(_half_logs(values, None), axes), axes, values, _half_log_slopes(values, None)
    )


@compiled
def through_logarithm(A: Tensor, strain: Strain) -> Tensor:
    """(d eta / d E) : A. It gives d eta from d E and, being symmetric, S from alpha."""
    return from_axes(entrywise(strain.slopes, to_axes(A, strain.axes)), strain.axes)


@compiled
def logarithm_bends(strain: Strain) -> tuple[Tensor, Tensor, Tensor]:
    half_curvature = -1.0 * entrywise(strain.slopes, strain.slopes)  # f''/2 = -f'^2
    return second_differences(strain.E, strain.slopes, half_curvature, 1e-6)


@compiled
def stress_change(
    alpha: Tensor, d_alpha: Tensor, dE: Tensor, strain: Strain, bends: tuple[Tensor, Tensor, Tensor]
) -> Tensor:
    """dS = (d eta / d E) : d alpha + alpha : (d2 eta / d E2) : dE"""
    axes = strain.axes
    material = entrywise(strain.slopes, to_axes(d_alpha, axes))
    geometric = weighted_product(to_axes(dE, axes), to_axes(alpha, axes), bends)
    return from_axes(material + geometric, axes)


# In 2D either E_zz or S_zz is zero and the pair does no work, so rows leave zz out.


@compiled
def working_components(like: Tensor) -> int:
    return 3 if len(like) == 4 else 6


@compiled
def unit_strain(j: int, like: Tensor) -> Tensor:
    """The derivative of E by the j-th entry of a row; zero for the entries after E."""
    if len(like) == 4:
        return Plane(1.0 * (j == 0), 1.0 * (j == 1), 0.0, 1.0 * (j == 2))
    return unit(j, like)


@compiled
def load_strain(row: Array, like: Tensor) -> Tensor:
    if len(like) == 4:
        return Plane(row[0], row[1], 0.0, row[2])
    return load(row, like)


@compiled
def next_strain(row: Array, last_E: Tensor, last: Strain) -> tuple[Tensor, Strain]:
    """E and its logarithm, which the points of a linear simplex share."""
    E = load_strain(row, last_E)
    return E, last if ddot(E - last_E, E - last_E) == 0.0 else logarithmic_strain(E)


@compiled
def store_stress(S: Tensor, row: Array) -> None:
    if len(S) == 4:
        row[0], row[1], row[2] = S.xx, S.yy, S.xy
    else:
        store(S, row)
