"""The discretisation of a run. With [refinement], a finer one takes its place as need be."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Self

from dmodel.fem.domain import Array
from dmodel.fem.subdivision import TooManyCells, subdivided
from dmodel.fem.transfer import states_on_finer
from dmodel.job.descent import on_finer_mesh, on_simplices
from dmodel.job.discretisation import Discretisation
from dmodel.job.plan import Plan
from dmodel.mesh import Mesh
from dmodel.mesh.nesting import Nesting
from dmodel.solve.marking import marks_for
from dmodel.solve.path import Trail, progress
from dmodel.system.clock import Clock
from dmodel.system.errors import StepFailure, StopRequested
from dmodel.system.parallel import on_root

# The least energy that errors are judged by, as a share of the largest so far. The stress of an
# unloaded body is all error.
UNLOADED = 1e-3


class CellLimit(StepFailure):
    """The next step needs more cells than the case allows."""


class Unsettled(StepFailure):
    """A state has no counterpart on the finer mesh."""


class Transfer(NamedTuple):
    """The jumps are shares of the largest force so far, and of the work."""

    time: float
    cells: int
    force_jump: float
    energy_jump: float

    def __str__(self) -> str:
        return (
            f"refined to {self.cells} cells: the force jumps by {self.force_jump:+.3%}, "
            f"and the energy by {self.energy_jump:+.3%}"
        )


def _share(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


class Adaptation:
    """Use it in a `with` block. Every method is collective.

    `grown` holds the points, cells and origins of a mesh that an earlier job has refined.
    """

    def __init__(
        self,
        plan: Plan,
        build: Callable[[Plan], Discretisation],
        clock: Clock,
        grown: list[Array] | None = None,
    ) -> None:
        self._refinement, self._build, self._clock = plan.case.refinement, build, clock
        self._first = plan = plan if self._refinement is None else on_simplices(plan)
        if grown is not None:
            points, cells, origin = grown
            plan = on_finer_mesh(plan, replace(plan.mesh, points=points, cells=cells), origin)
        self.discrete = build(plan)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.discrete.close(error)

    def _finer_mesh(self, trail: Trail) -> Nesting | None:
        """One that is fine enough for the trail's last state, or a stage on the way."""
        plan = self.discrete.plan
        if self._refinement is None:
            return None
        survey = self.discrete.surveyor.survey(trail.last)
        energy = max(2.0 * abs(trail.last.energies.work), UNLOADED * trail.control.energy_scale)
        limit, is_corrected = self._refinement.max_cells, plan.case.regularization.corrects_cells

        def split() -> tuple[Mesh, Array] | TooManyCells | None:
            resolution = self.discrete.resolution(survey)
            if (marks := marks_for(survey, resolution, energy)) is None:
                return None
            try:
                return subdivided(plan.mesh, marks.goal, limit, is_corrected)[1:]
            except TooManyCells as excess:
                return excess

        # On one rank, as processors of different kinds might round differently.
        found = on_root(self.discrete.domain.comm, split)
        if isinstance(found, TooManyCells):
            raise CellLimit(f"{found}, and refinement.max_cells is {limit}")
        return None if found is None else Nesting(plan.mesh, *found)

    def _discretise(self, nesting: Nesting) -> Discretisation:
        """The old one lets go of its solver first. It can still write out its states."""
        origin = self.discrete.plan.origin
        assert origin is not None
        self.discrete.close()
        return self._build(on_finer_mesh(self._first, nesting.fine, origin[nesting.parent]))

    def start(self) -> Trail:
        """The unloaded body, with fine cells where initial damage spreads."""
        trail = self.discrete.start()
        with self._clock.phase("refinement"):
            while (nesting := self._finer_mesh(trail)) is not None:
                self.discrete = self._discretise(nesting)
                trail = self.discrete.start()
        return trail

    def refined(self, trail: Trail, advanced: Trail) -> tuple[Trail, Transfer] | None:
        """None if the step to `advanced` stands. Else `trail` on a finer mesh, to go on from."""
        with self._clock.phase("refinement"):
            if (nesting := self._finer_mesh(advanced)) is None:
                return None
            old, new = self.discrete, self._discretise(nesting)
            try:
                floor = new.plan.initial_damage
                carried = states_on_finer(old.domain, new.domain, nesting, trail.states, floor)
                states = tuple(new.stepper.settled(s, trail.control.energy_scale) for s in carried)
            except StepFailure:
                new.close()
                raise Unsettled("no equilibrium was found on the finer mesh") from None
            except StopRequested:
                new.close()
                raise
            self.discrete, control, before, after = new, trail.control, trail.last, states[-1]
            taken = progress(advanced.last, control.parameter) - progress(before, control.parameter)
            if 0.0 < taken < 0.5 * control.stride and not new.plan.case.loading.steps:
                control = control._replace(stride=taken)  # which saves cutting it again
            force_jump = abs(new.gauges.force(after)) - abs(old.gauges.force(before))
            energy_jump = sum(after.energies[:2]) - sum(before.energies[:2])
            transfer = Transfer(
                before.time,
                len(nesting.parent),
                _share(force_jump, control.force_scale),
                _share(energy_jump, max(abs(before.energies.work), sum(before.energies[:2]))),
            )
            return Trail(states, control, trail.obstacle), transfer
