"""Equilibrium at the end of one step, by PETSc's SNES.

SNES sees scaled unknowns z = w / s and the residual s R. With s^-2 a stiffness for each
unknown, all entries have the unit sqrt(energy), whatever the field and the user's units.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from petsc4py import PETSc

from dmodel.fem.body import Body, BodyIterate, Guess, Increment
from dmodel.fem.domain import Array
from dmodel.fem.jacobian import Jacobian
from dmodel.fem.staleness import MOST_DISTORTION, Renewal
from dmodel.solve import damping, petsc_convergence
from dmodel.solve.lifetime import releasing
from dmodel.solve.linear import LaggedSolver
from dmodel.solve.options import default_options, linear_tolerance
from dmodel.solve.scaling import Scaling
from dmodel.system.errors import StepFailure, StopRequested

Reason = PETSc.SNES.ConvergedReason
EXACT_EVERY = 7  # iterations; a solve that takes so many may be held up by a kept tangent
BRISK = 7.0  # the fall of the residual in an iteration after which damaging cells may keep theirs


class Accuracy(NamedTuple):
    newton: float  # the residual, relative to the root of the energy in play
    linear: float  # the reduction asked of each linear solve

    @property
    def needs_exact_jacobian(self) -> bool:
        """Whether the linear solves are more accurate than the kept parts of the Jacobian are."""
        return self.linear < MOST_DISTORTION


class Solution(NamedTuple):
    iterate: BodyIterate
    iterations: int
    energy_scale: float
    is_snapping_back: bool  # more damage goes with less load; only under arc-length control
    was_damped: bool = False


@dataclass
class _Attempt:
    """What SNES's callbacks share during one solve."""

    accuracy: Accuracy
    increment: Increment
    guess: Guess  # the time to solve for, and the points of the last iterate
    least_energy: float
    dissipation: float | None
    damping: float = 0.0
    began_near: bool = False  # so near to equilibrium that a shorter step would not help
    iterate: Any = None
    energy: float = 0.0
    rate: float = 0.0  # of the dissipation, with the load
    errors: list[float] = field(default_factory=list)
    # An exception must not cross PETSc's C code, so a callback leaves it here.
    raised: Exception | None = None


def _is_diverging(errors: list[float]) -> bool:
    """Points that switch between loading and unloading raise the residual for a while only."""
    exploded = len(errors) > 2 and errors[-1] > 30.0 * errors[0]
    return exploded or (len(errors) > 5 and min(errors[-4:]) > min(errors[:-4]))


def _renewal(attempt: _Attempt) -> Renewal:
    errors = attempt.errors
    if attempt.accuracy.needs_exact_jacobian or len(errors) % EXACT_EVERY == 0:
        return "all"
    return "few" if len(errors) > 1 and BRISK * errors[-1] < errors[-2] else "damaging"


