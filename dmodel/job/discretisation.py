"""All that is built from a plan to solve it. It holds no state, and can be thrown away."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Self

import numpy as np
from mpi4py import MPI

from dmodel.fem.body import Body
from dmodel.fem.domain import Array, Domain
from dmodel.fem.loads import Loads
from dmodel.fem.observer import Observer
from dmodel.fem.survey import Survey, Surveyor
from dmodel.fem.transfer import state_on
from dmodel.job.cell_laws import cell_laws
from dmodel.job.edges import Facets, edges_of, on_opening_mirrors
from dmodel.job.frames import Frames
from dmodel.job.gauges import Gauges
from dmodel.job.plan import Plan
from dmodel.job.resolution import resolution_of
from dmodel.material.points import MaterialPoints
from dmodel.mesh.ridges import at_notches
from dmodel.solve.marking import Resolution
from dmodel.solve.newton import Newton
from dmodel.solve.path import Trail
from dmodel.solve.stepper import Stepper
from dmodel.solve.stride import accuracy_for
from dmodel.system.clock import Clock
from dmodel.system.parallel import is_safe, on_root

VISCOUS_BANDS = 100.0  # up to this size the whole viscosity takes under 1 % of a crack's energy
LEAST_VISCOSITY = 1e-3  # with less, the steps of a snap would be lost in the round-off of the time


def build_body(plan: Plan, comm: MPI.Comm, clock: Clock) -> Body:
    """Collective."""
    case, regularization = plan.case, plan.case.regularization
    laws, index, metric, edge_term = on_root(comm, lambda: cell_laws(plan))
    material = MaterialPoints(
        [law.parameters for law in laws],
        regularization.formulas(),
        [law.penalty for law in laws],
        plan.mesh.dimension,
        plane_stress=case.mesh.plane == "stress",
    )
    solved = list(material.solved_fields)
    gradient = np.array([law.gradient for law in laws])[:, solved]
    domain = Domain(plan.mesh, gradient.shape[1], case.mesh.thickness, comm)
    loads = Loads(domain, plan.supports, plan.dead_loads, case.loading.duration)
    if edge_term is not None:
        edge_term = edge_term.within(domain.portion.nodes, solved)
    return Body(domain, material, index, gradient, loads, clock, metric, edge_term)


def viscous_growth(plan: Plan) -> float | None:
    """The share of a derived viscosity that acts, over the time. None if all of it always does.

    It grows with the time, so that it does not matter when a ramp ends. And it is less in a part
    of many bands, where a crack must pass more of them before the force can fall.
    """
    sheets = [law.sheet for law in plan.laws if law.sheet]
    if not plan.case.regularization.corrects_cells or any(s.eta_v is not None for s in sheets):
        return None
    by_size = VISCOUS_BANDS * min(sheet.band for sheet in sheets) / plan.mesh.size
    return min(max(by_size, LEAST_VISCOSITY), 1.0) / plan.case.loading.duration


class Discretisation:
    """Use it in a `with` block, which ends its PETSc objects. Every method is collective."""

    def __init__(
        self,
        plan: Plan,
        comm: MPI.Comm,
        clock: Clock,
        counts: Counter[str],
        poll: Callable[[], None] = lambda: None,
        notify: Callable[[str], None] = lambda _: None,
    ) -> None:
        case, body = plan.case, build_body(plan, comm, clock)
        self.plan, self.domain, self.loads = plan, body.domain, body.loads
        is_corrected = case.regularization.corrects_cells
        self.observer = observer = Observer(body.domain, body.material, body.region)
        self.frames = Frames(observer, len(case.regularization.formulas()), notify)
        self.gauges = Gauges(plan, body.domain, self.frames)
        by_cell = body.material.parameters[body.cell_region]
        self.surveyor = Surveyor(observer, by_cell, plan.initial_damage, is_corrected)
        accuracy = accuracy_for(case.solver.tolerance, case.loading.steps is not None)
        self._newton = Newton(body, accuracy, case.solver.linear, counts, poll, notify)
        self.stepper = Stepper(
            self._newton, case.loading, case.solver.tolerance, self.gauges.reading, notify,
            is_viscous=all(material.eta_v > 0 for material in plan.materials),
            viscous_growth=viscous_growth(plan),
        )  # fmt: skip

    def start(self) -> Trail:
        """The unloaded body."""
        damage = self.plan.initial_damage[self.domain.cell_ids]
        return self.stepper.start(np.repeat(damage, len(self.domain.points)))

    @cached_property
    def _notches_and_mirrors(self) -> tuple[Array, Facets]:
        return at_notches(self.plan.mesh), edges_of(self.plan).mirrors

    def resolution(self, survey: Survey) -> Resolution:
        """What a refining run asks of each cell. Not collective."""
        plan = self.plan
        wanted = resolution_of(plan.case, plan.laws, plan.cell_region, plan.mesh.dimension)
        if not plan.case.regularization.corrects_cells:
            return wanted
        # The cells of a notch decide the peak, and a mirror makes a row twice as wide.
        notches, mirrors = self._notches_and_mirrors
        is_finer = notches | on_opening_mirrors(plan.mesh, mirrors, survey.normal_stress)
        return wanted._replace(size=np.where(is_finer, 0.5, 1.0) * wanted.size)

    def adopt(self, trail: Trail) -> Trail:
        """A trail that any discretisation of this mesh has left."""
        return trail._replace(states=tuple(state_on(self.domain, s) for s in trail.states))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.close(error)

    def close(self, error: BaseException | None = None) -> None:
        """End the solver. Gauges and frames go on working."""
        # Closing is collective, so it must not be tried after an error on this rank alone.
        if hasattr(self, "_newton") and is_safe(self.domain.comm, error):
            self._newton.close()
            del self._newton, self.stepper
