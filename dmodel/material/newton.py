"""The local solver for (D, dgamma): damped Newton, and a slow, safe march when that fails."""

import math
from typing import NamedTuple

from dmodel.material import dense, elasticity
from dmodel.material.evolution import (
    Iterate,
    Step,
    evaluate,
    residual_by_dgamma,
    residual_change,
    slopes_at,
)
from dmodel.material.jit import compiled, compiled_once
from dmodel.material.micromorphic import penalty_force_by_damage
from dmodel.material.tensors import Array, Tensor, ddot, load, store, unit

TOLERANCE = 1e-10  # on the flow rule, and on the criterion relative to its threshold
ROUND_OFF = 1e-14  # a Newton step this small cannot improve D any more


class Workspace(NamedTuple):
    """Scratch arrays, shared by all points."""

    matrix: Array
    pivots: Array
    vector: Array


@compiled_once
def factorise_jacobian(x: Iterate, step: Step, work: Workspace, dgamma_fixed: bool) -> None:
    """Of the flow rule and the criterion, or with `dgamma = const` in place of the criterion."""
    n, slopes = len(x.D), slopes_at(x, step.p)
    for k in range(n):
        dD = unit(k, x.D)
        dY_e = elasticity.release_rate_by_damage(step.eta, dD, x.f, step.p)
        dY = dY_e - penalty_force_by_damage(k, step.coupling, dD)
        d_flow_rule, d_criterion = residual_change(x, slopes, dD, dY)
        store(d_flow_rule, work.matrix[:, k])
        work.matrix[n, k] = 0.0 if dgamma_fixed else d_criterion / x.r
    d_flow_rule, d_criterion = residual_by_dgamma(x)
    store(d_flow_rule, work.matrix[:, n])
    work.matrix[n, n] = 1.0 if dgamma_fixed else d_criterion / x.r
    dense.factorise(work.matrix, work.pivots, n + 1)


@compiled
def correction(flow_rule: Tensor, criterion: float, work: Workspace) -> tuple[Tensor, float]:
    """The (dD, d dgamma) that cancels these residuals to first order."""
    n = len(flow_rule)
    store(-1.0 * flow_rule, work.vector)
    work.vector[n] = -criterion
    dense.solve(work.matrix, work.pivots, work.vector, n + 1)
    return load(work.vector, flow_rule), work.vector[n]


@compiled
def _criterion(x: Iterate, dgamma_fixed: bool) -> float:
    return 0.0 if dgamma_fixed else x.tau / x.r - 1.0


@compiled
def _error(x: Iterate, dgamma_fixed: bool) -> float:
    """Infinite where D has an eigenvalue of 1 or more, or anything is not a number."""
    error = math.sqrt(ddot(x.flow_residual, x.flow_residual) + _criterion(x, dgamma_fixed) ** 2)
    largest = max(x.D_values.xx, x.D_values.yy, x.D_values.zz)
    return error if largest < 1.0 and error < math.inf else math.inf


@compiled_once
def _newton(
    D: Tensor, dgamma: float, step: Step, work: Workspace, dgamma_fixed: bool
) -> tuple[Iterate, bool]:
    x = evaluate(D, dgamma, step)
    error = _error(x, dgamma_fixed)
    previous_error = error
    for _ in range(30):
        if error <= TOLERANCE or error == math.inf:
            break
        factorise_jacobian(x, step, work, dgamma_fixed)
        dD, d_dgamma = correction(x.flow_residual, _criterion(x, dgamma_fixed), work)
        if ddot(dD, dD) + d_dgamma**2 <= ROUND_OFF**2:
            return x, True
        # The error may rise for one iteration: the stiff penalty makes the valley narrow.
        D, dgamma, allowed = x.D, x.dgamma, max(error, previous_error)
        previous_error, length = error, 1.0
        while True:
            x = evaluate(D + length * dD, max(dgamma + length * d_dgamma, 0.1 * dgamma), step)
            error = _error(x, dgamma_fixed)
            if error < allowed:
                break
            length *= 0.5
            if length < 1e-3:
                return x, False
    return x, error <= TOLERANCE


@compiled
def _march(trial: Iterate, step: Step, work: Workspace) -> tuple[Iterate, bool]:
    """Raise dgamma from zero, solving the flow rule alone, and close in on the first root."""
    below, stride = trial, 1e-5
    for _ in range(200):
        x, converged = _newton(below.D, below.dgamma + stride, step, work, True)
        if converged and x.tau > x.r:
            below, stride = x, 2.0 * stride
            continue
        if converged:
            x, converged = _newton(x.D, x.dgamma, step, work, False)
            if converged:
                return x, True
        stride *= 0.25
        if stride < ROUND_OFF:
            break
    return trial, False


@compiled
def solve_point(
    trial: Iterate, D_guess: Tensor, dgamma_guess: float, step: Step, work: Workspace
) -> tuple[Iterate, bool]:
    """Solve a point whose trial state lies outside the damage surface."""
    if dgamma_guess > 0.0:
        x, converged = _newton(D_guess, dgamma_guess, step, work, False)
        if converged:
            return x, True
    x, converged = _newton(trial.D, 0.0, step, work, False)
    if converged:
        return x, True
    return _march(trial, step, work)
