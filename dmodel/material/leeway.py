"""Within a step, a point that hardly moves follows its tangent, and is not solved again.

Newton's later corrections stir little but a crack's front. So each solved point is given a leeway,
a row of two budgets that the corrections use up: one for its strain, and one for its growth of xi
or, if it is elastic, for its dbar. With the leeway a share s of the step, the error is s^2 of the
step's own, and it does not add up, as the next step solves for the total strain again.
"""

import math

from dmodel.material import laws
from dmodel.material.evolution import Iterate, Step
from dmodel.material.jit import compiled, kernel
from dmodel.material.micromorphic import gradient
from dmodel.material.tensors import Array, Tensor, ddot

STRAIN, DAMAGE = 0, 1  # the columns
IN_A_STEP = 0.3  # the share by which strain and damage change at a crack's front
MOST_CHANGE = 0.9  # the share of its increment of xi that a prediction may take from a point


@compiled
def _norm(A: Tensor) -> float:
    return math.sqrt(ddot(A, A))


@compiled
def _strain_scale(E: Tensor) -> float:
    """From its principal values. The logarithm bends over the least stretch, however large E is."""
    return min(_norm(E), 0.5 + min(E.xx, E.yy, E.zz))


@compiled
def while_damaging(x: Iterate, E: Tensor, step: Step, share: float, leeway: Array) -> None:
    """The law bends over the distance of D from 0 or from 1, whichever is nearer."""
    largest, growth = max(x.D_values.xx, x.D_values.yy, x.D_values.zz), _norm(x.D - step.D_n)
    change = min(max(growth, IN_A_STEP * min(largest, 1.0 - largest)), 1.0 - largest)
    leeway[STRAIN] = share * IN_A_STEP * _strain_scale(E)
    leeway[DAMAGE] = share * change * x.dgamma / growth


@compiled
def while_elastic(
    elastic: laws.Elastic, E: Tensor, step: Step, headroom: float, share: float, leeway: Array
) -> None:
    """Strain and dbar each get half of the headroom of Y, in which Y_e is quadratic."""
    c, squares = step.coupling, 0.0
    for i in range(len(c.H)):
        squares += c.H[i] ** 2 * ddot(gradient(i, c, E), gradient(i, c, E))
    to_surface = headroom / (5.0 * _norm(laws.release_rate(elastic, step.p)))
    of_law = share if ddot(step.D_n, step.D_n) == 0.0 else share * IN_A_STEP  # a crack may close
    leeway[STRAIN] = min(of_law * _strain_scale(E), to_surface * _norm(E))
    leeway[DAMAGE] = 0.5 * headroom / math.sqrt(len(c.H) * squares)


@compiled
def _along(slope: Array, old_strain: Array, strain: Array) -> float:
    change = 0.0
    for j in range(len(strain)):
        change += slope[j] * (strain[j] - old_strain[j])
    return change


@compiled
def _move_state(
    committed: Array, old_strain: Array, strain: Array, slope: Array, state: Array
) -> float:
    """Along its slope. Returns by how much in terms of xi, or infinity if it may unload."""
    n = len(state) - 1
    dgamma, d_xi = state[n] - committed[n], _along(slope[n], old_strain, strain)
    share = min(1.0, -MOST_CHANGE * dgamma / d_xi) if d_xi < 0.0 else 1.0
    state[n] += share * d_xi
    growth = d_growth = 0.0
    for k in range(n):
        change = _along(slope[k], old_strain, strain)
        growth, d_growth = max(growth, abs(state[k] - committed[k])), max(d_growth, abs(change))
        state[k] += min(share * change, 0.5 * (1.0 - state[k]))  # D stays below 1
    return max(abs(d_xi), dgamma * d_growth / growth) if share == 1.0 else math.inf


@kernel
def follow_tangents(
    stress_size: int, committed: Array, old_strains: Array, strains: Array, tangents: Array,
    state_slopes: Array, states: Array, responses: Array, leeways: Array, is_due: Array,
) -> None:  # fmt: skip
    """Move every point. One that is then due to be solved gets a first guess from it."""
    n, size = states.shape[1] - 1, strains.shape[1]
    for i in range(len(states)):
        old, new, of_strain, of_damage = old_strains[i], strains[i], 0.0, 0.0
        for j in range(stress_size):
            of_strain += (new[j] - old[j]) ** 2
        if states[i, n] > committed[i, n]:
            of_damage = _move_state(committed[i], old, new, state_slopes[i], states[i])
        else:
            for j in range(stress_size, size):
                of_damage = max(of_damage, abs(new[j] - old[j]))
        leeways[i, STRAIN] -= math.sqrt(of_strain)
        leeways[i, DAMAGE] -= of_damage
        is_due[i] = not (leeways[i, STRAIN] > 0.0 and leeways[i, DAMAGE] > 0.0)
        if not is_due[i]:
            for k in range(size):
                responses[i, k] += _along(tangents[i, k], old, new)
