"""Principal values and axes, in closed form and accurate at repeated values.

Axes are (cos, sin) of the turn about z for a plane tensor, and three unit vectors otherwise.
"""

import math
from typing import Any

from dmodel.material.jit import compiled, compiled_once
from dmodel.material.tensors import Plane, Solid, Tensor, ddot, dev, diagonal, identity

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
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@compiled
def _apply(A: Tensor, n: Vector) -> Vector:
    return dot((A.xx, A.xy, A.xz), n), dot((A.xy, A.yy, A.yz), n), dot((A.xz, A.yz, A.zz), n)


@compiled
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@compiled
def _combine(c: float, a: Vector, s: float, b: Vector) -> Vector:
    return c * a[0] + s * b[0], c * a[1] + s * b[1], c * a[2] + s * b[2]


@compiled
def _outermost_value(S: Tensor, size: float) -> float:
    """The eigenvalue of largest magnitude of a deviator, which is always a simple one.

    With size^2 = S : S / 6, it is +-size x, where x^3 - 3 x = |det S| / size^3.
    """
    determinant = dot((S.xx, S.xy, S.xz), _cross((S.xy, S.yy, S.yz), (S.xz, S.yz, S.zz)))
    r = abs(determinant) / (size * size * size)
    x = 1.7321 + r * (0.1653 + r * (-0.0203 + r * 0.0023))  # within 2e-4, for Newton's method
    for _ in range(2):
        x = (2.0 * x * x * x + r) / (3.0 * (x * x - 1.0))
    return math.copysign(size * x, determinant)


@compiled
def _null_direction(M: Tensor) -> Vector:
    """The unit vector that a tensor of rank two maps to zero."""
    x, y, z = (M.xx, M.xy, M.xz), (M.xy, M.yy, M.yz), (M.xz, M.yz, M.zz)
    n, second, third = _cross(y, z), _cross(z, x), _cross(x, y)
    if max(second[1], third[2]) > n[0]:  # all three are parallel; take the longest
        n = second if second[1] > third[2] else third
    return _combine(1.0 / math.sqrt(dot(n, n)), n, 0.0, n)


@compiled
def _across(n: Vector) -> tuple[Vector, Vector]:
    """Two unit vectors at right angles to n and to each other."""
    sign = math.copysign(1.0, n[2])
    k = -1.0 / (sign + n[2])
    mixed = k * n[0] * n[1]
    return (1.0 + sign * k * n[0] * n[0], sign * mixed, -sign * n[0]), (
        mixed,
        sign + k * n[1] * n[1],
        -n[1],
    )


@compiled
def unturned(like: Tensor) -> Axes:
    if len(like) == 4:
        return 1.0, 0.0
    return (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


@compiled_once
def _principal_in_space(A: Tensor) -> tuple[Tensor, Axes]:
    """Split off the best separated axis. What is left is a plane problem."""
    S = dev(dev(A))  # twice, since round-off leaves a trace if A is nearly spherical
    size = math.sqrt(ddot(S, S) / 6.0)
    if size < 1e-70:  # its fourth power would underflow
        return diagonal(A.xx, A.yy, A.zz, A), unturned(A)
    n = _null_direction(S - _outermost_value(S, size) * identity(S))
    a, b = _across(n)
    Aa = _apply(A, a)
    first, second, c, s = _rotation(dot(a, Aa), dot(b, _apply(A, b)), dot(b, Aa))
    values = diagonal(first, second, dot(n, _apply(A, n)), A)
    return values, (_combine(c, a, s, b), _combine(c, b, -s, a), n)


@compiled
def principal(A: Tensor) -> tuple[Tensor, Axes]:
    """A in its principal axes, where it is diagonal, and those axes. In no special order."""
    if len(A) == 4:
        xx, yy, cos, sin = _rotation(A.xx, A.yy, A.xy)
        return Plane(xx, yy, A.zz, 0.0), (cos, sin)
    return _principal_in_space(A)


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
