"""The supports and dead loads of a case, on the nodes and facets of its mesh."""

from typing import Any

import numpy as np

from dmodel.case import AXES, Case, LoadHistory, source_of
from dmodel.fem.constraints import Support
from dmodel.fem.domain import Array
from dmodel.fem.terms.dead_loads import DeadLoad
from dmodel.mesh import Mesh, free_motions, loaded_facets, select
from dmodel.plan.refusals import naming, require_axis, require_vector
from dmodel.system.errors import InputError
from dmodel.system.wording import format_point


def supports_of(case: Case, mesh: Mesh) -> list[Support]:
    found: list[tuple[str, Support]] = []
    duration = case.loading.duration
    for i, boundary in enumerate(case.boundary):
        with naming(case, f"boundary.{i}.on"):
            nodes = select(mesh, boundary.on).nodes
        for axis, value in boundary.displacements().items():
            key, history = f"boundary.{i}.u{AXES[axis]}", LoadHistory.of(value, duration)
            with naming(case, key):
                require_axis(axis, mesh)
                for other_key, other in found:
                    common = mesh.points[np.intersect1d(nodes, other.nodes)]
                    meets = other.axis == axis and len(common)
                    if meets and not history.agrees_with(other.history, duration):
                        raise InputError(
                            f"conflicts with {other_key} at {format_point(common[0])}; "
                            "prescribe the same value in both, or choose sets that do not meet"
                        )
            found.append((key, Support(nodes, axis, history)))
    held = np.zeros(mesh.points.shape, bool)
    for _, support in found:
        held[support.nodes, support.axis] = True
    if free := free_motions(mesh, held):
        raise InputError(f"{source_of(case)}: boundary: {'; '.join(free[:5])}. Add a support")
    return [support for _, support in found]


def _outer_facets(mesh: Mesh, on: Any) -> Array:
    facets = loaded_facets(mesh, select(mesh, on))
    if not len(facets):
        raise InputError(f"{on!r} holds no outer edge or face; choose a set that does")
    return facets


def _bearers(mesh: Mesh, on: Any) -> Array:
    """What shares a force: the outer facets if they are the whole set, or else its nodes."""
    chosen = select(mesh, on)
    facets = loaded_facets(mesh, chosen)
    corners = np.intersect1d(chosen.nodes, mesh.cells[:, : len(mesh.shape.corners)])
    is_surface = len(facets) and np.isin(corners, facets).all() and not chosen.cells.size
    return facets if is_surface and not chosen.is_points else chosen.nodes[:, None]


def dead_loads_of(case: Case, mesh: Mesh) -> list[DeadLoad]:
    loads: list[DeadLoad] = []

    def add(vector: tuple[Any, ...], facets: Array | None, **kind: Any) -> None:
        require_vector(vector, mesh)
        histories = (LoadHistory.of(value, case.loading.duration) for value in vector)
        loads.extend(DeadLoad(facets, axis, h, **kind) for axis, h in enumerate(histories))

    if case.loading.body_force is not None:
        with naming(case, "loading.body_force"):
            add(case.loading.body_force, None)
    for i, boundary in enumerate(case.boundary):
        if boundary.traction is not None:
            with naming(case, f"boundary.{i}.traction"):
                add(boundary.traction, _outer_facets(mesh, boundary.on))
        if boundary.pressure is not None:
            with naming(case, f"boundary.{i}.pressure"):
                facets = _outer_facets(mesh, boundary.on)
                add((boundary.pressure,) * mesh.dimension, facets, is_pressure=True)
        if boundary.force is not None:
            with naming(case, f"boundary.{i}.force"):
                bearers = _bearers(mesh, boundary.on)
                is_on_points = select(mesh, boundary.on).is_points
                add(boundary.force, bearers, shared_by=bearers, is_on_points=is_on_points)
    return loads
