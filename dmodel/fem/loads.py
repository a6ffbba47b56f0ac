"""Supports and dead loads over time, as arrays of (owned node, component)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import dolfinx
import numpy as np
import ufl
from dolfinx import fem

from dmodel.case import LoadHistory
from dmodel.fem import forms
from dmodel.fem.compiling import compile_form
from dmodel.fem.domain import Array, Domain


class Support(NamedTuple):
    nodes: Array  # in the input numbering, here and below
    axis: int
    history: LoadHistory


class DeadLoad(NamedTuple):
    """One component of a load, per undeformed area or volume unless `shared_by` is given."""

    facets: Array | None  # the corner nodes of each, or single nodes; None for a body force
    axis: int
    history: LoadHistory
    is_pressure: bool = False  # then the component is that of the inward normal
    shared_by: Array | None = None  # for a total force, all the facets or nodes that bear it
    shares: Array | None = None  # by node of the mesh, if single nodes do not bear it equally
    is_on_points: bool = False  # which keep it when the mesh is refined

    def acts_on_surface_along(self, axis: int) -> bool:
        return self.facets is not None and self.axis == axis and bool(self.history.values.any())

    def within(self, nodes: Array) -> "DeadLoad | None":
        """The part of a surface load on the facets that these nodes span, if there are any."""
        assert self.facets is not None
        facets = self.facets[np.isin(self.facets, nodes).all(axis=1)]
        return self._replace(facets=facets) if len(facets) else None


def _surface(domain: Domain, facets: Array) -> Any:
    """The measure of the exterior facets with these corners."""
    mesh, dimension = domain.mesh, domain.dimension
    mesh.topology.create_connectivity(dimension - 1, dimension)
    exterior = dolfinx.mesh.exterior_facet_indices(mesh.topology)
    nodes = dolfinx.mesh.entities_to_geometry(mesh, dimension - 1, exterior)
    corners = np.asarray(mesh.geometry.input_global_indices)[nodes[:, : facets.shape[1]]]
    wanted = set(map(frozenset, facets.tolist()))
    chosen = exterior[np.array([frozenset(row) in wanted for row in corners.tolist()], bool)]
    tags = dolfinx.mesh.meshtags(mesh, dimension - 1, chosen, np.ones_like(chosen))
    return ufl.Measure(
        "ds", mesh, subdomain_id=1, subdomain_data=tags, metadata=domain.dx.metadata()
    )


def _unit_load(domain: Domain, load: DeadLoad) -> Array:
    if load.shared_by is not None:
        own = _unit_load(domain, load._replace(shared_by=None))
        whole = _unit_load(domain, load._replace(facets=load.shared_by, shared_by=None))
        return own / domain.total(whole)
    if load.facets is not None and load.facets.shape[1] == 1:
        at_nodes = np.zeros((domain.owned_nodes, domain.block_size))
        at_nodes[:, load.axis] = np.isin(domain.portion.nodes, load.facets)
        return at_nodes * (1.0 if load.shares is None else load.shares[domain.portion.nodes, None])
    direction = fem.Constant(domain.mesh, np.eye(domain.dimension)[load.axis])
    if load.is_pressure:
        direction = -ufl.dot(ufl.FacetNormal(domain.mesh), direction) * direction
    measure = domain.dx if load.facets is None else _surface(domain, load.facets)
    work = domain.thickness * forms.external_work(domain.space, direction) * measure
    return domain.assemble(compile_form(work, domain.comm))


class Loads:
    """Collective to create."""

    def __init__(
        self, domain: Domain, supports: Sequence[Support], dead: Sequence[DeadLoad], duration: float
    ) -> None:
        self.duration = duration
        self._shape = (domain.owned_nodes, domain.block_size)
        self._supports = []
        held = np.zeros((len(domain.node_ids), domain.block_size), bool)
        for support in supports:
            nodes = domain.local_nodes(support.nodes)
            nodes = nodes[nodes >= 0]
            held[nodes, support.axis] = True
            self._supports.append(support._replace(nodes=nodes[nodes < domain.owned_nodes]))
        self.held = held[: domain.owned_nodes]
        self.held_dofs = np.flatnonzero(held).astype(np.int32)  # with those of ghost nodes
        self._dead = [
            (load, _unit_load(domain, load)) for load in dead if load.history.values.any()
        ]
        histories = [support.history for support in supports] + [load.history for load in dead]
        self.kinks = np.unique(np.concatenate([[], *(history.kinks() for history in histories)]))

    def displacements(self, time: float) -> Array:
        """Zero where nothing is prescribed."""
        values = np.zeros(self._shape)
        for nodes, axis, history in self._supports:
            values[nodes, axis] = history(time)
        return values

    def forces(self, time: float) -> Array:
        values = np.zeros(self._shape)
        for load, unit in self._dead:
            values += load.history(time) * unit
        return values
