"""The consistent tangent: d (S, d) / d (E, dbar), with the local equations kept satisfied."""

from dmodel.material import dense, kinematics, laws
from dmodel.material.evolution import Iterate, Step, residual_by_force, slopes_at
from dmodel.material.jit import compiled
from dmodel.material.kinematics import Strain, through_logarithm, unit_strain
from dmodel.material.local_solver import factorise_jacobian
from dmodel.material.micromorphic import gradient
from dmodel.material.tensors import Array, ddot, load, store, zero
from dmodel.material.workspace import LANES, Workspace


@compiled
def elastic_tangent(
    elastic: laws.Elastic, strain: Strain, step: Step, work: Workspace, tangent: Array
) -> None:
    """The tangent at fixed D."""
    s, p = kinematics.working_components(elastic.D), step.p
    alpha, bends = laws.alpha(elastic, p), kinematics.logarithm_bends(strain)
    for j in range(LANES):
        dE = unit_strain(j, elastic.D)
        d_alpha, _ = laws.by_strain(elastic, through_logarithm(dE, strain), p)
        dS = kinematics.stress_change(alpha, d_alpha, dE, strain, bends)
        kinematics.store_stress(dS, work.stress[:, j])
    for i in range(len(tangent)):
        for j in range(len(tangent)):
            tangent[i, j] = work.stress[i, j] if i < s and j < s else 0.0


@compiled
def _damage_changes(x: Iterate, strain: Strain, step: Step, work: Workspace, first: int) -> None:
    """dD and d dgamma for the entries of (E, dbar) from `first` on, into the columns."""
    n, s, c = len(x.D), kinematics.working_components(x.D), step.coupling
    for j in range(LANES):
        i = first + j - s
        store(c.H[i] * gradient(i, c, x.D) if 0 <= i < len(c.H) else zero(x.D), work.columns[:, j])
    slopes = slopes_at(x, step.p)
    for j in range(LANES):
        d_eta = through_logarithm(unit_strain(first + j, x.D), strain)
        _, dY_e = laws.by_strain(x.elastic, d_eta, step.p)
        dY = dY_e + load(work.columns[:, j], x.D)
        d_flow_rule, d_criterion = residual_by_force(x, slopes, dY)
        store(-1.0 * d_flow_rule, work.columns[:, j])
        work.columns[n, j] = -d_criterion / x.r
    dense.solve(work.matrix, work.pivots, work.columns, n + 1, LANES)


@compiled
def add_damage_tangent(
    x: Iterate, strain: Strain, step: Step, work: Workspace, tangent: Array, state_slope: Array
) -> None:
    """Add to the tangent at fixed D what the growth of D contributes."""
    n, s, size = len(x.D), kinematics.working_components(x.D), len(tangent)
    factorise_jacobian(x, step, work, False)
    for first in range(0, size, LANES):
        _damage_changes(x, strain, step, work, first)
        for j in range(LANES):
            d_alpha, _ = laws.by_damage(x.elastic, load(work.columns[:, j], x.D), step.p)
            kinematics.store_stress(through_logarithm(d_alpha, strain), work.stress[:, j])
        for j in range(min(LANES, size - first)):
            dD = load(work.columns[:, j], x.D)
            for i in range(n + 1):
                state_slope[i, first + j] = work.columns[i, j]
            for i in range(s):
                tangent[i, first + j] += work.stress[i, j]
            for i in range(size - s):
                tangent[s + i, first + j] = ddot(gradient(i, step.coupling, dD), dD)
