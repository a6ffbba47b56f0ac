"""The discrete problem that the solver is given.

unknowns q  --constraints-->  nodal values w  --terms-->  residual, Jacobian, energies
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dmodel.case import Instant
from dmodel.fem.constraints import Constraints
from dmodel.fem.domain import Array
from dmodel.fem.holding import Holding
from dmodel.fem.jacobian import Jacobian
from dmodel.fem.observer import Observer
from dmodel.fem.readings import Readings
from dmodel.fem.scaling import Scaling
from dmodel.fem.state import Energies, State
from dmodel.fem.terms.bulk import Bulk
from dmodel.fem.terms.contact import STIFFNESS, Contact
from dmodel.fem.terms.dead_loads import DeadLoads
from dmodel.fem.terms.term import Configuration, Increment, Term
from dmodel.material.memory import PointStates
from dmodel.solve.problem import Guess, Iterate, Reading
from dmodel.system.errors import StepFailure

FURTHEST = 10.0  # that a node may move beyond the supports, in sizes of the body
# Of the energy that a free strain would store if it were held. A body that follows it has none.
FREE_SHARE = 1e-4
DRIFT = 1e-5  # of the duration, for a finite difference: the root of the local solver's tolerance


class Timing(NamedTuple):
    duration: float
    corners: Array  # the times at which the rate of a load jumps
    viscous_growth: float | None = None  # if given, the viscosity is eta_v times that times t


class _Details(NamedTuple):
    x: Configuration
    imbalance: Array  # the inner forces less the loads, by node


class DiscreteProblem:
    """A `solve.problem.Problem`, whose docstrings say what the methods do. Collective to create."""

    def __init__(
        self, bulk: Bulk, dead_loads: DeadLoads, others: Sequence[Term],
        holding: Holding, timing: Timing,
    ) -> None:  # fmt: skip
        self.bulk, self.dead_loads, self.observer = bulk, dead_loads, Observer(bulk)
        self.domain = domain = bulk.domain
        self.comm, self.clock = domain.comm, bulk.clock
        self.duration, self.corners, self._viscous_growth = timing
        parameters = bulk.material.parameters
        self.is_viscous = bool(np.all(parameters["eta_v"] > 0.0))
        self._scaling = Scaling(domain, parameters, bulk.cell_law)
        scale, (supports, links, handles, tools) = self._scaling.of_unknowns, holding
        self.constraints = Constraints(domain, supports, scale, links, handles)
        self._contacts = [
            Contact(domain, tool, scale[:, 0] ** -2, k) for k, tool in enumerate(tools)
        ]
        self.terms = [bulk, dead_loads, *self._contacts, *others]
        self.jacobian = Jacobian(domain, self.constraints, bulk.stiffness.whole)
        self._readings = Readings(bulk, dead_loads, holding)
        # Otherwise K alone tells how the residual changes with the time.
        self._drifts = bool(links or tools or bulk.free_strain)

    def close(self) -> None:
        self.jacobian.close()

    def _summed(self, parts: Iterable[Array | float]) -> Array:
        return np.asarray(sum(parts, np.zeros(self.constraints.scale.shape)))

    def _loads(self, instant: Instant) -> Array:
        return np.asarray(instant.of(lambda t: self._summed(term.loads(t) for term in self.terms)))

    def _applied(self, state: State) -> Array:
        """At the nodes. What acts on the handles comes on top."""
        loads = self._loads(state.instant)[:, : self.domain.dimension]
        return np.asarray(state.reactions * self.constraints.works_at_node + loads)

    def stage_end(self, state: State) -> float:
        return float(self.corners[self.corners > state.corner].min(initial=self.duration))

    def time_scale(self, time: float) -> float:
        """The duration, or what stands for it in a viscosity that grows."""
        return self.duration * ((self._viscous_growth or 0.0) * time or 1.0)

    def increment(
        self, last: State, dt: float, before: State | None = None, accuracy: float = 0.0
    ) -> Increment:
        viscous_dt = dt  # only eta_v / dt matters
        if self._viscous_growth and 0.0 < dt < math.inf:
            viscous_dt /= self._viscous_growth * (last.time + dt)
        if before is None:
            return Increment(last.points, viscous_dt, corner=last.corner, start=last)
        ratio = 0.0 if before is last or math.isinf(dt) else dt / (last.time - before.time)
        return Increment(last.points, viscous_dt, before.points, ratio, last.corner, last, accuracy)

    def at_rest(self) -> Guess:
        points = PointStates.intact(len(self.domain.dV), self.bulk.motion.dimension)
        return Guess(0.0, np.zeros(self.constraints.scale.size), points)

    def guess(self, before: State, last: State, ratio: float) -> Guess:
        time = last.time + ratio * (last.time - before.time)
        motions = last.motions + ratio * (last.motions - before.motions)
        q = self.constraints.unknowns(last.w + ratio * (last.w - before.w), motions)
        return Guess(time, q, last.points.continued(before.points, ratio))

    def evaluate(self, increment: Increment, guess: Guess) -> Iterate:
        with self.clock.phase("assembly"):
            constraints, instant = self.constraints, Instant(guess.time, increment.corner)
            z = constraints.motions(guess.q, instant)
            w = constraints.nodal_values(guess.q, instant, z)
            gaps = tuple(contact.aimed_gaps(increment, w, z) for contact in self._contacts)
            x = self.bulk.updated(increment, guess.time, w, z, gaps, guess.memory)
            forces = self._summed(term.forces(x) for term in self.terms)
            imbalance = forces - self._loads(instant)
            return Iterate(
                increment, guess._replace(memory=x.points),
                constraints.condensed(imbalance, z, constraints.handle_loads(instant)),
                self._energy(x, forces),
                _Details(x, imbalance), self._regime(x), STIFFNESS * self._readings.tool_travel,
            )  # fmt: skip

    def _regime(self, x: Configuration) -> int:
        if not self._contacts:
            return 0
        return int(self.comm.allreduce(sum(contact.regime(x) for contact in self._contacts)))

    def _energy(self, x: Configuration, forces: Array) -> float:
        """For `Iterate.energy`."""
        n = self.domain.dimension
        work = np.sum(x.w[:, :n] * forces[:, :n])
        if self._drifts:  # that of the nodes would grow with a rigid turn, and vanish at a tool
            work = self.bulk.stress_times_strain(x) @ self.domain.dV
        return self._scaling.energy(work, x.w[:, n:]) + self._energy_of_free_strain(x)

    def _energy_of_free_strain(self, x: Configuration) -> float:
        if (free_strain := self.bulk.free_strain) is None:
            return 0.0
        e, mu = free_strain.at(x.instant), self.bulk.material.parameters["mu"][self.bulk.region]
        pressure = x.response[:, : self.bulk.motion.dimension].sum(axis=1)
        if_held = self.domain.integral(mu * e**2)
        return abs(self.domain.integral(e * pressure)) + FREE_SHARE * if_held

    def linearise(self, x: Iterate, *, is_exact: bool) -> None:
        with self.clock.phase("assembly"):
            self.jacobian.update(self.terms, x.details.x, x.details.imbalance, is_exact)

    def forget_tangents(self) -> None:
        self.bulk.forget_tangents()

    def is_smooth(self, x: Iterate) -> bool:
        return not (x.regime or self.domain.total(x.guess.memory.is_damaged))

    def has_tangent(self, x: Iterate) -> bool:
        """At zero strain a crack or a tool has none: the load decides whether it opens."""
        if x.guess.time != 0.0:
            return True
        return not (self._contacts or self.bulk.has_cracks_that_close(x.details.x))

    def _change(self, load: Callable[[Instant], Array], x: Iterate, later: float) -> Array:
        now = x.details.x.instant
        return np.asarray(load(now._replace(time=later)) - load(now))

    def _drift(self, x: Iterate, later: float) -> tuple[Iterate, float]:
        """The same q a little later, and how many such intervals there are until then."""
        time = min(later, x.guess.time + DRIFT * self.duration)
        drifted = self.evaluate(x.increment, x.guess._replace(time=time))
        return drifted, (later - x.guess.time) / (time - x.guess.time)

    def load_change(self, x: Iterate, later: float) -> Array:
        if self._drifts:
            drifted, intervals = self._drift(x, later)
            return np.asarray(intervals * (drifted.residual - x.residual))
        forces = self.jacobian.times_prescribed(self._change(self.constraints.prescribed, x, later))
        return self.constraints.condensed(forces - self._change(self._loads, x, later))

    def dissipation(self, x: Iterate, later: float) -> tuple[float, Array, float]:
        gradient = self.bulk.dissipation_gradient(x.details.x)
        dissipated = self.bulk.dissipated(x.guess.memory)
        if self._drifts:
            drifted, intervals = self._drift(x, later)
            by_loads = intervals * (self.bulk.dissipated(drifted.guess.memory) - dissipated)
        else:
            by_loads = self.domain.total(
                gradient * self._change(self.constraints.prescribed, x, later)
            )
        return dissipated, self.constraints.condensed(gradient, x.details.x.motions), by_loads

    def state_of(self, x: Iterate, previous: State | None) -> State:
        domain, (at, imbalance) = self.domain, x.details
        u, dbar = (part.copy() for part in np.hsplit(at.w, [domain.dimension]))
        reactions = self.constraints.reactions(imbalance)[:, : domain.dimension]
        efforts = self.constraints.efforts(imbalance, at.motions, at.instant)
        if self._contacts:
            efforts += self.comm.allreduce(sum(contact.efforts(at) for contact in self._contacts))
        stored = domain.total(np.array([term.stored_energy(at) for term in self.terms]))
        energies = Energies(stored, self.bulk.dissipated(at.points), 0.0, 0.0)
        corner = float(self.corners[self.corners <= at.time].max(initial=at.increment.corner))
        state = State(
            domain.portion, at.time, u, dbar, at.points, reactions, energies,
            self.bulk.largest_damage(at), at.motions, efforts, corner,
        )  # fmt: skip
        if previous is None:
            return state
        self._require_no_runaway(state)
        for contact in self._contacts:
            contact.require_no_passage(previous, state)
        viscous = previous.energies.viscous + self.bulk.viscous_loss(at)
        work = previous.energies.work + self._work_between(previous, state)
        return replace(state, energies=energies._replace(viscous=viscous, work=work))

    def _work_between(self, a: State, b: State) -> float:
        """By the trapezoidal rule."""
        work = self.domain.total((self._applied(a) + self._applied(b)) * (b.u - a.u))
        work += (a.efforts + b.efforts) @ (b.motions - a.motions)
        if (free_strain := self.bulk.free_strain) is not None:
            forces = self.observer.free_strain_forces(a) + self.observer.free_strain_forces(b)
            start, end = (free_strain.at(state.instant) for state in (a, b))
            work += self.domain.integral(forces * (end - start))
        return 0.5 * float(work)

    def _require_no_runaway(self, state: State) -> None:
        """A node amid broken cells feels less force the further it goes, and so seems at rest."""
        domain, distance = self.domain, np.abs(state.u).max(axis=1)
        if domain.largest(distance) > self._readings.carried(state) + FURTHEST * domain.size:
            raise StepFailure("a node runs away from the body", domain.peak(distance))

    def after_jump(self, previous: State, state: State) -> tuple[State, float]:
        start, end = previous.energies, state.energies
        lost = max(start.imbalance - end.imbalance, 0.0)
        booked = replace(state, energies=end._replace(viscous=end.viscous + lost))
        return booked, lost and lost / max(abs(end.work), start.stored, lost)

    def after_transfer(self, x: Iterate, carried: State) -> State:
        """The equilibrium x, with the past of the state from another mesh that it began at."""
        new = self.state_of(x, None)
        loads = self._loads(new.instant)[:, : self.domain.dimension]
        work = carried.energies.work + self.domain.total(loads * (new.u - carried.u))
        work += float(new.efforts @ (new.motions - carried.motions))
        return replace(
            new, energies=new.energies._replace(viscous=carried.energies.viscous, work=work)
        )

    def reading(self, state: State) -> Reading:
        return self._readings.of(state, self._applied(state))

    def departure(self, state: State, guess: Guess) -> tuple[float, Array]:
        distance = state.points.distance(guess.memory)
        return self.domain.largest(distance), self.domain.peak(distance, at_points=True)

    def place(self, vector: Array) -> Array:
        return self.domain.peak(np.abs(vector).reshape(self.constraints.scale.shape).max(axis=1))

    def random_vector(self) -> Array:
        return np.where(self.constraints.is_taken, 0.0, self.domain.noise()).ravel()

    def is_uniform(self, state: State) -> bool:
        return self.bulk.is_uniform(state.points)

    def lies_in_a_crack(self, state: State, mode: Array) -> bool:
        change = self.constraints.change(mode, state.motions)
        return self.bulk.is_cracked_where_strained(state.points, change)
