"""All that is built from a plan to solve it. It holds no state, and can be thrown away."""

from collections import Counter
from collections.abc import Callable
from typing import Self

import numpy as np
from mpi4py import MPI

from dmodel.fem.body import Body
from dmodel.fem.domain import Domain
from dmodel.fem.loads import Loads
from dmodel.fem.observer import Observer
from dmodel.fem.survey import Surveyor
from dmodel.fem.transfer import state_on
from dmodel.job.frames import Frames
from dmodel.job.gauges import Gauges
from dmodel.job.plan import Plan
from dmodel.material.points import MaterialPoints
from dmodel.solve.newton import Newton
from dmodel.solve.path import Trail
from dmodel.solve.stepper import Stepper
from dmodel.solve.stride import accuracy_for
from dmodel.system.clock import Clock
from dmodel.system.parallel import is_safe


def build_body(plan: Plan, comm: MPI.Comm, clock: Clock) -> Body:
    """Collective."""
    case, regularization = plan.case, plan.case.regularization
    material = MaterialPoints(
        plan.materials,
        regularization.formulas(),
        [law.penalty for law in plan.laws],
        plan.mesh.dimension,
        plane_stress=case.mesh.plane == "stress",
    )
    gradient = np.array([law.gradient for law in plan.laws])[:, list(material.solved_fields)]
    domain = Domain(plan.mesh, gradient.shape[1], case.mesh.thickness, comm)
    loads = Loads(domain, plan.supports, plan.dead_loads, case.loading.duration)
    return Body(domain, material, plan.cell_region, gradient, loads, clock)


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
        observer = Observer(body.domain, body.material, body.region)
        self.frames = Frames(observer, len(case.regularization.formulas()), notify)
        self.gauges = Gauges(plan, body.domain, self.frames)
        by_cell = body.material.parameters[plan.cell_region]
        self.surveyor = Surveyor(observer, by_cell, plan.initial_damage)
        accuracy = accuracy_for(case.solver.tolerance, case.loading.steps is not None)
        self._newton = Newton(body, accuracy, case.solver.linear, counts, poll, notify)
        self.stepper = Stepper(
            self._newton, case.loading, case.solver.tolerance, self.gauges.reading, notify,
            is_viscous=all(material.eta_v > 0 for material in plan.materials),
        )  # fmt: skip

    def start(self) -> Trail:
        """The unloaded body."""
        damage = self.plan.initial_damage[self.domain.cell_ids]
        return self.stepper.start(np.repeat(damage, len(self.domain.points)))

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
