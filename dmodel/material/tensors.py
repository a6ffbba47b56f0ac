"""Symmetric 3x3 tensors as immutable values, with +, - and scalar *, for compiled code.

A `Plane` tensor has no xz and yz. Numba resolves `len(A) == 4` while it compiles, so
plane strain gets its own, smaller code from the same equations.
"""

import operator
from collections import namedtuple
from collections.abc import Callable
from typing import Any

from numba.extending import overload
from numpy.typing import NDArray

from dmodel.material.jit import OPTIONS, compiled

Plane = namedtuple("Plane", "xx yy zz xy")
Solid = namedtuple("Solid", "xx yy zz xy xz yz")

type Tensor = Any  # Plane or Solid, with the operators below, which a type checker cannot see
type Array = NDArray[Any]


def _add(A: Tensor, B: Tensor) -> Tensor:
    if len(A) == 4:
        return Plane(A.xx + B.xx, A.yy + B.yy, A.zz + B.zz, A.xy + B.xy)
    return Solid(A.xx + B.xx, A.yy + B.yy, A.zz + B.zz, A.xy + B.xy, A.xz + B.xz, A.yz + B.yz)


def _subtract(A: Tensor, B: Tensor) -> Tensor:
    return A + -1.0 * B


def _scale(A: float, B: Tensor) -> Tensor:
    if len(B) == 4:
        return Plane(A * B.xx, A * B.yy, A * B.zz, A * B.xy)
    return Solid(A * B.xx, A * B.yy, A * B.zz, A * B.xy, A * B.xz, A * B.yz)


def _define(symbol: Callable[..., Any], function: Callable[..., Any]) -> None:
    options: Any = {**OPTIONS, "forceinline": True}

    @overload(symbol, jit_options=options, strict=False)
    def select(A: Any, B: Any) -> Callable[..., Any] | None:
        return function if getattr(B, "instance_class", None) in (Plane, Solid) else None


_define(operator.add, _add)
_define(operator.sub, _subtract)
_define(operator.mul, _scale)


@compiled
def diagonal(xx: float, yy: float, zz: float, like: Tensor) -> Tensor:
    if len(like) == 4:
        return Plane(xx, yy, zz, 0.0)
    return Solid(xx, yy, zz, 0.0, 0.0, 0.0)


@compiled
def identity(like: Tensor) -> Tensor:
    return diagonal(1.0, 1.0, 1.0, like)


@compiled
def zero(like: Tensor) -> Tensor:
    return diagonal(0.0, 0.0, 0.0, like)


@compiled
def unit(k: int, like: Tensor) -> Tensor:
    """The derivative of a tensor with respect to its k-th component."""
    xx, yy, zz, xy = 1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2), 1.0 * (k == 3)
    if len(like) == 4:
        return Plane(xx, yy, zz, xy)
    return Solid(xx, yy, zz, xy, 1.0 * (k == 4), 1.0 * (k == 5))


@compiled
def load(row: Array, like: Tensor) -> Tensor:
    """The tensor at the start of `row`."""
    if len(like) == 4:
        return Plane(row[0], row[1], row[2], row[3])
    return Solid(row[0], row[1], row[2], row[3], row[4], row[5])


@compiled
def store(A: Tensor, row: Array) -> None:
    row[0], row[1], row[2], row[3] = A.xx, A.yy, A.zz, A.xy
    if len(A) == 6:
        row[4], row[5] = A.xz, A.yz


@compiled
def as_solid(A: Tensor) -> Tensor:
    if len(A) == 4:
        return Solid(A.xx, A.yy, A.zz, A.xy, 0.0, 0.0)
    return A


@compiled
def trace(A: Tensor) -> float:
    return A.xx + A.yy + A.zz


@compiled
def dev(A: Tensor) -> Tensor:
    return A - (trace(A) / 3.0) * identity(A)


@compiled
def ddot(A: Tensor, B: Tensor) -> float:
    """A : B"""
    in_plane = A.xx * B.xx + A.yy * B.yy + A.zz * B.zz + 2.0 * A.xy * B.xy
    if len(A) == 4:
        return in_plane
    return in_plane + 2.0 * (A.xz * B.xz + A.yz * B.yz)


