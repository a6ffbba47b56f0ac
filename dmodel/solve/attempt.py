"""One try at a step of a given length: predict it, solve it, and refuse what cannot be right."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dmodel.fem.body import BodyIterate, Guess, Increment
from dmodel.fem.state import State
from dmodel.solve.estimate import Prediction, Reading
from dmodel.solve.newton import Accuracy, Newton, Solution
from dmodel.solve.path import Trail, extrapolate, progress, stride_ratio
from dmodel.system.errors import StepFailure

FURTHEST = 10.0  # that a node may move beyond the supports, in sizes of the body
TANGENT_SHARE = 1e-4  # of a step, over which the slope of the curve is taken
# An unstable mode grows from the solver's noise as readily as from the part's own imperfection.
NEAR_BRANCHING = Accuracy(newton=1e-8, linear=1e-4)


class Candidate(NamedTuple):
    state: State
    found: Solution
    predicted: Prediction


class Attempts:
    """Every method is collective. Without `second_order` the flow rule is backward Euler.

    With a `viscous_growth`, the viscosity is eta_v times that times the time.
    """

    def __init__(
        self,
        newton: Newton,
        read: Callable[[State], Reading],
        second_order: bool,
        viscous_growth: float | None,
    ) -> None:
        self._newton, self._body = newton, newton.body
        self._read, self._second_order, self._viscous_growth = read, second_order, viscous_growth

    def _continued(self, start: State, end: State, ratio: float) -> Reading:
        pairs = zip(self._read(start), self._read(end), strict=True)
        return Reading(*(b + ratio * (b - a) for a, b in pairs))

    def _along_tangent(self, last: State, goal: float) -> Prediction:
        """As if no more damage grew."""
        body, dt = self._body, goal - last.time
        instant = Increment(last.points, 1e-12 * dt)  # too short for viscous damage
        x = body.evaluate(instant, Guess(last.time, last.w, last.points))
        guess = self._newton.tangent_guess(x, goal)
        if body.has_cracks_at_rest(x):
            guess = self._with_cracks_open(x, guess)
        nearby = Guess(
            last.time + TANGENT_SHARE * dt, x.w + TANGENT_SHARE * (guess.w - x.w), x.points
        )
        start, end = (body.state_of(y, None) for y in (x, body.evaluate(instant, nearby)))
        return Prediction(guess, self._continued(start, end, 1 / TANGENT_SHARE - 1), True)

    def _with_cracks_open(self, x: BodyIterate, closed: Guess) -> Guess:
        """At zero strain a crack has no one tangent: the load decides whether it opens.

        The elastic response is still proportional to the load, so a small part of it tells.
        """
        dt = closed.time - x.time
        nearby = Guess(
            x.time + TANGENT_SHARE * dt, x.w + TANGENT_SHARE * (closed.w - x.w), x.points
        )
        found = self._newton.solve(Increment(x.points, 0.0), nearby).iterate
        return closed._replace(w=x.w + (found.w - x.w) / TANGENT_SHARE)

    def _predict(self, trail: Trail, goal: float) -> Prediction:
        before, last, kinks = trail.before, trail.last, self._body.loads.kinks
        by_time = trail.control.parameter == "time"
        if by_time and (before.time >= last.time or np.any((kinks > before.time) & (kinks < goal))):
            return self._along_tangent(last, goal)
        ratio = stride_ratio(before, last, trail.control.parameter, goal)
        guess = extrapolate(before, last, ratio)
        guess = guess._replace(time=goal) if by_time else guess
        return Prediction(guess, self._continued(before, last, ratio), False)

    def _increment(self, trail: Trail, dt: float, predicted: Prediction) -> Increment:
        before, last = trail.before, trail.last
        viscous_dt = dt
        if self._viscous_growth:  # only eta_v / dt matters
            viscous_dt /= self._viscous_growth * (last.time + dt)
        if not self._second_order:
            return Increment(last.points, viscous_dt)
        if predicted.is_tangent:  # the rate and the direction of damage may jump at a corner
            return Increment(last.points, viscous_dt, last.points)
        ratio = dt / (last.time - before.time) if math.isfinite(dt) else 0.0
        return Increment(last.points, viscous_dt, before.points, ratio)

    def attempt(self, trail: Trail, goal: float) -> Candidate:
        """To a time or a dissipated energy, as the control says. May raise `StepFailure`."""
        if goal <= progress(trail.last, trail.control.parameter):  # the stride is below round-off
            raise StepFailure("the solution jumps")
        last, predicted = trail.last, self._predict(trail, goal)
        by_time = trail.control.parameter == "time"
        increment = self._increment(trail, goal - last.time if by_time else math.inf, predicted)
        scale, dissipation = trail.control.energy_scale, None if by_time else goal
        accuracy = NEAR_BRANCHING if trail.control.unstable_tries else None
        found = self._newton.solve(increment, predicted.guess, scale, dissipation, accuracy)
        state = self._body.state_of(found.iterate, last)
        if not by_time:
            start = last.energies.dissipated
            if state.energies.dissipated - start < 0.5 * (goal - start):
                raise StepFailure("the step slipped onto elastic unloading")
            if state.time > self._body.loads.duration:
                raise StepFailure("the step passed the end of the loading")
        self._require_no_runaway(state)
        return Candidate(state, found, predicted)

    def _require_no_runaway(self, state: State) -> None:
        """A node amid broken cells feels less force the further it goes, and so seems at rest."""
        domain, distance = self._body.domain, np.abs(state.u).max(axis=1)
        carried = domain.largest(self._body.loads.displacements(state.time))
        if domain.largest(distance) > carried + FURTHEST * domain.input.size:
            raise StepFailure("a node runs away from the body", domain.peak(distance))
