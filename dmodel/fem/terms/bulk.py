"""The damaging bulk: the two weak forms, over the material's update at the Gauss points."""

from functools import cached_property
from typing import Any

import numpy as np
from dolfinx import fem

from dmodel.case import Instant
from dmodel.fem import forms
from dmodel.fem.domain import Array, Domain
from dmodel.fem.free_strain import FreeStrain
from dmodel.fem.gauss_points import GaussPoints
from dmodel.fem.integrals import Integral
from dmodel.fem.terms.kept_tangents import CellStates, KeptTangents
from dmodel.fem.terms.term import Assembly, Configuration, Increment, Term
from dmodel.material.memory import CRACKED, Dissipation, PointStates
from dmodel.material.points import MaterialPoints, Observed
from dmodel.system.clock import Clock

# When a strip first turns unstable, xi differs by up to 0.04 % from the solver's noise alone, and
# by 0.6 % or more if the strip narrows by 0.01 %.
UNIFORM = 1.5e-3


class Bulk(Term):
    """Its history is D and xi. `cell_law` and `metric` are by cell of this rank."""

    def __init__(
        self,
        domain: Domain,
        material: MaterialPoints,
        cell_law: Array,
        gradient: Array,
        clock: Clock,
        metric: Array | None = None,
        free_strain: FreeStrain | None = None,
    ) -> None:
        self.domain, self.material, self.cell_law, self.clock = domain, material, cell_law, clock

        # The coefficients of the forms, and the configurations whose values and tangents they hold.
        self._loaded: Configuration | None = None
        self._linearised: Configuration | None = None
        self._observed: tuple[Configuration, Observed] | None = None
        size = material.strain_size
        self._function, self.free_strain = fem.Function(domain.space), free_strain
        is_solid = domain.dimension == 2 and material.stress_size == 6
        third_axis: forms.ThirdAxis = "hoop" if domain.is_ring else "fixed" if is_solid else None
        relief = None if free_strain is None else free_strain.relief
        self.motion = m = forms.Motion(self._function, third_axis, relief)
        strain = forms.point_strain(m)
        self._points = points = GaussPoints(
            domain.mesh, domain.degree, strain, material, cell_law, clock
        )
        response, self._response = points.response, points.response_rows
        tangent, self._tangent = points.tangent, points.tangent_rows
        self.region = points.region
        self._dissipation = Dissipation(material.parameters, self.region)
        self._state_slope = np.zeros((len(domain.dV), material.state_size, size))

        self._kept = KeptTangents(domain, material.stress_size)
        self._may_close = material.parameters["closure"][self.region] != 0.0

        moduli = [self._by_region(values) for values in (material.penalties, gradient)]
        if metric is not None:
            function, at_points = domain.quadrature_function(*metric.shape[1:])
            domain.by_cell(at_points)[:] = metric[:, None]
            moduli.append(function)
        self._internal = Integral(domain, forms.internal_work, m, response, *moduli).whole
        self.stiffness = Integral(domain, forms.internal_work_change, m, response, tangent, *moduli)
        self._psi_dbar = None
        if gradient.size:
            self._psi_dbar = Integral(domain, forms.micromorphic_energy, m, response, *moduli).whole

    def _by_region(self, values: Array) -> Any:
        """A coefficient from rows of (region, field). A constant assembles fastest."""
        if (values == values[0]).all():
            return fem.Constant(self.domain.mesh, values[0].copy() if values.size else 0.0)
        function, at_points = self.domain.quadrature_function(values.shape[1])
        at_points[:] = values[self.region]
        return function

    def _update_points(self, increment: Increment, strain: Array, **more: Any) -> None:
        self._points.update(
            strain, increment.committed.rows, increment.dt, dt_ratio=increment.dt_ratio,
            earlier=None if increment.earlier is None else increment.earlier.rows,
            accuracy=increment.accuracy, **more,
        )  # fmt: skip

    def _followed(self, last: Configuration, strain: Array, rows: Array) -> tuple[Array, Array]:
        """Move `rows` and the response on from `last`. Returns the leeway, and the points due."""
        assert last.leeway is not None
        with self.clock.phase("material"):
            self._response[:], leeway = last.response, last.leeway.copy()
            return leeway, self.material.follow(
                last.increment.committed.rows, last.strain, strain, self._tangent,
                self._state_slope, state=rows, response=self._response, leeway=leeway,
            )  # fmt: skip

    def _heat(self, instant: Instant) -> None:
        if self.free_strain is not None:
            self.free_strain.at(instant)

    def _load(self, x: Configuration) -> None:
        self._heat(x.instant)
        if self._loaded is not x:
            self.domain.assign(self._function, x.w)
            self._response[:], self._loaded = x.response, x

    def updated(
        self,
        increment: Increment,
        time: float,
        w: Array,
        motions: Array,
        gaps: tuple[Array, ...],
        start: PointStates,
    ) -> Configuration:
        """The local solver begins at `start`. May raise `StepFailure`."""
        self._loaded = None
        self._heat(Instant(time, increment.corner))
        self.domain.assign(self._function, w)
        strain = self._points.strain()
        rows, last, due = start.rows.copy(), self._linearised, None
        leeway = np.empty((len(rows), 2)) if increment.accuracy else None
        if increment.accuracy and last and start is last.points and increment is last.increment:
            leeway, due = self._followed(last, strain, rows)
        self._update_points(increment, strain, state=rows, chosen=due, leeway=leeway)
        points, response = PointStates(rows), self._response.copy()
        self._loaded = Configuration(
            increment, time, w, motions, gaps, points, strain, response, leeway, due
        )
        return self._loaded

    def forces(self, x: Configuration) -> Array:
        self._load(x)
        return self.domain.assemble(self._internal)

    def _observe(self, x: Configuration) -> Observed:
        if self._observed is None or self._observed[0] is not x:
            self._observed = x, self.material.observe(self.region, x.strain, x.points.rows)
        return self._observed[1]

    def stored_energy(self, x: Configuration) -> float:
        self._load(x)
        of_dbar = 0.0 if self._psi_dbar is None else fem.assemble_scalar(self._psi_dbar)
        return float(self._observe(x).energy @ self.domain.dV + of_dbar)

    def stress_times_strain(self, x: Configuration) -> Array:
        size = self.material.stress_size
        return forms.contracted(x.response[:, :size], x.strain[:, :size])

    def _cell_states(self, x: Configuration) -> CellStates:
        domain, may_jump = self.domain, self._may_close
        if may_jump.any():  # a crack's stiffness then jumps at any strain, however small
            may_jump = may_jump & x.points.is_damaged
        u = self._function.x.array.reshape(-1, domain.block_size)[:, : domain.dimension]
        S, xi = domain.by_cell(x.response)[:, 0, : self.material.stress_size], x.points.xi
        return CellStates(u, S, xi, x.increment.committed.xi, may_jump, x.solved)

    def renewed_cells(self, x: Configuration, is_exact: bool) -> Array:
        self._load(x)
        last, self._linearised = self._linearised, None  # a failure leaves tangents half written
        is_new_step = last is None or last.increment is not x.increment
        points = self._kept.renew(self._cell_states(x), is_exact or last is None, is_new_step)
        self._update_points(
            x.increment, x.strain, state=x.points.rows.copy(), chosen=points, is_solved=True,
            tangent=self._tangent, state_slope=self._state_slope,
        )  # fmt: skip
        self._linearised = x
        cells = points // len(self.domain.points)
        return np.asarray(cells[np.diff(cells, prepend=-1) > 0])

    def add_stiffness(self, x: Configuration, assembly: Assembly) -> None:
        assembly.add_integral(self.stiffness)

    def forget_tangents(self) -> None:
        self._linearised = None

    def largest_damage(self, x: Configuration) -> float:
        return self.domain.largest(self._observe(x).largest_damage)

    def dissipated(self, points: PointStates) -> float:
        """By damage, so far."""
        return self.domain.integral(self._dissipation.by_damage(points))

    def viscous_loss(self, x: Configuration) -> float:
        """Within the step."""
        start, dt, *_ = x.increment
        return self.domain.integral(self._dissipation.by_viscosity(start, x.points, dt))

    @cached_property
    def _dissipation_change(self) -> tuple[Any, Array]:
        slope, values = self.domain.quadrature_function(self.material.strain_size)
        return Integral(self.domain, forms.point_work, self.motion, slope).whole, values

    def dissipation_gradient(self, x: Configuration) -> Array:
        """By the nodal values. The tangents must be those of x."""
        assert self._linearised is x
        self._load(x)
        form, slope = self._dissipation_change
        slope[:] = self._dissipation.slope(x.points, self._state_slope)
        return self.domain.assemble(form)

    def has_cracks_that_close(self, x: Configuration) -> bool:
        return self.domain.total(self._may_close & x.points.is_damaged) > 0

    def is_uniform(self, points: PointStates) -> bool:
        """Whether most of the damaged points are alike, but for the solver's noise."""
        domain, xi = self.domain, points.xi
        is_alike = xi > (1.0 - UNIFORM) * domain.largest(xi)
        return domain.total(is_alike) > 0.5 * domain.total(xi > 0.0) > 0

    def is_cracked_where_strained(self, points: PointStates, change: Array) -> bool:
        """At the point that a small multiple of these nodal values strains most."""
        domain, self._loaded = self.domain, None
        self._heat(Instant(0.0))
        size = domain.largest(change[:, : domain.dimension])
        small = np.sqrt(np.finfo(float).eps) * domain.size
        domain.assign(self._function, change * (small / size if size else 0.0))
        E = self._points.strain()[:, : self.material.stress_size]
        sizes = np.sqrt(forms.contracted(E, E))
        return domain.largest(sizes[points.largest_damage > CRACKED]) == domain.largest(sizes) > 0