@compiled
def is_positive_definite(A: Tensor) -> bool:
    """By Sylvester's criterion."""
    minor = A.xx * A.yy - A.xy * A.xy
    if len(A) == 4:
        return min(A.xx, minor, A.zz) > 0.0
    border = A.xx * A.yz * A.yz + A.yy * A.xz * A.xz - 2.0 * A.xy * A.xz * A.yz
    return min(A.xx, minor, minor * A.zz - border) > 0.0


@compiled
def entrywise(A: Tensor, B: Tensor) -> Tensor:
    """A_ij B_ij, with no sum."""
    if len(A) == 4:
        return Plane(A.xx * B.xx, A.yy * B.yy, A.zz * B.zz, A.xy * B.xy)
    return Solid(A.xx * B.xx, A.yy * B.yy, A.zz * B.zz, A.xy * B.xy, A.xz * B.xz, A.yz * B.yz)


@compiled
def weighted_product(A: Tensor, B: Tensor, weights: tuple[Tensor, Tensor, Tensor]) -> Tensor:
    """sum_k weights[k]_ij (A_ik B_kj + B_ik A_kj)"""
    u, v, w = weights
    xx = 2.0 * (u.xx * A.xx * B.xx + v.xx * A.xy * B.xy)
    yy = 2.0 * (u.yy * A.xy * B.xy + v.yy * A.yy * B.yy)
    zz = 2.0 * w.zz * A.zz * B.zz
    xy = u.xy * (A.xx * B.xy + B.xx * A.xy) + v.xy * (A.xy * B.yy + B.xy * A.yy)
    if len(A) == 4:
        return Plane(xx, yy, zz, xy)
    return Solid(
        xx + 2.0 * w.xx * A.xz * B.xz,
        yy + 2.0 * w.yy * A.yz * B.yz,
        zz + 2.0 * (u.zz * A.xz * B.xz + v.zz * A.yz * B.yz),
        xy + w.xy * (A.xz * B.yz + B.xz * A.yz),
        u.xz * (A.xx * B.xz + B.xx * A.xz)
        + v.xz * (A.xy * B.yz + B.xy * A.yz)
        + w.xz * (A.xz * B.zz + B.xz * A.zz),
        u.yz * (A.xy * B.xz + B.xy * A.xz)
        + v.yz * (A.yy * B.yz + B.yy * A.yz)
        + w.yz * (A.yz * B.zz + B.yz * A.zz),
    )


@compiled
def pair_products(A: Tensor) -> Tensor:
    """A_ii A_jj at ij: for a diagonal A, A X A is this times X, entry by entry."""
    xx, yy, zz, xy = A.xx * A.xx, A.yy * A.yy, A.zz * A.zz, A.xx * A.yy
    if len(A) == 4:
        return Plane(xx, yy, zz, xy)
    return Solid(xx, yy, zz, xy, A.xx * A.zz, A.yy * A.zz)


@compiled
def product_sum(A: Tensor, X: Tensor, B: Tensor) -> Tensor:
    """A X B + B X A for a diagonal B."""
    AX_xx, AX_yy, AX_zz = A.xx * X.xx + A.xy * X.xy, A.xy * X.xy + A.yy * X.yy, A.zz * X.zz
    xy = (A.xx * X.xy + A.xy * X.yy) * B.yy + (A.xy * X.xx + A.yy * X.xy) * B.xx
    if len(A) == 4:
        return Plane(2.0 * AX_xx * B.xx, 2.0 * AX_yy * B.yy, 2.0 * AX_zz * B.zz, xy)
    return Solid(
        2.0 * (AX_xx + A.xz * X.xz) * B.xx,
        2.0 * (AX_yy + A.yz * X.yz) * B.yy,
        2.0 * (AX_zz + A.xz * X.xz + A.yz * X.yz) * B.zz,
        xy + A.xz * X.yz * B.yy + A.yz * X.xz * B.xx,
        (A.xx * X.xz + A.xy * X.yz + A.xz * X.zz) * B.zz
        + (A.xz * X.xx + A.yz * X.xy + A.zz * X.xz) * B.xx,
        (A.xy * X.xz + A.yy * X.yz + A.yz * X.zz) * B.zz
        + (A.xz * X.xy + A.yz * X.yy + A.zz * X.yz) * B.yy,
    )


@compiled
def sym_product(A: Tensor, B: Tensor) -> Tensor:
    """(A B + B A) / 2"""
    return product_sum(A, B, 0.5 * identity(A))
