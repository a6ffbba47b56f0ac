"""From one converged state to the next: try a stride, judge the step, cut back if need be."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dmodel.case.schema import Loading
from dmodel.fem.body import Guess, Increment
from dmodel.fem.domain import Array
from dmodel.fem.state import State
from dmodel.solve import stride as strides
from dmodel.solve.attempt import Attempts, Candidate
from dmodel.solve.estimate import Errors, Estimator, Reading, energy_gap
from dmodel.solve.newton import Newton
from dmodel.solve.path import Control, Parameter, Trail, progress, stride_ratio
from dmodel.solve.stability import Stability, branching, instability, snapping
from dmodel.system.errors import StepFailure

SHORTEST_STEP = 1e-10  # of the duration, or of the energy dissipated so far
MOST_CUTS = 40  # of one step
FIRST_STEP = 0.1
SNAP_STEP = 1e-6  # of the duration
NOTABLE_LOSS = 1e-3  # of the work, in a snap
# Arc-length control takes over once a step dissipates this share of the work done in it.
DISSIPATING = 0.05
# An unstable step is halved. The steps then follow the mode's growth, by a factor of two or more
# each, until it shows in their error in D. If it does not, the body lacks an imperfection to grow.
VISIBLE = 0.3
TRIES_TO_DISTURB = 4  # a strip that narrows by 0.01 % needs three at most
TRIES_BETWEEN_DISTURBANCES = 6
MOST_UNSTABLE_TRIES = 25
IMPERFECTIONS = (1e-7, 1e-5, 1e-3)  # in D, tried in turn; the first is ten times Newton's noise


class Stepper:
    """Every method is collective. It remembers nothing: a `Trail` goes in, and a new one out."""

    def __init__(
        self,
        newton: Newton,
        loading: Loading,
        tolerance: float,
        read: Callable[[State], Reading],
        notify: Callable[[str], None],
        is_viscous: bool,
        viscous_growth: float | None = None,
    ) -> None:
        self._newton, self._body, self._loading, self._read = newton, newton.body, loading, read
        self._attempts = Attempts(newton, read, not loading.steps, viscous_growth)
        self._estimator = Estimator(newton.body, read, tolerance)
        self._stability = Stability(newton)
        self._notify, self._is_viscous, self._viscous_growth = notify, is_viscous, viscous_growth

    def start(self, initial_damage: Array) -> Trail:
        """Find the unloaded state. Initial damage is raised in stages, for dbar to follow."""
        share, stage = 0.0, 1.0
        _, w, points = self._body.at_rest()
        while share < 1.0:
            goal = min(share + stage, 1.0)
            damaged = points.damaged_at_least(goal * initial_damage)
            try:
                found = self._newton.solve(Increment(damaged, math.inf), Guess(0.0, w, damaged))
            except StepFailure:
                stage *= strides.AFTER_FAILURE
                if stage < 1e-6:
                    raise
            else:
                share, stage, w, points = goal, 1.5 * stage, found.iterate.w, found.iterate.points
        loading = self._loading
        stride = loading.duration * (1 / loading.steps if loading.steps else FIRST_STEP)
        state = self._body.state_of(found.iterate, None)
        return Trail((state,), Control(stride, energy_scale=found.energy_scale))

    def settled(self, state: State, energy_scale: float) -> State:
        """A state from another mesh, brought into equilibrium with its damage as it is."""
        guess = Guess(state.time, state.w, state.points)
        x = self._newton.solve(Increment(state.points, 0.0), guess, energy_scale).iterate
        new = self._body.state_of(x, None)
        work = self._body.domain.total((x.external * (x.w - state.w))[:, : state.u.shape[1]])
        past = {"viscous": state.energies.viscous, "work": state.energies.work + work}
        return replace(new, energies=new.energies._replace(**past))

    def is_finished(self, trail: Trail) -> bool:
        return trail.last.time >= self._loading.duration * (1.0 - 1e-12)

    def advance(self, trail: Trail) -> Trail:
        """Take one step, or raise the `StepFailure` of the shortest one tried."""
        before, last, cuts = trail.before, trail.last, 0
        if trail.control.parameter == "dissipated":
            ratio = stride_ratio(before, last, "dissipated", self._goal(trail))
            if last.time + ratio * (last.time - before.time) > self._loading.duration:
                trail = self._switched(trail, "time")  # to land on the end
        while True:
            parameter, goal = trail.control.parameter, self._goal(trail)
            try:
                step = self._attempts.attempt(trail, goal)
                errors = self._errors(trail, step)
                if self._is_snap(trail, step):
                    return self._after_snap(trail, step, errors)
                if errors.largest > strides.REJECTED_ERROR:
                    failure, cut = self._jump(last, step.state), strides.cut_for(errors)
                else:
                    mode = self._stability.critical_mode(step.found)
                    if mode is None or self._must_take_unstable(trail.control):
                        return self._accepted(trail, step, errors, cuts > 0, mode)
                    trail = self._after_unstable(trail, step, mode)
                    failure, cut = StepFailure("the solution is unstable", self._place(mode)), 0.5
            except StepFailure as raised:
                failure, cut = raised, 0.5 if self._loading.steps else strides.AFTER_FAILURE
            self._newton.counts["cutbacks"] += 1
            origin = progress(last, parameter)
            cuts, stride = cuts + 1, cut * (goal - origin)
            scale = self._time_scale(last) if parameter == "time" else origin
            if stride < SHORTEST_STEP * scale or cuts > MOST_CUTS:
                raise failure
            # A copy, as the traceback of the original would keep every earlier trail alive.
            obstacle = StepFailure(str(failure), failure.place)
            trail = Trail(trail.states, trail.control._replace(stride=stride), obstacle)
            if cuts % 4 == 0:
                trail = self._switched(trail, "dissipated" if parameter == "time" else "time")

    def _time_scale(self, state: State) -> float:
        """The duration, or what stands for it in a viscosity that grows."""
        share = (self._viscous_growth or 0.0) * state.time
        return self._loading.duration * (share or 1.0)

    def _place(self, mode: Array) -> Array:
        """Where a mode changes dbar most or, if it has none, u."""
        domain = self._body.domain
        u, dbar = np.hsplit(np.abs(mode), [domain.dimension])
        return domain.peak(
            (
                dbar if domain.largest(dbar) > 1e-6 * domain.largest(u) / domain.input.size else u
            ).max(axis=1)
        )

    def _is_snap(self, trail: Trail, step: Candidate) -> bool:
        """No step is short enough to follow an elastic snap, so a very short one may jump.

        Without viscosity the damage could jump too, past a snap-back that the user should see.
        """
        is_short = step.state.time - trail.last.time < SNAP_STEP * self._time_scale(trail.last)
        is_slowed = self._is_viscous and trail.control.parameter == "time"
        return step.found.was_damped and is_short and is_slowed

    def _after_snap(self, trail: Trail, step: Candidate, errors: Errors) -> Trail:
        """The line through a jump predicts nothing, so the trail begins anew."""
        start, end = trail.last, step.state
        work = max(abs(end.energies.work), step.found.energy_scale / 2, 1e-300)
        lost = -energy_gap(start.energies, end.energies) / work
        if errors.largest > strides.REJECTED_ERROR or lost > NOTABLE_LOSS:
            place = self._body.domain.peak(np.abs(end.u - start.u).max(axis=1))
            self._notify(snapping(end.time, place, lost))
        control = trail.control._replace(
            stride=SNAP_STEP * self._time_scale(end),
            unstable_tries=0,
            force_scale=max(trail.control.force_scale, abs(self._read(step.state).force)),
        )
        return Trail((step.state,), control, trail.obstacle)

    def _must_take_unstable(self, control: Control) -> bool:
        has_tried = control.is_unstable or control.unstable_tries >= MOST_UNSTABLE_TRIES
        return has_tried or self._loading.steps is not None

    def _after_unstable(self, trail: Trail, step: Candidate, mode: Array) -> Trail:
        tries = trail.control.unstable_tries + 1
        # A uniform body has no imperfection to wait for, and round-off would soon pass for one.
        if tries < TRIES_TO_DISTURB and self._stability.is_uniform(trail.last):
            tries = TRIES_TO_DISTURB
        trail = trail._replace(control=trail.control._replace(unstable_tries=tries))
        if tries == TRIES_TO_DISTURB and not self._stability.lies_in_a_crack(trail.last, mode):
            self._notify(branching(trail.last.time, self._place(mode)))
        earlier, since = divmod(tries - TRIES_TO_DISTURB, TRIES_BETWEEN_DISTURBANCES)
        if since or earlier not in range(len(IMPERFECTIONS)):
            return trail
        return self._stability.disturbed(trail, step.found, mode, IMPERFECTIONS[earlier])

    def _goal(self, trail: Trail) -> float:
        control, last, loading = trail.control, trail.last, self._loading
        if control.parameter == "dissipated":
            return last.energies.dissipated + control.stride
        stop = strides.next_stop(last.time, self._body.loads.kinks, loading.duration, loading.steps)
        return strides.land_on(last.time, control.stride, stop)

    def _errors(self, trail: Trail, step: Candidate) -> Errors:
        if self._loading.steps:
            return Errors()
        return self._estimator.errors(trail, step.state, step.predicted)

    def _jump(self, last: State, state: State) -> StepFailure:
        change = np.abs(state.D - last.D).max(axis=1)
        return StepFailure("the solution jumps", self._body.domain.peak(change, at_points=True))

    def _next_stride(self, trail: Trail, step: Candidate, errors: Errors, was_cut: bool) -> float:
        control, loading, three = (
            trail.control,
            self._loading,
            (trail.before, trail.last, step.state),
        )
        start, middle, end = (progress(state, control.parameter) for state in three)
        # A step that a corner of the loading made short says nothing against the stride before it.
        if loading.steps:
            corners = strides.between_multiples(
                self._body.loads.kinks, loading.duration / loading.steps
            )
            is_at_corner = not was_cut and (middle in corners or end in corners)
            return max((end - middle) * (1.0 if was_cut else 2.0), is_at_corner * control.stride)
        last_growth = (end - middle) / (middle - start) if middle > start else math.inf
        growth = strides.growth_after_success(
            errors, control.last_error, last_growth, step.found.iterations, was_cut
        )
        return max(growth * (end - middle), control.stride if errors.largest < 0.1 else 0.0)

    def _accepted(
        self, trail: Trail, step: Candidate, errors: Errors, was_cut: bool, mode: Array | None
    ) -> Trail:
        last, state = trail.last, step.state
        if mode is not None and not trail.control.is_unstable:
            self._notify(instability(state.time, self._place(mode), bool(self._loading.steps)))
        control = trail.control._replace(
            stride=self._next_stride(trail, step, errors, was_cut),
            last_error=errors.smooth,
            unstable_tries=0
            if errors.damage > VISIBLE or mode is not None
            else trail.control.unstable_tries,
            is_unstable=mode is not None,
            force_scale=max(trail.control.force_scale, abs(self._read(state).force)),
            energy_scale=step.found.energy_scale,
        )
        work = abs(state.energies.work - last.energies.work)
        dissipated = state.energies.dissipated - last.energies.dissipated
        turned = state.time <= last.time or dissipated > DISSIPATING * work
        advanced = Trail((last, state), control, trail.obstacle)
        return self._switched(advanced, "dissipated" if turned else "time")

    def _switched(self, trail: Trail, parameter: Parameter) -> Trail:
        """Under arc-length control, keeping the stride relative to the last step."""
        control = trail.control
        if self._loading.control != "arc-length" or parameter == control.parameter:
            return trail
        old, new = (
            abs(progress(trail.last, p) - progress(trail.before, p))
            for p in (control.parameter, parameter)
        )
        if not (old > 0.0 and new > 0.0):
            return trail
        stride = control.stride * new / old
        return trail._replace(control=control._replace(stride=stride, parameter=parameter))
