"""Equilibrium at the end of one step, by PETSc's SNES."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from dmodel.solve import petsc_convergence
from dmodel.solve.arc_length import bordered_correction
from dmodel.solve.lifetime import releasing
from dmodel.solve.line_search import downhill, truncated_correction, zigzags
from dmodel.solve.linear.krylov import STALLS_TO_GIVE_UP, LaggedSolver
from dmodel.solve.linear.options import default_options, linear_tolerance
from dmodel.solve.problem import Array, Guess, Increment, Iterate, Problem, dot
from dmodel.system.errors import OutOfMemory, StepFailure, StopRequested

Reason = PETSc.SNES.ConvergedReason

# These decide which equal steps are halved, and so belong to the results of such runs.
MOST_ITERATIONS = 25
EXPLODED = 30.0  # times the first residual
PATIENCE = 4  # iterations without a new least residual, while points switch between two regimes

# Steps converge in three to five iterations. After this many, kept tangents may be what holds
# a solve up, and the next step is no longer.
SLOW_ITERATIONS = 7
# A descent that is the last resort gets so many times the iterations. A shallow arch, with its
# curved valley, needs more than three times.
DESCENT = 8
SNAP = 2  # likewise a small snap. A longer one outruns the fine cells, and is solved again.
DEFAULT_TOLERANCE = 1e-3  # of a step
ROUND_OFF = 1e-14  # of the unknowns: what is left of the residual of a rigid motion


class Accuracy(NamedTuple):
    newton: float  # the residual, relative to the root of the energy in play
    linear: float  # the reduction asked of each linear solve

    @property
    def is_tight(self) -> bool:
        return self.newton == TIGHT.newton


# For results that must not depend on ranks or restarts, nor on the solver's noise.
TIGHT = Accuracy(newton=1e-9, linear=1e-7)
NEAR_BRANCHING = TIGHT._replace(linear=TIGHT.linear**0.5)  # the Jacobian is nearly singular there


def accuracy_for(tolerance: float) -> Accuracy:
    """A tenth of a step's error. An iteration seldom gains more than the linear solves give."""
    return Accuracy(newton=0.1 * min(tolerance, DEFAULT_TOLERANCE), linear=0.03)


class Request(NamedTuple):
    accuracy: Accuracy
    least_energy: float = 0.0  # the residual is judged against this, if less is in play
    dissipation: float | None = None  # to be reached; the time is then an unknown
    # From a guess whose relative residual is less, every correction leads downhill. That passes a
    # snap, but is a waste on a step that is simply too long.
    descends_below: float = 0.0
    # While it has released less than this share of the energy, a descent is a small snap.
    small_snap: float = 0.0


class Solution(NamedTuple):
    iterate: Iterate
    iterations: int
    energy_scale: float
    is_snapping_back: bool  # more damage goes with less load; only under arc-length control
    has_descended: bool


@dataclass
class _Solve:
    """What SNES's callbacks share during one solve."""

    request: Request
    increment: Increment
    guess: Guess  # the time to solve for, and the memory of the last iterate
    iterate: Any = None
    linearised: Iterate | None = None
    ahead: Iterate | None = None  # what the line search has evaluated already
    descends: bool = False
    shares: list[float] = field(default_factory=lambda: [1.0])  # that the line search took
    energy: float = 0.0
    first_energy: float = 0.0  # that of the guess
    rate: float = 0.0  # of the dissipation, with the load
    errors: list[float] = field(default_factory=list)
    regime: tuple[int, int] = (0, 0)  # that of the iterates, and the iteration at which it began
    # An exception must not cross PETSc's C code, so a callback leaves it here.
    raised: Exception | None = None


def _is_diverging(errors: list[float]) -> bool:
    exploded = len(errors) > 2 and errors[-1] > EXPLODED * errors[0]
    is_stuck = len(errors) > PATIENCE + 1 and min(errors[-PATIENCE:]) > min(errors[:-PATIENCE])
    return exploded or is_stuck


