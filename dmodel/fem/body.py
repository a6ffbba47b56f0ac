"""The discrete body: the residual and the tangents of a step, at any nodal values."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from dolfinx import fem

from dmodel.fem import forms
from dmodel.fem.domain import Array, Domain
from dmodel.fem.edge_term import EdgeTerm
from dmodel.fem.integrals import Integral
from dmodel.fem.loads import Loads
from dmodel.fem.staleness import CellStates, Renewal, Staleness
from dmodel.fem.state import Energies, State
from dmodel.material.memory import Dissipation, PointStates
from dmodel.material.points import MaterialPoints, PointFailure
from dmodel.system.clock import Clock
from dmodel.system.errors import StepFailure

BROKEN = 0.5  # the largest component of D


class Increment(NamedTuple):
    """What stays fixed during a step."""

    committed: PointStates
    dt: float
    earlier: PointStates | None = None  # a step before; without it, the rule is backward Euler
    dt_ratio: float = 0.0  # dt over that of the step before


class Guess(NamedTuple):
    time: float
    w: Array  # u and then dbar, by owned node
    points: PointStates  # where the local solver starts


class BodyIterate(NamedTuple):
    """The body at one guess, in equilibrium or not."""

    increment: Increment
    time: float
    w: Array
    points: PointStates
    strain: Array
    response: Array
    internal: Array
    external: Array


class Body:
    """Every method is collective, and may be called in any order with any iterate."""

    def __init__(
        self,
        domain: Domain,
        material: MaterialPoints,
        cell_region: Array,
        gradient: Array,
        loads: Loads,
        clock: Clock,
        metric: Array | None = None,
        edge_term: EdgeTerm | None = None,
    ) -> None:
        self.cell_region, self.edge_term = cell_region, edge_term
        self.domain, self.material, self.loads, self.clock = domain, material, loads, clock
        self.region = np.repeat(cell_region[domain.cell_ids], len(domain.points)).astype(np.int32)
        self._dissipation = Dissipation(material.parameters, self.region)

        # The coefficients of the forms, and the iterates whose values and tangents they hold.
        self._loaded: BodyIterate | None = None
        self._linearised: BodyIterate | None = None
        size = material.strain_size
        self._function = w = fem.Function(domain.space)
        response, self._response = domain.quadrature_function(size)
        tangent, self._tangent = domain.quadrature_function(size, size)
        self._state_slope = np.zeros((len(domain.dV), material.state_size, size))
        self._held_change = fem.Function(domain.space)

        self._staleness = Staleness(domain, material.stress_size)
        self._is_renewed = np.zeros(len(domain.cell_ids), bool)  # since `renew_tangents`
        self._may_close = material.parameters["closure"][self.region] != 0.0

        moduli = [self._by_region(values) for values in (material.penalties, gradient)]
        if metric is not None:
            function, at_points = domain.quadrature_function(*metric.shape[1:])
            domain.by_cell(at_points)[:] = metric[domain.cell_ids, None]
            moduli.append(function)
        self._strain = domain.expression(forms.point_strain(w))
        self._internal = Integral(domain, forms.internal_work, w, response, *moduli).whole
        self.stiffness = Integral(domain, forms.internal_work_change, w, response, tangent, *moduli)
        self._psi_dbar = None
        if gradient.size:
            self._psi_dbar = Integral(domain, forms.micromorphic_energy, w, response, *moduli).whole
        # DOLFINx reads a pair of lists as single components, but one list as whole nodes.
        self._supports = [fem.dirichletbc(self._held_change, [loads.held_dofs] * 2, domain.space)]

    def _by_region(self, values: Array) -> Any:
        """A coefficient from rows of (region, field). A constant assembles fastest."""
        if (values == values[0]).all():
            return fem.Constant(self.domain.mesh, values[0].copy() if values.size else 0.0)
        function, at_points = self.domain.quadrature_function(values.shape[1])
        at_points[:] = values[self.region]
        return function

    def _update_points(
        self, increment: Increment, strain: Array, start: PointStates, **more: Array
    ) -> PointStates:
        place, committed = None, increment.committed.rows
        with self.clock.phase("material"):
            rows, last = start.rows.copy(), self._linearised
            # Not for equal steps, whose curves repeat to round-off only from the same first guess.
            is_adaptive = increment.earlier is not None
            if is_adaptive and last and start is last.points and increment is last.increment:
                self.material.predict(committed, last.strain, strain, self._state_slope, state=rows)
            earlier = None if increment.earlier is None else increment.earlier.rows
            try:
                self.material.update(
                    self.region, strain, committed, increment.dt, state=rows,
                    response=self._response, earlier=earlier, dt_ratio=increment.dt_ratio, **more,
                )  # fmt: skip
            except PointFailure as failure:
                place = self.domain.position(failure.point)
        with self.clock.phase("waiting"):
            places = [p for p in self.domain.comm.allgather(place) if p is not None]
        if places:
            raise StepFailure("the damage update of a Gauss point found no solution", places[0])
        return PointStates(rows)

    def _load(self, x: BodyIterate) -> None:
        if self._loaded is not x:
            self.domain.assign(self._function, x.w)
            self._response[:], self._loaded = x.response, x

    def _stale_cells(self, x: BodyIterate, renewal: Renewal, is_new_step: bool) -> Array:
        domain, may_jump = self.domain, np.zeros_like(self._is_renewed)
        if self._may_close.any():  # a crack's stiffness then jumps at any strain, however small
            may_jump = domain.cell_sums(self._may_close & x.points.is_damaged) > 0
        u = self._function.x.array.reshape(-1, domain.block_size)[:, : domain.dimension]
        S = domain.by_cell(x.response)[:, 0, : self.material.stress_size]
        xi = x.points.xi
        now = CellStates(u, S, domain.cell_sums(xi), xi - x.increment.committed.xi, may_jump)
        return self._staleness.renew(now, renewal, is_new_step=is_new_step)

    def _linearise(self, x: BodyIterate, renewal: Renewal = "damaging") -> None:
        self._load(x)
        last, self._linearised = self._linearised, None  # a failure leaves tangents half written
        if renewal == "all" or last is not x:
            is_new_step = last is None or last.increment is not x.increment
            cells = self._stale_cells(x, "all" if last is None else renewal, is_new_step)
            self._is_renewed[cells] = True
            self._update_points(
                x.increment, x.strain, x.points, chosen=self.domain.points_of(cells),
                tangent=self._tangent, state_slope=self._state_slope,
            )  # fmt: skip
        self._linearised = x

    def broken_cells(self, x: BodyIterate) -> Array:
        return np.flatnonzero(self.domain.cell_sums(x.points.D.max(axis=1) > BROKEN))

    def mode_strains(self, mode: Array) -> Array:
        """At each Gauss point, the size of the strain of a small multiple of these nodal values."""
        domain, self._loaded = self.domain, None
        size = domain.largest(mode[:, : domain.dimension])
        domain.assign(self._function, mode * (1e-9 * domain.input.size / size if size else 0.0))
        return np.linalg.norm(
            domain.at_points(self._strain)[:, : self.material.stress_size], axis=1
        )

    def has_cracks_at_rest(self, x: BodyIterate) -> bool:
        """Whether cracks that can close are there before any load."""
        return x.time == 0.0 and self.domain.total(self._may_close & x.points.is_damaged) > 0

    def forget_tangents(self) -> None:
        """After a solve that failed, whose iterates may have been far from any solution."""
        self._linearised = None

    def renew_tangents(self, x: BodyIterate, renewal: Renewal) -> Array:
        """Make `stiffness` that of x. Returns the cells that have changed since the last call."""
        self._linearise(x, renewal)
        cells = np.flatnonzero(self._is_renewed)
        self._is_renewed[:] = False
        return cells

    def at_rest(self) -> Guess:
        domain = self.domain
        w = np.zeros((domain.owned_nodes, domain.block_size))
        return Guess(0.0, w, PointStates.intact(len(domain.dV), domain.dimension))

    def evaluate(self, increment: Increment, guess: Guess) -> BodyIterate:
        """Prescribed displacements replace their entries of the guess. May raise `StepFailure`."""
        with self.clock.phase("assembly"):
            self._loaded = None
            w = np.where(self.loads.held, self.loads.displacements(guess.time), guess.w)
            self.domain.assign(self._function, w)
            strain = self.domain.at_points(self._strain)
            points = self._update_points(increment, strain, guess.points)
            internal = self.domain.assemble(self._internal)
            if self.edge_term is not None:
                self.edge_term.add_forces(w, internal)
            self._loaded = x = BodyIterate(
                increment, guess.time, w, points, strain, self._response.copy(),
                internal, self.loads.forces(guess.time),
            )  # fmt: skip
            return x

    def residual(self, x: BodyIterate) -> Array:
        return np.where(self.loads.held, 0.0, x.internal - x.external)

    def load_change(self, x: BodyIterate, later: float) -> tuple[Array, Array]:
        """What the loads of a later time add to w and, to first order, to the residual."""
        with self.clock.phase("assembly"):
            self._linearise(x)
            moved = self.loads.displacements(later) - self.loads.displacements(x.time)
            self.domain.assign(self._held_change, moved)
            lifted = fem.Function(self.domain.space).x
            fem.apply_lifting(lifted.array, [self.stiffness.whole], [self._supports], alpha=-1.0)
            change = self.domain.gather_owned(lifted) - self.loads.forces(later) + x.external
            return moved, np.where(self.loads.held, 0.0, change)

    def dissipated(self, points: PointStates) -> float:
        """The energy that damage has dissipated so far."""
        return self.domain.integral(self._dissipation.by_damage(points))

    @cached_property
    def _dissipation_change(self) -> tuple[Any, Array]:
        slope, values = self.domain.quadrature_function(self.material.strain_size)
        return Integral(self.domain, forms.point_work, self._function, slope).whole, values

    def dissipation_gradient(self, x: BodyIterate) -> Array:
        """The derivative of the dissipated energy by the nodal unknowns."""
        self._linearise(x)
        form, slope = self._dissipation_change
        slope[:] = self._dissipation.slope(x.points, self._state_slope)
        return self.domain.assemble(form)

    def _micromorphic_energy(self, x: BodyIterate) -> float:
        if self._psi_dbar is None:
            return 0.0
        self._load(x)
        at_edges = 0.0 if self.edge_term is None else self.edge_term.stored(x.w).sum()
        return self.domain.total(fem.assemble_scalar(self._psi_dbar) + at_edges)

    def applied_forces(self, time: float, reactions: Array) -> Array:
        """The reactions with the dead loads of that time."""
        return reactions + self.loads.forces(time)[:, : self.domain.dimension]

    def state_of(self, x: BodyIterate, previous: State | None) -> State:
        """An iterate that is in equilibrium, as the state that follows `previous`."""
        domain = self.domain
        u, dbar = (part.copy() for part in np.hsplit(x.w, [domain.dimension]))
        reactions = np.where(self.loads.held, x.internal - x.external, 0.0)[:, : domain.dimension]
        observed = self.material.observe(self.region, x.strain, x.points.rows)
        viscous = work = 0.0
        if previous is not None:
            loss = self._dissipation.by_viscosity(previous.points, x.points, x.increment.dt)
            viscous = previous.energies.viscous + domain.integral(loss)
            before = self.applied_forces(previous.time, previous.reactions)
            mean = 0.5 * (before + self.applied_forces(x.time, reactions))  # the trapezoidal rule
            work = previous.energies.work + domain.total(mean * (u - previous.u))
        stored = domain.integral(observed.energy) + self._micromorphic_energy(x)
        energies = Energies(stored, self.dissipated(x.points), viscous, work)
        damage = domain.largest(observed.largest_damage)
        return State(domain.portion, x.time, u, dbar, x.points, reactions, energies, damage)
