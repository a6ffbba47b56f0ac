"""Derivatives of a tensor function f(A) = sum f(A_i) n_i n_i, by divided differences.

In the principal axes of A (Daleckii-Krein), with no derivative of an eigenvector:

    df[H]_ij     = f[A_i, A_j] H_ij                                  entrywise(slopes, H)
    d2f[H, G]_ij = sum_k f[A_i, A_k, A_j] (H_ik G_kj + G_ik H_kj)    weighted_product(H, G, bends)
"""

from collections.abc import Callable
from typing import Any

from dmodel.material.jit import compiled
from dmodel.material.tensors import Plane, Solid, Tensor, diagonal


def at_each_value(f: Callable[[float, Any], float]) -> Callable[[Tensor, Any], Tensor]:
    """Lift f(x, constants) to a diagonal tensor."""

    @compiled
    def lifted(A: Tensor, constants: Any) -> Tensor:
        return diagonal(f(A.xx, constants), f(A.yy, constants), f(A.zz, constants), A)

    return lifted


def at_each_pair(slope: Callable[[float, float, Any], float]) -> Callable[[Tensor, Any], Tensor]:
    """Lift a divided difference f[a, b] to the table f[A_i, A_j] of a diagonal tensor."""

    @compiled
    def lifted(A: Tensor, constants: Any) -> Tensor:
        x, y, z = A.xx, A.yy, A.zz
        xx, yy, zz = slope(x, x, constants), slope(y, y, constants), slope(z, z, constants)
        xy = slope(x, y, constants)
        if len(A) == 4:
            return Plane(xx, yy, zz, xy)
        return Solid(xx, yy, zz, xy, slope(x, z, constants), slope(y, z, constants))

    return lifted


@compiled
def _quotient(rise: float, run: float, limit: float, close: float) -> float:
    return rise / run if abs(run) > close else limit


@compiled
def second_differences(
    A: Tensor, slopes: Tensor, half_curvature: Tensor, close: float
) -> tuple[Tensor, Tensor, Tensor]:
    """f[A_i, A_k, A_j] for each k. Values within `close` take the limit f''/2 at their mean."""
    f, x, y, z = slopes, A.xx, A.yy, A.zz
    xxx, yyy, zzz = half_curvature.xx, half_curvature.yy, half_curvature.zz
    xxy = _quotient(f.xy - f.xx, y - x, (2.0 * xxx + yyy) / 3.0, close)
    xyy = _quotient(f.yy - f.xy, y - x, (xxx + 2.0 * yyy) / 3.0, close)
    if len(A) == 4:
        return Plane(xxx, xyy, 0.0, xxy), Plane(xxy, yyy, 0.0, xyy), Plane(0.0, 0.0, zzz, 0.0)
    xxz = _quotient(f.xz - f.xx, z - x, (2.0 * xxx + zzz) / 3.0, close)
    xzz = _quotient(f.zz - f.xz, z - x, (xxx + 2.0 * zzz) / 3.0, close)
    yyz = _quotient(f.yz - f.yy, z - y, (2.0 * yyy + zzz) / 3.0, close)
    yzz = _quotient(f.zz - f.yz, z - y, (yyy + 2.0 * zzz) / 3.0, close)
    # Any pair may be divided by; the widest loses the fewest digits.
    rise, run = f.xz - f.yz, x - y
    if abs(x - z) > abs(run):
        rise, run = f.xy - f.yz, x - z
    if abs(y - z) > abs(run):
        rise, run = f.xy - f.xz, y - z
    xyz = _quotient(rise, run, (xxx + yyy + zzz) / 3.0, close)
    return (
        Solid(xxx, xyy, xzz, xxy, xxz, xyz),
        Solid(xxy, yyy, yzz, xyy, xyz, yyz),
        Solid(xxz, yyz, zzz, xyz, xzz, yzz),
    )