class Newton:
    """Every method is collective. `poll` may raise `StopRequested`, on all ranks at once."""

    def __init__(
        self,
        body: Body,
        accuracy: Accuracy,
        linear: str,
        counts: Counter[str],
        poll: Callable[[], None],
        notify: Callable[[str], None],
    ) -> None:
        self.body, self._accuracy, self._poll = body, accuracy, poll
        self._is_judged_by_petsc = petsc_convergence.is_asked_for()
        self.counts = counts
        self._scaling = Scaling(body)
        self._scale = self._scaling.of_unknowns
        self.jacobian = Jacobian(body, self._scale)
        self._z, self._residual, self._right, self._answer = (
            self.jacobian.matrix.createVecRight() for _ in range(4)
        )
        self._attempt: _Attempt

        self._snes = snes = PETSc.SNES().create(body.domain.comm)
        self.linear = LaggedSolver(
            snes.getKSP(), self.jacobian, body, self._scale, linear, self.counts, notify
        )
        snes.setFunction(releasing(self._evaluate), self._residual)
        snes.setJacobian(releasing(self._begin_iteration), self.jacobian.matrix, self.linear.lagged)
        snes.setConvergenceTest(releasing(self._test))
        # Full steps: on this non-smooth residual a line search costs more than it saves.
        defaults = {"snes_linesearch_type": "basic", "snes_max_it": 25}
        with default_options(defaults | {"snes_max_linear_solve_fail": 3}):
            snes.setFromOptions()
        self._most_iterations = snes.getTolerances()[3]
        snes.setLineSearchPreCheck(self._adjust_step)

    def close(self) -> None:
        vectors = self._z, self._residual, self._right, self._answer
        solvers = self.linear.ksp, self._snes
        for petsc_object in (*solvers, self.linear.lagged, self.jacobian.matrix, *vectors):
            petsc_object.destroy()
        del self.linear, self.jacobian  # now, as a failed step's traceback may keep `self` alive

    def solve(
        self,
        increment: Increment,
        guess: Guess,
        energy_scale: float = 0.0,
        dissipation: float | None = None,
        accuracy: Accuracy | None = None,
    ) -> Solution:
        """Find equilibrium, or raise `StepFailure`.

        The residual is judged against the energy in play, or `energy_scale` if that is larger.
        Given a `dissipation` to reach, the time becomes an unknown.
        """
        first = _Attempt(accuracy or self._accuracy, increment, guess, energy_scale, dissipation)
        damped = replace(first, accuracy=self._accuracy, errors=[], damping=damping.FIRST_DAMPING)
        attempt = self._iterate(first)
        if self._snes.getConvergedReason() <= 0 and first.began_near and first.raised is None:
            attempt = self._iterate(damped)
        if attempt.raised is not None:
            raise attempt.raised
        if self._snes.getConvergedReason() <= 0:
            imbalance = np.abs(self._scale * self.body.residual(attempt.iterate)).max(axis=1)
            raise StepFailure("Newton's method did not converge", self.body.domain.peak(imbalance))
        iterations = int(self._snes.getIterationNumber())
        return Solution(
            attempt.iterate, iterations, attempt.energy, attempt.rate < 0, attempt is damped
        )

    def _iterate(self, attempt: _Attempt) -> _Attempt:
        self._attempt, factor = attempt, damping.MORE_ITERATIONS if attempt.damping else 1
        self._snes.setTolerances(max_it=factor * self._most_iterations)
        self._z.array[:] = (attempt.guess.w / self._scale).ravel()
        with self.body.clock.phase("linear_solve"):
            self._snes.solve(None, self._z)
        if attempt.raised is not None or self._snes.getConvergedReason() <= 0:
            self.body.forget_tangents()
        return attempt

    def tangent_guess(self, x: BodyIterate, later: float) -> Guess:
        """Extrapolate an equilibrium to later loads along its tangent."""
        self.linearise(x)
        self.linear.ksp.setTolerances(rtol=min(linear_tolerance(self._accuracy.linear), 1e-5))
        with self.body.clock.phase("linear_solve"):
            return Guess(later, x.w + self._response_to_loads(x, later), x.points)

    def linearise(self, x: BodyIterate, renewal: Renewal = "all", damping: float = 0.0) -> None:
        self.jacobian.update(x, renewal, damping)
        self.linear.prepare()

    def unscaled(self, z: Array) -> Array:
        return self._scale * z.reshape(self._scale.shape)

    def _nodal(self, vector: Any) -> Array:
        return self.unscaled(vector.array_r)

    def _response_to_loads(self, x: BodyIterate, later: float) -> Array:
        moved, imbalance = self.body.load_change(x, later)
        self._right.array[:] = (self._scale * imbalance).ravel()
        self.linear.ksp.solve(self._right, self._answer)
        return np.where(self.body.loads.held, moved, -self._nodal(self._answer))

    def _evaluate(self, _: Any, z: Any, residual: Any) -> None:
        attempt = self._attempt
        try:
            x = self.body.evaluate(attempt.increment, attempt.guess._replace(w=self._nodal(z)))
            attempt.iterate, attempt.guess = x, Guess(x.time, x.w, x.points)
            residual.array[:] = (self._scale * self.body.residual(x)).ravel()
        except StepFailure as failure:
            attempt.raised = failure
            residual.set(math.inf)

    def _begin_iteration(self, *_: Any) -> None:
        self.counts["newton_iterations"] += 1
        attempt = self._attempt
        try:
            self.linearise(attempt.iterate, _renewal(attempt), attempt.damping)
        except StepFailure as failure:
            attempt.raised = failure

    def _test(self, snes: Any, iteration: int, norms: tuple[float, float, float]) -> int:
        attempt = self._attempt
        if attempt.raised is not None:
            return int(Reason.DIVERGED_FUNCTION_DOMAIN)
        attempt.energy = max(attempt.least_energy, self._scaling.energy(attempt.iterate))
        error, allowed = norms[2], attempt.accuracy.newton * math.sqrt(attempt.energy)
        # A guess is not taken as it is unless it is far better: its error would add up.
        # Under arc-length control it never is, as it has not been held to the dissipation.
        share = 1.0 if iteration else 0.01 * (attempt.dissipation is None)
        if self._is_judged_by_petsc:
            if reason := petsc_convergence.verdict(snes, norms, attempt.errors):
                return reason
        elif error <= share * allowed and attempt.damping < damping.LEAST_DAMPING:
            return int(Reason.CONVERGED_FNORM_ABS)
        attempt.errors.append(error)
        if attempt.damping:
            if error > damping.HOPELESS * allowed:
                return int(Reason.DIVERGED_DTOL)
        elif not self._is_judged_by_petsc:
            usual = self._accuracy.newton * math.sqrt(attempt.energy)
            attempt.began_near = attempt.errors[0] < damping.NEARLY_SOLVED * usual
            if _is_diverging(attempt.errors):
                return int(Reason.DIVERGED_DTOL)
        try:
            self._poll()
        except StopRequested as stop:
            attempt.raised = stop
            return int(Reason.DIVERGED_MAX_IT)
        self.linear.ksp.setTolerances(rtol=linear_tolerance(attempt.accuracy.linear))
        return int(Reason.ITERATING)

    def _adjust_step(self, _: Any, step: Any) -> bool:
        attempt = self._attempt
        if attempt.raised is not None or (attempt.dissipation is None and not attempt.damping):
            return False
        if attempt.dissipation is not None:
            self._follow_dissipation(step)
        else:
            share = damping.downhill_share(self.body, attempt.iterate, -self._nodal(step))
            step.scale(share)
            attempt.damping = damping.next_damping(attempt.damping, share)
        return True

    def _follow_dissipation(self, step: Any) -> None:
        """Arc-length control: add the change of load that dissipates the wanted energy.

        This solves the bordered system by two solves with the Jacobian. SNES subtracts `step`.
        """
        attempt = self._attempt
        assert attempt.dissipation is not None
        body, x, interval = self.body, attempt.iterate, self.body.loads.duration
        at_fixed_load = -self._nodal(step)
        per_interval = self._response_to_loads(x, x.time + interval)
        gradient = body.dissipation_gradient(x)
        reached = body.dissipated(x.points) + body.domain.total(gradient * at_fixed_load)
        rate = attempt.rate = body.domain.total(gradient * per_interval)
        share = (attempt.dissipation - reached) / rate if rate else 0.0
        attempt.guess = attempt.guess._replace(time=x.time + share * interval)
        step.array[:] = (-(at_fixed_load + share * per_interval) / self._scale).ravel()
