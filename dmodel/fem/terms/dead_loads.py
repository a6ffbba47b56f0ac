"""Loads that keep their direction and size, however the body deforms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import ufl
from dolfinx import fem

from dmodel.case import LoadHistory
from dmodel.fem import forms
from dmodel.fem.compiling import compile_form
from dmodel.fem.domain import Array, Domain
from dmodel.fem.terms.term import Term


class DeadLoad(NamedTuple):
    """One component of a load, per undeformed area or volume unless `shared_by` is given.

    Nodes are in the input numbering.
    """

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
    measure = domain.dx if load.facets is None else domain.surface(load.facets)
    work = domain.thickness * forms.external_work(domain.space, direction) * measure
    return domain.assemble(compile_form(work, domain.comm))


class DeadLoads(Term):
    """Collective to create."""

    def __init__(self, domain: Domain, loads: Sequence[DeadLoad]) -> None:
        self._domain, self.histories = domain, [load.history for load in loads]
        self._units = {
            k: _unit_load(domain, load) for k, load in enumerate(loads) if load.history.values.any()
        }
        self._sizes = {k: domain.total(np.abs(unit)) for k, unit in self._units.items()}

    def loads(self, time: float) -> Array:
        values = np.zeros((self._domain.owned_nodes, self._domain.block_size))
        for k, unit in self._units.items():
            values += self.histories[k](time) * unit
        return values

    def curves(self, time: float, u: Array) -> tuple[Array, Array]:
        """For each load, the mean displacement along it and its whole force. Collective."""
        travel, forces = np.zeros((2, len(self.histories)))
        for k, unit in self._units.items():
            if size := self._sizes[k]:
                travel[k] = self._domain.total(unit[:, : u.shape[1]] * u) / size
                forces[k] = self.histories[k](time) * size
        return travel, forces
