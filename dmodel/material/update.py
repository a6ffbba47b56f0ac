"""The update of every point: (strain, dbar, committed state, dt) -> (S, d, tangent, state)."""

import math
from typing import Any

from dmodel.material import integration, kinematics, laws, leeway
from dmodel.material.evolution import Step, evaluate, headroom
from dmodel.material.laws import KernelOptions
from dmodel.material.local_solver import solve_point
from dmodel.material.micromorphic import VALUE, Coupling, evaluate_tuple
from dmodel.material.parameters import load_parameters
from dmodel.material.tangent import add_damage_tangent, elastic_tangent
from dmodel.material.tensors import Array, Tensor, ddot, load, store, zero

# A point that has just damaged lies on the surface, to the local tolerance. Keep it elastic.
ON_SURFACE = 1e-9
TOLERANCE = 1e-10  # of the local solver, at the least
# Of the global accuracy. The penalty is some thousand times the threshold, and so magnifies errors.
LOCAL_SHARE = 1e-3
# Times the root of the global accuracy. A step's own error in the residual is about 1e-2.
LEEWAY = 10.0


def update_points(
    like: Tensor,
    options: KernelOptions,
    parameters: Array,
    region: Array,
    tuple_function: Any,
    tuple_table: Array,
    H: Array,
    workspace: Array,
    chosen: Array,
    strains: Array,
    committed: Array,
    earlier: Array,
    dt: float,
    dt_ratio: float,
    accuracy: float,
    is_solved: bool,
    states: Array,
    responses: Array,
    tangents: Array,
    state_slopes: Array,
    leeways: Array,
) -> int:
    """Returns the first point that failed, or -1.

    Tangents and leeways are skipped if their array is empty. So is the second-order rule if
    `earlier` is.
    """
    n, s, work = len(like), kinematics.working_components(like), workspace[0]
    E, strain = zero(like), kinematics.logarithmic_strain(zero(like))
    prepared, last_region = laws.prepared(options, strain.eta, load_parameters(parameters[0])), -1
    tolerance, share = max(LOCAL_SHARE * accuracy, TOLERANCE), LEEWAY * math.sqrt(accuracy)
    for i in chosen:
        p, state = load_parameters(parameters[region[i]]), states[i]
        last_E = E
        E, strain = kinematics.next_strain(strains[i], E, strain)
        if region[i] != last_region or ddot(E - last_E, E - last_E) != 0.0:
            prepared, last_region = laws.prepared(options, strain.eta, p), region[i]
        coupling = Coupling(tuple_function, tuple_table, H[region[i]], strains[i, s:])
        D_n, xi_n, history = (
            load(committed[i], like),
            committed[i, n],
            integration.backward_euler(like),
        )
        step = Step(prepared, D_n, xi_n, dt, p, coupling, options, history, tolerance)

        D, dgamma, dgamma_guess = step.D_n, 0.0, state[n] - step.xi_n
        elastic, room, is_loading = laws.elastic_state(options, prepared, D, p), 0.0, False
        if is_solved or dt == 0.0:
            evaluate_tuple(D, coupling)
            is_loading = dt != 0.0 and dgamma_guess > 0.0
        else:
            room = 0.0 if dgamma_guess > 0.0 else headroom(elastic, step)
            if not room > 0.0:
                trial = evaluate(step.D_n, 0.0, step)
                if not math.isfinite(ddot(trial.Y_values, trial.Y_values)):
                    return i
                is_loading = trial.tau > trial.r * (1.0 + ON_SURFACE)
        if is_loading:
            if len(earlier):
                D_old, dgamma_old = load(earlier[i], like), xi_n - earlier[i, n]
                history = integration.two_step(D_n, D_old, dgamma_old, dt_ratio, p.c_d)
                step = Step(prepared, D_n, xi_n, dt, p, coupling, options, history, tolerance)
            x, converged = solve_point(load(state, like), dgamma_guess, step, work)
            if not converged:
                return i
            D, dgamma, elastic = x.D, x.dgamma, x.elastic
            if len(leeways):
                leeway.while_damaging(x, strain.E, step, share, leeways[i])
        elif len(leeways):
            leeway.while_elastic(elastic, strain.E, step, max(room, 0.0), share, leeways[i])

        store(D, state)
        state[n] = step.xi_n + dgamma
        alpha = laws.alpha(elastic, p)
        kinematics.store_stress(kinematics.through_logarithm(alpha, strain), responses[i])
        for k in range(len(coupling.H)):
            responses[i, s + k] = tuple_table[k, VALUE, 0]
        if len(tangents):
            elastic_tangent(elastic, strain, step, work, tangents[i])
            state_slopes[i, n] = 0.0
            if dgamma > 0.0:
                add_damage_tangent(x, strain, step, work, tangents[i], state_slopes[i])
    return -1
