"""Broken material: it bears sqrt(J2) <= a p, and nothing else. `a` is the friction.

W_r = 0                                         if v > a s: it opens, or slides freely
      W                                         if a K v + mu s <= 0: friction holds it
      (a s - v)^2 / (2 (a^2 / mu + 1 / K))      else;  v = tr eta,  s = sqrt(2) |dev eta|
"""

import math
from typing import NamedTuple

from dmodel.material.hooke import Moduli, deviator, hooke
from dmodel.material.jit import compiled
from dmodel.material.tensors import Tensor, ddot, trace, zero


class Rubble(NamedTuple):
    """The stress, and the terms of its derivative. Those of the other regimes are zero."""

    stress: Tensor
    held: float
    normal: Tensor  # d (a s - v) / d eta
    along_normal: float
    slip: Tensor  # the direction of dev eta, of length 1
    across_slip: float


@compiled
def rubble_of(eta: Tensor, m: Moduli, a: float) -> Rubble:
    """Zero strain counts as held, which gives the stiffer tangent."""
    v, e, none = trace(eta), deviator(eta, m), zero(eta)
    s = math.sqrt(2.0 * ddot(e, e))
    if v > a * s:
        return Rubble(none, 0.0, none, 0.0, none, 0.0)
    if a * m.K * v + m.mu * s <= 0.0:
        return Rubble(hooke(eta, m), 1.0, none, 0.0, none, 0.0)
    stiffness = 1.0 / (a * a / m.mu + 1.0 / m.K)
    pressure, normal = stiffness * (a * s - v), (2.0 * a / s) * e - m.I
    slip = (math.sqrt(2.0) / s) * e
    return Rubble(pressure * normal, 0.0, normal, stiffness, slip, 2.0 * a * pressure / s)


@compiled
def stress_change(r: Rubble, d_eta: Tensor, m: Moduli) -> Tensor:
    turning = deviator(d_eta, m) - ddot(r.slip, d_eta) * r.slip
    on_cone = (r.along_normal * ddot(r.normal, d_eta)) * r.normal + r.across_slip * turning
    return r.held * hooke(d_eta, m) + on_cone
