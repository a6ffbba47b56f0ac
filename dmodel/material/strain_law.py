"""The laws with a split by strain, the paper's among them, and their derivatives by eta and D.

    psi_e = P : M + f_d V + psi_kept        M = theta mu G + (1 - theta) mu f_d I

P, V and psi_kept come from strain_split.py, and G and f_d from degradation.py.
In plane stress, eta_zz follows eta and D so that alpha_zz stays zero.
"""

from typing import Any, NamedTuple

from dmodel.material import degradation
from dmodel.material import strain_split as split
from dmodel.material.jit import compiled, compiled_once
from dmodel.material.parameters import Parameters
from dmodel.material.tensors import Tensor, identity, trace, unit, zero

type Change = tuple[Tensor, Tensor]  # of alpha, and of Y_e


class Options(NamedTuple):
    """Asks for the kernel with closure, the cohesive degradation and plane stress.

    With an empty tuple in its place, Numba compiles the paper's model alone, which is smaller
    and faster: it resolves `len(options) == 0` while it compiles.
    """

    plane_stress: bool


class Elastic(NamedTuple):
    """What the energy's derivatives share at one (eta, D). The paper's kernel has three Nones."""

    eta: Tensor  # with the thickness strain
    D: Tensor
    f: degradation.Isotropic
    opening: split.Opening | None
    cohesion: degradation.Cohesion | None
    by_thickness: Change | None  # that of eta_zz, per unit of alpha_zz; zero in plane strain


@compiled
def _modulus(G: Tensor, f_d: float, p: Parameters) -> Tensor:
    """M, and likewise dM from dG and d f_d."""
    return (p.theta * p.mu) * G + ((1.0 - p.theta) * p.mu * f_d) * identity(G)


@compiled
def _isotropic_energy(P: Tensor, V: float, p: Parameters) -> float:
    """What f_d multiplies."""
    return (1.0 - p.theta) * p.mu * trace(P) + V


@compiled
def _release_rate(P: Tensor, V: float, x: Elastic, p: Parameters) -> Tensor:
    """Y_e, and likewise its change from dP and dV."""
    directed = (-p.theta * p.mu) * degradation.directed_change(P, x.cohesion)
    return directed - (x.f[1] * _isotropic_energy(P, V, p)) * identity(P)


@compiled
def release_rate(x: Elastic, p: Parameters) -> Tensor:
    """Y_e = -d psi_e / d D"""
    P, V = split.degradable(x.eta, x.opening, p)
    return _release_rate(P, V, x, p)


@compiled
def alpha(x: Elastic, p: Parameters) -> Tensor:
    """d psi_e / d eta"""
    M = _modulus(degradation.directed(x.D, x.cohesion), x.f[0], p)
    return split.stress(x.eta, M, x.f[0], x.opening, p)


@compiled
def thickness_strain(x: Elastic, _: Parameters) -> float:
    return x.eta.zz


@compiled
def _with_thickness_change(d_alpha: Tensor, dY: Tensor, by_thickness: Change | None) -> Change:
    if by_thickness is None:
        return d_alpha, dY
    return d_alpha - d_alpha.zz * by_thickness[0], dY - d_alpha.zz * by_thickness[1]


@compiled
def by_strain(x: Elastic, d_eta: Tensor, p: Parameters) -> Change:
    """The change of alpha and of Y_e with eta."""
    M = _modulus(degradation.directed(x.D, x.cohesion), x.f[0], p)
    d_alpha = split.stress_by_strain(x.eta, d_eta, M, x.f[0], x.opening, p)
    dP, dV = split.degradable_change(x.eta, d_eta, x.opening, p)
    return _with_thickness_change(d_alpha, _release_rate(dP, dV, x, p), x.by_thickness)


@compiled
def by_damage(x: Elastic, dD: Tensor, p: Parameters) -> Change:
    """The change of alpha and of Y_e with D."""
    df_d = x.f[1] * trace(dD)
    dM = _modulus(degradation.directed_change(dD, x.cohesion), df_d, p)
    d_alpha = split.degradable_stress(x.eta, dM, df_d, x.opening, p)
    P, V = split.degradable(x.eta, x.opening, p)
    directed = (-p.theta * p.mu) * degradation.directed_curvature(P, dD, x.cohesion)
    dY = directed - (x.f[2] * _isotropic_energy(P, V, p) * trace(dD)) * identity(P)
    return _with_thickness_change(d_alpha, dY, x.by_thickness)


@compiled_once
def _with_options(eta: Tensor, D: Tensor, p: Parameters, options: Options) -> Elastic:
    cohesion = degradation.cohesion_of(D, p)
    f = degradation.isotropic(D, cohesion, p)
    if len(D) == 6:
        return Elastic(eta, D, f, split.opening_of(eta, p), cohesion, None)
    M, along_z = _modulus(degradation.directed(D, cohesion), f[0], p), unit(2, eta)
    eta_zz = split.thickness_strain(eta, M, f[0], p) if options.plane_stress else 0.0
    whole = eta + eta_zz * along_z
    held = Elastic(whole, D, f, split.opening_of(whole, p), cohesion, (zero(D), zero(D)))
    if not options.plane_stress:
        return held
    d_alpha, dY = by_strain(held, along_z, p)
    compliance = 1.0 / d_alpha.zz
    return Elastic(whole, D, f, held.opening, cohesion, (compliance * d_alpha, compliance * dY))


@compiled
def prepared(_: Any, eta: Tensor, __: Parameters) -> Tensor:
    """Nothing is known beforehand, as the thickness strain depends on D."""
    return eta


@compiled
def elastic_state(options: Any, eta: Tensor, D: Tensor, p: Parameters) -> Elastic:
    if len(options) == 0:
        return Elastic(eta, D, degradation.isotropic(D, None, p), None, None, None)
    return _with_options(eta, D, p, options)