class Newton:
    """Every method is collective. `poll` may raise `StopRequested`, on all ranks at once."""

    def __init__(
        self,
        problem: Problem[Any],
        linear: str,
        counts: Counter[str],
        poll: Callable[[], None],
        notify: Callable[[str], None],
    ) -> None:
        self.problem, self.counts, self._poll = problem, counts, poll
        self._is_judged_by_petsc = petsc_convergence.is_asked_for()
        matrix = problem.jacobian.matrix
        self._vectors = self._q, residual, _, _ = [matrix.createVecRight() for _ in range(4)]
        self._solve: _Solve
        self._is_new = True

        self._snes = snes = PETSc.SNES().create(problem.comm)
        self.linear = LaggedSolver(snes.getKSP(), problem, linear, counts, notify)
        snes.setFunction(releasing(self._evaluate), residual)
        snes.setJacobian(releasing(self._begin_iteration), matrix, self.linear.lagged)
        snes.setConvergenceTest(releasing(self._test))
        # PETSc's line searches lower the norm of the residual, which a snap must raise first.
        defaults = {"snes_linesearch_type": "basic", "snes_max_it": MOST_ITERATIONS}
        with default_options(defaults | {"snes_max_linear_solve_fail": STALLS_TO_GIVE_UP + 1}):
            snes.setFromOptions()
        self._most_iterations = snes.getTolerances()[3]
        snes.setTolerances(max_it=DESCENT * self._most_iterations)
        snes.setLineSearchPreCheck(self._adjust_correction)

    def close(self) -> None:
        self.linear.close()
        for petsc_object in (self.linear.ksp, self._snes, self.linear.lagged, *self._vectors):
            petsc_object.destroy()
        # Now, as a failed step's traceback may keep `self` alive.
        del self.linear, self.problem

    def solve(self, increment: Increment, guess: Guess, request: Request) -> Solution:
        """Find equilibrium, or raise `StepFailure`."""
        self._solve = solve = _Solve(request, increment, guess)
        self._q.array[:] = guess.q
        with self.problem.clock.phase("linear_solve"):
            self._snes.solve(None, self._q)
        if solve.raised is not None or self._snes.getConvergedReason() <= 0:
            self.problem.forget_tangents()
            raise solve.raised or StepFailure(
                "Newton's method did not converge", self.problem.place(solve.iterate.residual)
            )
        iterations = int(self._snes.getIterationNumber())
        return Solution(solve.iterate, iterations, solve.energy, solve.rate < 0, solve.descends)

    def linearise(self, x: Iterate, *, is_exact: bool = True) -> None:
        self.problem.linearise(x, is_exact=is_exact)
        self.linear.prepare()
        if self._is_new and self.problem.is_smooth(x):  # a crack may well make it nearly singular
            self.linear.try_precision()
        self._is_new = False

    def tangent_guess(self, x: Iterate, later: float) -> Guess:
        """Extrapolate an equilibrium to later loads along its tangent."""
        self.linearise(x)
        self.linear.ksp.setTolerances(rtol=min(linear_tolerance(TIGHT.linear), TIGHT.linear))
        with self.problem.clock.phase("linear_solve"):
            return x.guess._replace(time=later, q=x.guess.q + self._response_to_loads(x, later))

    def _response_to_loads(self, x: Iterate, later: float) -> Array:
        right, answer = self._vectors[2:]
        right.array[:] = self.problem.load_change(x, later)
        self.linear.ksp.solve(right, answer)
        return np.negative(answer.array_r)

    def _evaluate(self, _: Any, q: Any, residual: Any) -> None:
        solve = self._solve
        x, solve.ahead = solve.ahead, None
        try:
            # A line search of the user's may have gone elsewhere.
            if x is None or self.problem.comm.allreduce(np.any(x.guess.q != q.array_r), MPI.LOR):
                x = self.problem.evaluate(solve.increment, solve.guess._replace(q=q.array_r.copy()))
            solve.iterate, solve.guess, residual.array[:] = x, x.guess, x.residual
        except StepFailure as failure:
            solve.raised = failure
            residual.set(math.inf)

    def _begin_iteration(self, *_: Any) -> None:
        self.counts["newton_iterations"] += 1
        solve = self._solve
        is_slow = len(solve.errors) % SLOW_ITERATIONS == 0
        try:
            self.linearise(solve.iterate, is_exact=is_slow or solve.request.accuracy.is_tight)
            solve.linearised = solve.iterate
        except (StepFailure, OutOfMemory) as failure:
            solve.raised = failure

    def _has_settled(self, size: float) -> bool:
        """A small residual says little at a saddle, or of the soft modes of a slender part."""
        solve, accuracy = self._solve, self._solve.request.accuracy
        if solve.shares[-1] < 0.0 or accuracy.is_tight:
            return solve.shares[-1] > 0.0
        rest = self.linear.precondition(solve.iterate.residual)
        return dot(self.problem.comm, rest, rest) <= accuracy.newton**2 * max(size**2, solve.energy)

    def _goes_on(self, iteration: int) -> bool:
        """Beyond the usual number of iterations."""
        solve, request = self._solve, self._solve.request
        released = abs(solve.iterate.energy - solve.first_energy)
        is_small = solve.descends and released < request.small_snap * solve.energy
        is_small &= iteration < SNAP * self._most_iterations
        return is_small or math.isinf(request.descends_below)

    def _test(self, snes: Any, iteration: int, norms: tuple[float, float, float]) -> int:
        solve, request, error = self._solve, self._solve.request, norms[2]
        if solve.raised is not None:
            return int(Reason.DIVERGED_FUNCTION_DOMAIN)
        solve.energy = max(request.least_energy, solve.iterate.energy)
        round_off = ROUND_OFF * max(norms[0], solve.iterate.hidden_size)
        # A guess is never taken as it is, since its error would add up from step to step.
        allowed = max(request.accuracy.newton * math.sqrt(solve.energy), round_off)
        allowed *= iteration > 0
        if self._is_judged_by_petsc:
            if reason := petsc_convergence.verdict(snes, norms, solve.errors):
                return reason
        elif error <= allowed and (error == 0.0 or self._has_settled(norms[0])):
            return int(Reason.CONVERGED_FNORM_ABS)
        if iteration == 0:
            solve.first_energy = solve.iterate.energy
            solve.descends = error < request.descends_below * math.sqrt(solve.energy)
        elif iteration >= self._most_iterations and not self._goes_on(iteration):
            return int(Reason.DIVERGED_MAX_IT)
        solve.errors.append(error)
        if solve.iterate.regime != solve.regime[0]:  # earlier residuals are no measure of these
            solve.regime = solve.iterate.regime, iteration
        recent = solve.errors[solve.regime[1] :]
        if not (solve.descends or self._is_judged_by_petsc) and _is_diverging(recent):
            return int(Reason.DIVERGED_DTOL)
        try:
            self._poll()
        except StopRequested as stop:
            solve.raised = stop
            return int(Reason.DIVERGED_MAX_IT)
        self.linear.ksp.setTolerances(rtol=linear_tolerance(request.accuracy.linear))
        return int(Reason.ITERATING)

    def _adjust_correction(self, _: Any, opposite: Any) -> bool:
        """SNES subtracts the vector that it hands over."""
        solve, request = self._solve, self._solve.request
        if solve.raised is not None or (request.dissipation is None and not solve.descends):
            return False
        correction = np.negative(opposite.array_r)
        if request.dissipation is None:
            is_last_resort = len(solve.errors) > SNAP * self._most_iterations
            if is_last_resort and zigzags(solve.shares):
                correction = truncated_correction(self.problem, solve.iterate)
            share, solve.ahead = downhill(self.problem, solve.iterate, correction)
            solve.shares.append(share)
            correction *= share
        else:
            if solve.linearised is not solve.iterate:  # as under -snes_lag_jacobian
                self._begin_iteration()
            correction, time, solve.rate = bordered_correction(
                self.problem,
                solve.iterate,
                correction,
                request.dissipation,
                self._response_to_loads,
            )
            solve.guess = solve.guess._replace(time=time)
        opposite.array[:] = -correction
        return True
