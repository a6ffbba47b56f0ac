"""The elastic energy, and its derivatives with respect to eta and D.

psi_e = theta mu tr(e^2 (I - D)) + f_d W          e   = dev(eta)
W     = (1 - theta) mu tr(e^2) + K/2 tr(eta)^2    f_d = (1 - tr D / 3)^e_d
"""

from dmodel.material.hardening import power
from dmodel.material.jit import compiled
from dmodel.material.parameters import Parameters
from dmodel.material.tensors import Tensor, ddot, dev, identity, sym_product, trace

type Degradation = tuple[float, float, float]


@compiled
def degradation(D: Tensor, p: Parameters) -> Degradation:
    """f_d, and its first and second derivative with respect to tr D."""
    intact = 1.0 - trace(D) / 3.0
    f_d = power(intact, p.e_d)
    slope = -p.e_d * f_d / (3.0 * intact)
    return f_d, slope, (1.0 - p.e_d) * slope / (3.0 * intact)


@compiled
def isotropic_stress(eta: Tensor, p: Parameters) -> Tensor:
    """dW / d eta"""
    return (2.0 * (1.0 - p.theta) * p.mu) * dev(eta) + (p.K * trace(eta)) * identity(eta)


@compiled
def isotropic_energy(eta: Tensor, p: Parameters) -> float:
    """W"""
    return 0.5 * ddot(isotropic_stress(eta, p), eta)


@compiled
def alpha(eta: Tensor, D: Tensor, f: Degradation, p: Parameters) -> Tensor:
    """d psi_e / d eta. It is linear in eta."""
    directed = dev(sym_product(dev(eta), identity(D) - D))
    return (2.0 * p.theta * p.mu) * directed + f[0] * isotropic_stress(eta, p)


@compiled
def alpha_change(eta: Tensor, dD: Tensor, f: Degradation, p: Parameters) -> Tensor:
    """(d alpha / d D) : dD"""
    directed = dev(sym_product(dev(eta), dD))
    return (f[1] * trace(dD)) * isotropic_stress(eta, p) - (2.0 * p.theta * p.mu) * directed


@compiled
def elastic_energy(eta: Tensor, D: Tensor, f: Degradation, p: Parameters) -> float:
    """psi_e"""
    return 0.5 * ddot(alpha(eta, D, f, p), eta)


@compiled
def release_rate(eta: Tensor, f: Degradation, p: Parameters) -> Tensor:
    """Y_e = -d psi_e / d D"""
    e = dev(eta)
    return (p.theta * p.mu) * sym_product(e, e) - (f[1] * isotropic_energy(eta, p)) * identity(e)


@compiled
def release_rate_by_strain(eta: Tensor, d_eta: Tensor, f: Degradation, p: Parameters) -> Tensor:
    """(d Y_e / d eta) : d eta"""
    dW = ddot(isotropic_stress(eta, p), d_eta)
    return (2.0 * p.theta * p.mu) * sym_product(dev(eta), dev(d_eta)) - (f[1] * dW) * identity(eta)


@compiled
def release_rate_by_damage(eta: Tensor, dD: Tensor, f: Degradation, p: Parameters) -> Tensor:
    """(d Y_e / d D) : dD"""
    return (-f[2] * isotropic_energy(eta, p) * trace(dD)) * identity(eta)
