"""Lay a plan onto a finer mesh. What it selected stays the same part of the body."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dmodel.fem.domain import Array
from dmodel.fem.loads import DeadLoad
from dmodel.job.plan import Plan, probe_locations
from dmodel.mesh import Mesh, MeshSet
from dmodel.mesh.nesting import Nesting, as_simplex_facets, as_simplices


def _moved(
    plan: Plan,
    mesh: Mesh,
    parent: Array,
    set_of: Callable[[MeshSet], MeshSet],
    facets_of: Callable[[Array], Array],
) -> Plan:
    def bearers(rows: Array | None) -> Array | None:
        """A force on single nodes stays on those, or it would drift to where they are dense."""
        return rows if rows is None or rows.shape[1] == 1 else facets_of(rows)

    def moved(load: DeadLoad) -> DeadLoad:
        return load._replace(facets=bearers(load.facets), shared_by=bearers(load.shared_by))

    places = list(map(set_of, plan.places))
    held = [p for p, b in zip(places, plan.case.boundary, strict=True) for _ in b.displacements()]
    return plan._replace(
        mesh=mesh,
        places=places,
        supports=[s._replace(nodes=p.nodes) for s, p in zip(plan.supports, held, strict=True)],
        dead_loads=list(map(moved, plan.dead_loads)),
        cell_region=plan.cell_region[parent],
        initial_damage=plan.initial_damage[parent],
        curve_set=set_of(plan.curve_set),
        probes=list(probe_locations(plan.case, mesh)),
    )


def on_simplices(plan: Plan) -> Plan:
    """The plan that a refining run starts from."""
    mesh, parent = as_simplices(plan.mesh)

    def set_of(part: MeshSet) -> MeshSet:
        cells = np.flatnonzero(np.isin(parent, part.cells))
        return replace(part, facets=as_simplex_facets(part.facets), cells=cells)

    moved = _moved(plan, mesh, parent, set_of, as_simplex_facets)
    return moved._replace(origin=np.arange(len(parent)))


def on_finer_mesh(first: Plan, mesh: Mesh, origin: Array) -> Plan:
    """`origin` is the cell of the first plan's mesh that each cell lies in."""
    nesting = Nesting(first.mesh, mesh, origin)
    return _moved(first, mesh, origin, nesting.inherited, nesting.facets)._replace(origin=origin)
