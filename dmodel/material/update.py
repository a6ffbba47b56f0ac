"""The update of every point: (strain, dbar, committed state, dt) -> (S, d, tangent, state)."""

import math
from typing import Any

from dmodel.material import elasticity, kinematics
from dmodel.material.evolution import Iterate, Step, evaluate, residual_change, slopes_at
from dmodel.material.jit import compiled, kernel
from dmodel.material.kinematics import Strain, through_logarithm
from dmodel.material.micromorphic import VALUE, Coupling, gradient
from dmodel.material.newton import Workspace, correction, factorise_jacobian, solve_point
from dmodel.material.tensors import Array, Tensor, ddot, load, store, unit, zero

# A point that has just damaged lies on the surface, to the local tolerance. Keep it elastic.
ON_SURFACE = 1e-9


@compiled
def _elastic_tangent(x: Iterate, strain: Strain, step: Step, tangent: Array) -> None:
    """dS / dE at fixed D."""
    tangent[:] = 0.0
    alpha = elasticity.alpha(step.eta, x.D, x.f, step.p)
    bends = kinematics.logarithm_bends(strain)
    for j in range(kinematics.working_components(x.D)):
        dE = unit(kinematics.component_of_column(j, x.D), x.D)
        d_alpha = elasticity.alpha(through_logarithm(dE, strain), x.D, x.f, step.p)
        dS = kinematics.stress_change(alpha, d_alpha, dE, strain, bends)
        kinematics.store_stress(dS, tangent[:, j])


@compiled
def _add_damage_tangent(
    x: Iterate, strain: Strain, step: Step, work: Workspace, tangent: Array, xi_slope: Array
) -> None:
    """What the growth of D adds, from the local equations staying satisfied."""
    s, p, c = kinematics.working_components(x.D), step.p, step.coupling
    factorise_jacobian(x, step, work, False)
    slopes = slopes_at(x, p)
    for j in range(len(tangent)):
        if j < s:
            d_eta = through_logarithm(unit(kinematics.component_of_column(j, x.D), x.D), strain)
            dY = elasticity.release_rate_by_strain(step.eta, d_eta, x.f, p)
        else:
            dY = c.H[j - s] * gradient(j - s, c, x.D)
        d_flow_rule, d_criterion = residual_change(x, slopes, zero(dY), dY)
        dD, xi_slope[j] = correction(d_flow_rule, d_criterion / x.r, work)
        dS = through_logarithm(elasticity.alpha_change(step.eta, dD, x.f, p), strain)
        kinematics.store_stress(dS + kinematics.load_strain(tangent[:, j], dS), tangent[:, j])
        for i in range(len(c.H)):
            tangent[s + i, j] = ddot(gradient(i, c, dD), dD)


@kernel
def update_points(
    like: Tensor,
    parameters: Array,
    region: Array,
    tuple_function: Any,
    tuple_table: Array,
    H: Array,
    work: Workspace,
    strains: Array,
    committed: Array,
    dt: float,
    states: Array,
    responses: Array,
    tangents: Array,
    xi_slopes: Array,
) -> int:
    """Returns the first point that failed, or -1. Tangents are skipped if their array is empty."""
    n, s = len(like), kinematics.working_components(like)
    for i in range(len(strains)):
        p, state = parameters[region[i]], states[i]
        strain = kinematics.logarithmic_strain(kinematics.load_strain(strains[i], like))
        coupling = Coupling(tuple_function, tuple_table, H, strains[i, s:])
        step = Step(strain.eta, load(committed[i], like), committed[i, n], dt, p, coupling)

        x = evaluate(step.D_n, 0.0, step)  # with an infinite Y0, tau > r is never true
        if not math.isfinite(ddot(x.Y_values, x.Y_values)):
            return i
        damaging = x.tau > x.r * (1.0 + ON_SURFACE)
        if damaging:
            x, converged = solve_point(x, load(state, like), state[n] - step.xi_n, step, work)
            if not converged:
                return i

        store(x.D, state)
        state[n] = step.xi_n + x.dgamma
        S = through_logarithm(elasticity.alpha(step.eta, x.D, x.f, p), strain)
        kinematics.store_stress(S, responses[i])
        for k in range(len(H)):
            responses[i, s + k] = tuple_table[k, VALUE, 0]
        if len(tangents):
            _elastic_tangent(x, strain, step, tangents[i])
            xi_slopes[i] = 0.0
            if damaging:
                _add_damage_tangent(x, strain, step, work, tangents[i], xi_slopes[i])
    return -1
