"""Principal values and axes, by Jacobi rotations, which stay accurate at repeated values.

Axes are (cos, sin) of the turn about z for a plane tensor, and three unit vectors otherwise.
"""

import math
from typing import Any

from dmodel.material.jit import compiled, compiled_once
from dmodel.material.tensors import Plane, Solid, Tensor

type Axes = Any
type Vector = tuple[float, float, float]


@compiled
def _rotation(aa: float, bb: float, ab: float) -> tuple[float, float, float, float]:
    """The new diagonal, and cos and sin of the smallest turn that removes `ab`."""
    half_gap = 0.5 * (aa - bb)
    radius = math.sqrt(half_gap * half_gap + ab * ab)
    if radius < 1e-150 or ab == 0.0:  # below that, the squares have underflowed
        return aa, bb, 1.0, 0.0
    tan = ab / (half_gap + math.copysign(radius, half_gap))
    cos = 1.0 / math.sqrt(1.0 + tan * tan)
    return aa + tan * ab, bb - tan * ab, cos, tan * cos


@compiled
def _turn(a: Vector, b: Vector, c: float, s: float) -> tuple[Vector, Vector]:
    return (
        (c * a[0] + s * b[0], c * a[1] + s * b[1], c * a[2] + s * b[2]),
        (c * b[0] - s * a[0], c * b[1] - s * a[1], c * b[2] - s * a[2]),
    )


@compiled_once
def _jacobi(A: Tensor) -> tuple[Tensor, Axes]:
    xx, yy, zz, xy, xz, yz = A
    n1, n2, n3 = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    for _ in range(12):
        if abs(xy) + abs(xz) + abs(yz) <= 1e-16 * (abs(xx) + abs(yy) + abs(zz)):
            break
        xx, yy, c, s = _rotation(xx, yy, xy)
        xz, yz = c * xz + s * yz, c * yz - s * xz
        n1, n2 = _turn(n1, n2, c, s)
        xx, zz, c, s = _rotation(xx, zz, xz)
        xy, yz = s * yz, c * yz
        n1, n3 = _turn(n1, n3, c, s)
        yy, zz, c, s = _rotation(yy, zz, yz)
        xy, xz, yz = c * xy, -s * xy, 0.0
        n2, n3 = _turn(n2, n3, c, s)
    return Solid(xx, yy, zz, 0.0, 0.0, 0.0), (n1, n2, n3)


@compiled
def principal(A: Tensor) -> tuple[Tensor, Axes]:
    """A in its principal axes, where it is diagonal, and those axes. In no special order."""
    if len(A) == 4:
        xx, yy, cos, sin = _rotation(A.xx, A.yy, A.xy)
        return Plane(xx, yy, A.zz, 0.0), (cos, sin)
    return _jacobi(A)


@compiled
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def _apply(A: Tensor, n: Vector) -> Vector:
    return dot((A.xx, A.xy, A.xz), n), dot((A.xy, A.yy, A.yz), n), dot((A.xz, A.yz, A.zz), n)


@compiled
def to_axes(A: Tensor, axes: Axes) -> Tensor:
    """The components n_i . A n_j."""
    if len(A) == 4:
        c, s = axes
        cc, ss, cs = c * c, s * s, c * s
        return Plane(
            cc * A.xx + ss * A.yy + 2.0 * cs * A.xy,
            ss * A.xx + cc * A.yy - 2.0 * cs * A.xy,
            A.zz,
            cs * (A.yy - A.xx) + (cc - ss) * A.xy,
        )
    n1, n2, n3 = axes
    a1, a2, a3 = _apply(A, n1), _apply(A, n2), _apply(A, n3)
    return Solid(dot(n1, a1), dot(n2, a2), dot(n3, a3), dot(n1, a2), dot(n1, a3), dot(n2, a3))


@compiled
def from_axes(A: Tensor, axes: Axes) -> Tensor:
    """The inverse of `to_axes`."""
    if len(A) == 4:
        return to_axes(A, (axes[0], -axes[1]))
    a, b, c = axes
    return to_axes(A, ((a[0], b[0], c[0]), (a[1], b[1], c[1]), (a[2], b[2], c[2])))
