"""What is read off a converged body: a row of the curve, and the fields of a frame."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from dmodel.case import AXES
from dmodel.fem import forms
from dmodel.fem.body import Body
from dmodel.fem.domain import Array
from dmodel.fem.probes import Location
from dmodel.material import principal_damage, six_components
from dmodel.results.curve import Row
from dmodel.results.fields import as_stored, is_nodal, pick
from dmodel.results.series import Piece
from dmodel.simulation.plan import Plan
from dmodel.solve.path import PathPoint, work_between

_AS_MATRIX = [[0, 3, 4], [3, 1, 5], [4, 5, 2]]  # from the material's order of components


class Gauges:
    """Every method is collective."""

    def __init__(self, plan: Plan, body: Body, notify: Callable[[str], None]) -> None:
        self._plan, self._body, self._domain, self._notify = plan, body, body.domain, notify
        nodes = body.domain.local_nodes(plan.curve_nodes)
        owned = nodes[(nodes >= 0) & (nodes < body.domain.owned_nodes)]
        self._curve = owned, AXES.index(plan.case.output.curve.direction)
        # A traction on a neighbouring edge is no part of a support's reaction.
        self._is_pulled = body.domain.total(~body.loads.held[self._curve]) > 0
        self._inversion_reported = False

    def force(self) -> float:
        """The reactions and tractions on the curve's set."""
        body = self._body
        tractions = body.loads.forces(body.time, tractions_only=True)
        nodal = (
            np.where(body.loads.held, body.internal - body.external, 0.0)
            + tractions * self._is_pulled
        )
        return self._domain.total(nodal[self._curve])

    def row(self, path: list[PathPoint], previous: Row | None) -> Row:
        """For the last point of the path, at which the body must be."""
        body, domain, point = self._body, self._domain, path[-1]
        observed = body.material.observe(body.region, body.strain, body.state)
        before = previous or {"step": -1, "viscous_energy": 0.0, "external_work": 0.0}
        return {
            "step": before["step"] + 1,
            "time": point.time,
            "displacement": domain.total(point.w[self._curve]) / len(self._plan.curve_nodes),
            "force": point.force,
            "stored_energy": domain.total(observed.energy * domain.dV) + body.micromorphic_energy(),
            "dissipated_energy": point.dissipated,
            "viscous_energy": before["viscous_energy"] + body.viscous_loss(),
            "external_work": before["external_work"] + work_between(path[0], point, domain.total),
            "max_damage": domain.largest(observed.largest_damage),
        } | self._probes()

    def _probes(self) -> Row:
        probes = self._plan.case.probe
        fields = self._nodal_fields() if all(is_nodal(p.field) for p in probes) else self.fields()
        return {
            probe.name: self._read(pick(fields, probe.field), is_nodal(probe.field), location)
            for probe, location in zip(probes, self._plan.probes, strict=True)
        }

    def _read(self, values: Array, nodal: bool, location: Location) -> float:
        domain = self._domain
        found = values[domain.cell_ids == location.cell] if not nodal else np.zeros(0)
        if nodal and location.cell in domain.cell_ids:
            found = location.weights * values[domain.local_nodes(location.nodes)]
        return domain.total(found)

    @cached_property
    def piece(self) -> Piece:
        domain, mesh = self._domain, self._plan.mesh
        cells = domain.local_nodes(mesh.cells[domain.cell_ids])
        return Piece(
            mesh.points[domain.node_ids], cells, mesh.vtk_type, domain.node_ids, domain.cell_ids
        )

    def _nodal_fields(self) -> dict[str, Array]:
        dimension = self._domain.dimension
        w = self._body.function.x.array.reshape(-1, self._domain.block_size)
        fields = {"u": np.pad(w[:, :dimension], ((0, 0), (0, 3 - dimension)))}
        if self._field_count:  # those that plane strain does not solve for are zero
            fields["dbar"] = np.zeros((len(w), self._field_count))
            fields["dbar"][:, self._body.material.solved_fields] = w[:, dimension:]
        return fields

    @cached_property
    def _field_count(self) -> int:
        return len(self._plan.case.regularization.formulas())

    @cached_property
    def _deformation_gradient(self) -> Any:
        return self._domain.expression(forms.deformation_gradient(self._body.function))

    def _cauchy_stress(self) -> Array:
        """F S F^T / J, by Gauss point."""
        body, domain, n = self._body, self._domain, self._domain.dimension
        F: Array = np.tile(np.eye(3), (len(domain.dV), 1, 1))
        F[:, :n, :n] = domain.at_points(self._deformation_gradient)
        J = np.einsum("pi,pi->p", F[:, 0], np.cross(F[:, 1], F[:, 2]))
        if domain.total(J <= 0) and not self._inversion_reported:
            place = tuple(domain.peak(-J, at_points=True).round(6).tolist())
            self._notify(f"warning: cells near {place} have turned inside out; there is no contact")
            self._inversion_reported = True
        S = body.material.observe(body.region, body.strain, body.state).S[:, _AS_MATRIX]
        return as_stored(F @ S @ np.ascontiguousarray(F.mT)) / J[:, None]

    def fields(self) -> dict[str, Array]:
        """By local node, and as means over each cell."""
        means = self._domain.cell_means(self._body.state)
        D = six_components(means)
        values, directions = principal_damage(D)
        return self._nodal_fields() | {
            "D": as_stored(D[:, _AS_MATRIX]),
            "D_eigenvalues": values,
            **{f"D_direction_{k + 1}": directions[:, k] for k in range(3)},
            "xi": means[:, -1:],
            "stress": self._domain.cell_means(self._cauchy_stress()),
        }
