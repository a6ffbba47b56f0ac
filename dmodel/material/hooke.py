"""Hooke's law of the intact material, in space or for the 2 x 2 tensors of plane stress."""

from typing import NamedTuple

from dmodel.material.jit import compiled
from dmodel.material.parameters import Parameters
from dmodel.material.tensors import Tensor, diagonal, trace


class Moduli(NamedTuple):
    mu: float
    lame: float
    K: float
    I: Tensor  # the identity; in plane stress it has no zz


@compiled
def lame_of(p: Parameters) -> float:
    """lambda. The case admits no negative value, but nu = 0 can round to one."""
    return max(p.K - 2.0 * p.mu / 3.0, 0.0)


@compiled
def moduli_of(p: Parameters, plane_stress: bool, like: Tensor) -> Moduli:
    lame = lame_of(p)
    if plane_stress:
        lame *= 2.0 * p.mu / (lame + 2.0 * p.mu)
    I = diagonal(1.0, 1.0, 0.0 if plane_stress else 1.0, like)
    return Moduli(p.mu, lame, lame + 2.0 * p.mu / trace(I), I)


@compiled
def hooke(eta: Tensor, m: Moduli) -> Tensor:
    return (2.0 * m.mu) * eta + (m.lame * trace(eta)) * m.I


@compiled
def deviator(A: Tensor, m: Moduli) -> Tensor:
    return A - (trace(A) / trace(m.I)) * m.I
