"""The update of every point: (strain, dbar, committed state, dt) -> (S, d, tangent, state)."""

import math
from typing import Any

from dmodel.material import integration, kinematics, laws
from dmodel.material.evolution import Step, evaluate, is_surely_elastic
from dmodel.material.jit import kernel
from dmodel.material.laws import KernelOptions
from dmodel.material.local_solver import solve_point
from dmodel.material.micromorphic import VALUE, Coupling, evaluate_tuple
from dmodel.material.parameters import load_parameters
from dmodel.material.tangent import add_damage_tangent, elastic_tangent
from dmodel.material.tensors import Array, Tensor, ddot, load, store, zero

# A point that has just damaged lies on the surface, to the local tolerance. Keep it elastic.
ON_SURFACE = 1e-9
MOST_CHANGE = 0.9  # the share of its increment of xi that a prediction may take from a point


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
    states: Array,
    responses: Array,
    tangents: Array,
    state_slopes: Array,
) -> int:
    """Returns the first point that failed, or -1.

    Tangents are skipped if their array is empty. So is the second-order rule if `earlier` is.
    """
    n, s, work = len(like), kinematics.working_components(like), workspace[0]
    E, strain = zero(like), kinematics.logarithmic_strain(zero(like))
    prepared, last_region = laws.prepared(options, strain.eta, load_parameters(parameters[0])), -1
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
        step = Step(prepared, D_n, xi_n, dt, p, coupling, options, history)

        D, dgamma, dgamma_guess = step.D_n, 0.0, state[n] - step.xi_n
        elastic = laws.elastic_state(options, prepared, D, p)
        if dt == 0.0:
            evaluate_tuple(D, coupling)
        elif dgamma_guess > 0.0 or not is_surely_elastic(elastic, step):
            trial = evaluate(step.D_n, 0.0, step)
            if not math.isfinite(ddot(trial.Y_values, trial.Y_values)):
                return i
            if trial.tau > trial.r * (1.0 + ON_SURFACE):
                if len(earlier):
                    D_old, dgamma_old = load(earlier[i], like), xi_n - earlier[i, n]
                    history = integration.two_step(D_n, D_old, dgamma_old, dt_ratio, p.c_d)
                    step = Step(prepared, D_n, xi_n, dt, p, coupling, options, history)
                x, converged = solve_point(load(state, like), dgamma_guess, step, work)
                if not converged:
                    return i
                D, dgamma, elastic = x.D, x.dgamma, x.elastic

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


@kernel
def predict_states(
    committed: Array, old_strains: Array, strains: Array, state_slopes: Array, states: Array
) -> None:
    """Move damaging points along their slopes. That saves the local solver an iteration."""
    n = states.shape[1] - 1
    for i in range(len(states)):
        if states[i, n] > committed[i, n]:
            share = 1.0
            for k in range(n, -1, -1):  # xi first: its increment must stay positive
                change = 0.0
                for j in range(strains.shape[1]):
                    change += state_slopes[i, k, j] * (strains[i, j] - old_strains[i, j])
                if k == n and change < 0.0:
                    share = min(1.0, MOST_CHANGE * (committed[i, n] - states[i, n]) / change)
                room = math.inf if k == n else 0.5 * (1.0 - states[i, k])  # D stays below 1
                states[i, k] += min(share * change, room)
