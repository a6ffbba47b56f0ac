"""The material parameters, under the paper's symbols."""

from typing import Any, NamedTuple

from dmodel.material.jit import compiled


class Parameters(NamedTuple):
    mu: float  # shear modulus
    K: float  # bulk modulus
    theta: float  # degree of anisotropy; 0 is isotropic damage
    e_d: float  # exponent of the isotropic degradation
    Y0: float  # damage threshold; infinite in a purely elastic material
    c_d: float  # exponent of the distortional hardening
    H_d: float  # linear isotropic hardening
    r_d: float  # saturating isotropic hardening: its size,
    s_d: float  # and its rate
    K_h: float  # kinematic hardening: its size,
    n_h: float  # its exponent,
    a_h: float  # and the damage from which it goes on along its tangent
    eta_v: float  # viscosity
    # Beyond the paper. These defaults give its model.
    closure: float = 0.0  # 1 if only tension damages, and cracks close
    m_d: float = 0.0  # initial slope of the cohesive degradation; 0 for the paper's degradation
    p_d: float = 1.0  # shape of its softening
    by_stress: float = 0.0  # 1 for the split by stress, which has closure and needs m_d
    friction: float = 0.6  # of its rubble
    m_c: float = 0.0  # initial slope of its degradation under pressure; with 0 nothing crushes


@compiled
def load_parameters(r: Any) -> Parameters:
    """From a record of an array to values, which the compiler may keep in registers."""
    return Parameters(
        r.mu, r.K, r.theta, r.e_d, r.Y0, r.c_d, r.H_d, r.r_d, r.s_d, r.K_h, r.n_h, r.a_h, r.eta_v,
        r.closure, r.m_d, r.p_d, r.by_stress, r.friction, r.m_c,
    )  # fmt: skip
