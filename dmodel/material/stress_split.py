"""The split by stress: three energies of the strain, each within the one before.

    W   = mu tr(eta^2) + lambda/2 tr(eta)^2              intact
    W_m = the least W(eta - c) over crack strains c >= 0   bears no tension
    W_r                                                  rubble; see rubble.py
    R   = (sigma+)^2 / (2 n K)                           the part of W - W_m that has a direction

sigma is the stress of the intact material. All of these share the principal axes of eta, in which
every tensor here is written. Plane stress has the same formulas for the 2 x 2 tensors.
"""

from typing import NamedTuple

from dmodel.material import rubble, strain_split
from dmodel.material.eigen import Axes, principal
from dmodel.material.hooke import Moduli, hooke, moduli_of
from dmodel.material.jit import compiled
from dmodel.material.parameters import Parameters
from dmodel.material.spectral import at_each_pair, at_each_value
from dmodel.material.tensors import Tensor, ddot, diagonal, entrywise, trace, weighted_product


class Parts(NamedTuple):
    """All that depends on the strain alone."""

    eta: Tensor  # in the global axes
    axes: Axes
    moduli: Moduli
    tension: strain_split.Opening  # (sigma+)^2
    crack_slopes: Tensor  # of the ramp that gives c
    rubble: rubble.Rubble
    R: Tensor
    cracking: float  # W - W_m
    crushing: float  # W_m - W_r
    cracking_stress: Tensor
    crushing_stress: Tensor


@compiled
def _ramp(z: float, _: None) -> float:
    return max(z, 0.0)


@compiled
def _ramp_slope(a: float, b: float, _: None) -> float:
    low, high = min(a, b), max(a, b)
    if high <= 0.0:
        return 0.0
    return 1.0 if low >= 0.0 else high / (high - low)


_ramps = at_each_value(_ramp)
_ramp_slopes = at_each_pair(_ramp_slope)


@compiled
def _as_if_open(eta: Tensor, is_open: Tensor, m: Moduli) -> Tensor:
    """eta_i + beta (sum of the closed eta) / (1 + beta |J|): c, in the open directions J."""
    beta = m.lame / (2.0 * m.mu)
    closed = trace(eta) - ddot(is_open, eta)
    return eta + (beta * closed / (1.0 + beta * trace(is_open))) * m.I


@compiled
def _are_positive(A: Tensor) -> Tensor:
    return diagonal(1.0 * (A.xx > 0.0), 1.0 * (A.yy > 0.0), 1.0 * (A.zz > 0.0), A)


@compiled
def parts_of(eta: Tensor, p: Parameters, plane_stress: bool) -> Parts:
    m = moduli_of(p, plane_stress, eta)
    x, axes = principal(eta)
    z = x
    for _ in range(3):  # each pass can only close directions, and there are three
        z = _as_if_open(x, _are_positive(z), m)
    c = _ramps(z, None)
    tension, broken = (
        strain_split.opening_in(hooke(x, m), axes, True),
        rubble.rubble_of(x, m, p.friction),
    )
    no_tension = hooke(x - c, m)
    crushing_stress = no_tension - broken.stress
    # Each energy grows with the square of eta, and W - W_m is W(c).
    return Parts(
        eta, axes, m, tension, _ramp_slopes(z, None), broken, _per_energy(m) * tension.squares,
        0.5 * ddot(hooke(c, m), c), 0.5 * ddot(no_tension, x - c) - 0.5 * ddot(broken.stress, x),
        hooke(c, m), crushing_stress,
    )  # fmt: skip


@compiled
def _per_energy(m: Moduli) -> float:
    return 1.0 / (2.0 * trace(m.I) * m.K)


@compiled
def directed_change(parts: Parts, d_eta: Tensor) -> Tensor:
    """dR"""
    return _per_energy(parts.moduli) * entrywise(parts.tension.slopes, hooke(d_eta, parts.moduli))


@compiled
def directed_stress(parts: Parts, M: Tensor) -> Tensor:
    """d (R : M) / d eta"""
    return _per_energy(parts.moduli) * hooke(entrywise(parts.tension.slopes, M), parts.moduli)


@compiled
def directed_stress_change(parts: Parts, M: Tensor, d_eta: Tensor) -> Tensor:
    m = parts.moduli
    return _per_energy(m) * hooke(weighted_product(hooke(d_eta, m), M, parts.tension.bends), m)


@compiled
def cracking_stress_change(parts: Parts, d_eta: Tensor) -> Tensor:
    slopes = parts.crack_slopes
    is_open = diagonal(slopes.xx, slopes.yy, slopes.zz, slopes)
    return hooke(entrywise(slopes, _as_if_open(d_eta, is_open, parts.moduli)), parts.moduli)
