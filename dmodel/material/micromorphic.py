"""The penalty that ties the local tuple d(D) to its nonlocal twin dbar, for any tuple."""

from typing import Any, NamedTuple

from dmodel.material.jit import compiled
from dmodel.material.tensors import Array, Tensor, as_solid, ddot, load, unit, zero

# The rows that a compiled tuple fills for each of its fields.
VALUE = 0  # d_i, as the first entry
GRADIENT = 1  # the tensor d d_i / dD
HESSIAN = 2  # from here on, the derivative of that tensor by each component of D


class Coupling(NamedTuple):
    function: Any  # the compiled tuple
    table: Array  # (field, row, component), as `function` filled it last
    H: Array
    dbar: Array


@compiled
def evaluate_tuple(D: Tensor, c: Coupling) -> None:
    xx, yy, zz, xy, xz, yz = as_solid(D)
    c.function(xx, yy, zz, xy, xz, yz, c.table.ctypes)


@compiled
def gradient(i: int, c: Coupling, like: Tensor) -> Tensor:
    """d d_i / dD"""
    return load(c.table[i, GRADIENT], like)


@compiled
def penalty_force(c: Coupling, like: Tensor) -> Tensor:
    """Y_dbar = sum_i H_i (d_i - dbar_i) d d_i / dD"""
    Y = zero(like)
    for i in range(len(c.H)):
        Y = Y + (c.H[i] * (c.table[i, VALUE, 0] - c.dbar[i])) * gradient(i, c, like)
    return Y


@compiled
def penalty_force_by_damage(k: int, c: Coupling, like: Tensor) -> Tensor:
    """The derivative of Y_dbar by the k-th component of D."""
    dY = zero(like)
    for i in range(len(c.H)):
        g, mismatch = gradient(i, c, like), c.table[i, VALUE, 0] - c.dbar[i]
        curved = mismatch * load(c.table[i, HESSIAN + k], like)
        dY = dY + c.H[i] * (ddot(g, unit(k, like)) * g + curved)
    return dY
