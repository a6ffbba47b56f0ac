"""The law with the split by stress, and its derivatives by eta and D.

    psi_e = theta R : (g(D) - g(d) I) + g(d) (W - W_m) + g_c(d) (W_m - W_r) + W_r      d = tr D / 3

The energies come from stress_split.py, and g and g_c from degradation.py.
"""

from typing import NamedTuple

from dmodel.material import degradation, rubble, stress_split
from dmodel.material.eigen import from_axes, to_axes
from dmodel.material.hooke import hooke, lame_of
from dmodel.material.jit import compiled, compiled_once
from dmodel.material.parameters import Parameters
from dmodel.material.stress_split import Parts
from dmodel.material.tensors import Tensor, ddot, identity, trace

type Change = tuple[Tensor, Tensor]  # of alpha, and of Y_e


class Options(NamedTuple):
    plane_stress: bool


class Elastic(NamedTuple):
    """What the energy's derivatives share at one (eta, D)."""

    eta: Tensor
    D: Tensor
    parts: Parts
    cohesion: degradation.Cohesion
    g: degradation.Isotropic
    g_c: degradation.Isotropic


@compiled
def prepared(options: Options, eta: Tensor, p: Parameters) -> Parts:
    return _parts_of(eta, p, len(eta) == 4 and options.plane_stress)


@compiled_once
def _parts_of(eta: Tensor, p: Parameters, plane_stress: bool) -> Parts:
    return stress_split.parts_of(eta, p, plane_stress)


@compiled_once
def _cohesion_of(D: Tensor, p: Parameters) -> degradation.Cohesion:
    return degradation.cohesion_of(D, p)


@compiled
def elastic_state(_: Options, parts: Parts, D: Tensor, p: Parameters) -> Elastic:
    cohesion = degradation.intact_cohesion(D, p) if ddot(D, D) == 0.0 else _cohesion_of(D, p)
    g, g_c = degradation.isotropic(D, cohesion, p), degradation.crushing(D, p)
    return Elastic(parts.eta, D, parts, cohesion, g, g_c)


@compiled
def _anisotropy(G: Tensor, g: float, x: Elastic, p: Parameters) -> Tensor:
    """What R multiplies, in the axes of eta. Likewise its change, from dG and dg."""
    return p.theta * to_axes(G - g * identity(G), x.parts.axes)


@compiled
def _degradable_stress(M: Tensor, g: float, g_c: float, parts: Parts) -> Tensor:
    directed = stress_split.directed_stress(parts, M)
    return directed + g * parts.cracking_stress + g_c * parts.crushing_stress


@compiled
def _release_rate(R: Tensor, cracking: float, crushing: float, x: Elastic, p: Parameters) -> Tensor:
    """Y_e, and likewise its change from those of the three energies."""
    directed = -p.theta * degradation.directed_change(from_axes(R, x.parts.axes), x.cohesion)
    return directed - (x.g[1] * (cracking - p.theta * trace(R)) + x.g_c[1] * crushing) * identity(R)


@compiled
def release_rate(x: Elastic, p: Parameters) -> Tensor:
    """Y_e = -d psi_e / d D"""
    return _release_rate(x.parts.R, x.parts.cracking, x.parts.crushing, x, p)


@compiled
def alpha(x: Elastic, p: Parameters) -> Tensor:
    """d psi_e / d eta"""
    M = _anisotropy(degradation.directed(x.D, x.cohesion), x.g[0], x, p)
    degradable = _degradable_stress(M, x.g[0], x.g_c[0], x.parts)
    return from_axes(degradable + x.parts.rubble.stress, x.parts.axes)


@compiled
def by_strain(x: Elastic, d_eta: Tensor, p: Parameters) -> Change:
    """The change of alpha and of Y_e with eta."""
    parts, g, g_c = x.parts, x.g[0], x.g_c[0]
    d = to_axes(d_eta, parts.axes)
    M = _anisotropy(degradation.directed(x.D, x.cohesion), g, x, p)
    of_cracking = stress_split.cracking_stress_change(parts, d)
    of_rubble = rubble.stress_change(parts.rubble, d, parts.moduli)
    of_crushing = hooke(d, parts.moduli) - of_cracking - of_rubble
    directed = stress_split.directed_stress_change(parts, M, d)
    d_alpha = directed + g * of_cracking + g_c * of_crushing + of_rubble
    cracking, crushing = ddot(parts.cracking_stress, d), ddot(parts.crushing_stress, d)
    dY = _release_rate(stress_split.directed_change(parts, d), cracking, crushing, x, p)
    return from_axes(d_alpha, parts.axes), dY


@compiled
def by_damage(x: Elastic, dD: Tensor, p: Parameters) -> Change:
    """The change of alpha and of Y_e with D."""
    parts, dg, dg_c = x.parts, x.g[1] * trace(dD), x.g_c[1] * trace(dD)
    dM = _anisotropy(degradation.directed_change(dD, x.cohesion), dg, x, p)
    d_alpha = from_axes(_degradable_stress(dM, dg, dg_c, parts), parts.axes)
    R = from_axes(parts.R, parts.axes)
    directed = -p.theta * degradation.directed_curvature(R, dD, x.cohesion)
    isotropic = x.g[2] * (parts.cracking - p.theta * trace(R)) + x.g_c[2] * parts.crushing
    return d_alpha, directed - (isotropic * trace(dD)) * identity(dD)


@compiled
def thickness_strain(x: Elastic, p: Parameters) -> float:
    """eta_zz. In plane stress it has no part in psi_e, and follows the stress elastically."""
    if x.parts.moduli.I.zz != 0.0:
        return x.eta.zz
    return -lame_of(p) / (6.0 * p.mu * p.K) * trace(alpha(x, p))
