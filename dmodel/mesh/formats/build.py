"""From the contents of a file to a checked mesh: the steps that all formats share."""

from dataclasses import replace

import numpy as np

from dmodel.mesh.checks.overlap import with_bodies_checked
from dmodel.mesh.checks.validity import facet_nodes, oriented
from dmodel.mesh.formats import limits
from dmodel.mesh.formats.convert import to_one_type
from dmodel.mesh.formats.raw import Group, RawMesh, joined
from dmodel.mesh.formats.simplices import triangles_of
from dmodel.mesh.model import Mesh, MeshSet, some_of
from dmodel.mesh.shapes import Floats, Indices
from dmodel.mesh.topology import cell_facets, distinct, find_rows, repeats_a_node
from dmodel.system.errors import InputError
from dmodel.system.wording import format_point

_FLATNESS = 1e-7  # of a 2D mesh, relative to its size; single precision passes


def build_mesh(raw: RawMesh, source: str) -> Mesh:
    raw = replace(raw, blocks=[block for block in raw.blocks if len(block.cells)])
    _check_contents(raw, source)
    given = len(raw.points)
    raw = to_one_type(raw, source)
    (block,) = raw.blocks
    used = np.zeros(len(raw.points), dtype=bool)
    used[block.cells] = True
    new_index = np.where(used, np.cumsum(used) - 1, -1)
    notices = list(raw.notices)
    if unused := np.sum(~used[:given]):
        notices.append(f"Nodes that belong to no cell were left out: {unused}.")
    points = raw.points[used]
    if block.shape.dimension == 2:
        points = _in_plane(points, source, notices)
    mesh = Mesh(
        np.ascontiguousarray(points, dtype=np.float64),
        new_index[block.cells],
        block.shape.name,
        block.order,
        notices=tuple(notices),
        source=source,
    )
    return _with_sets(with_bodies_checked(oriented(mesh)), raw.groups, new_index)


def _check_contents(raw: RawMesh, source: str) -> None:
    if not raw.blocks:
        raise InputError(
            f"{source}: has no plane or solid cells. Mesh the "
            "surfaces or volumes; in gmsh, only those in a physical group are saved."
        )
    limits.require_at_most(sum(len(b.cells) for b in raw.blocks), limits.MAX_CELLS, "cells", source)
    limits.require_at_most(len(raw.points), limits.MAX_NODES, "nodes", source)
    limits.require_at_most(len(raw.groups), limits.MAX_SETS, "sets", source)
    nodes = joined([block.cells for block in raw.blocks])
    unusable = nodes[~(np.abs(raw.points) < limits.MAX_COORDINATE).all(axis=1)[nodes]]
    if unusable.size:
        raise InputError(
            f"{source}: a node lies at {format_point(raw.points[unusable[0]])}. Coordinates must "
            f"be finite and below {limits.MAX_COORDINATE:g}: correct that node."
        )


def _in_plane(points: Floats, source: str, notices: list[str]) -> Floats:
    tolerance = _FLATNESS * np.ptp(points, axis=0).max()
    z = points[:, 2]
    if np.ptp(z) > tolerance:
        raise InputError(
            f"{source}: has only surface cells, with z from {z.min():g} to {z.max():g}. A 2D mesh "
            "must lie in the x-y plane: rotate it. For a solid, mesh and save its volume."
        )
    if abs(z[0]) > tolerance:
        notices.append(f"The mesh lies in the plane z = {z[0]:g} and was moved to z = 0.")
    return points[:, :2]


def _with_sets(mesh: Mesh, groups: list[Group], new_index: Indices) -> Mesh:
    facets, nodes_of_facets = cell_facets(mesh), facet_nodes(mesh)
    sets, notices, incomplete = {}, list(mesh.notices), []
    aliases: dict[str, tuple[str, ...]] = {}
    for group, found in zip(groups, _find_facets(groups, new_index, facets), strict=True):
        listed = new_index[group.nodes]
        if (listed < 0).any() or (found < 0).any():
            incomplete.append(group.name)
        found, cells = distinct(found[found >= 0]), distinct(group.cells)
        nodes = listed[listed >= 0] if listed.size else mesh.cells[cells]
        nodes = distinct(joined([nodes, nodes_of_facets[found]]))
        is_points = group.is_points and len(nodes) > 1
        sets[group.name] = MeshSet(nodes, facets[found], cells, is_points)
        for alias in group.aliases:
            aliases[alias] = (*aliases.get(alias, ()), group.name)
    if incomplete:
        notices.append(
            "Warning: nodes or facets that belong to no cell were left out of these sets: "
            f"{some_of(incomplete)}."
        )
    return replace(mesh, sets=sets, aliases=aliases, notices=tuple(notices))


def _find_facets(groups: list[Group], new_index: Indices, facets: Indices) -> list[Indices]:
    """For each group, where its facets are among those of the cells (-1: nowhere)."""
    width = facets.shape[1]
    listed = [_fitted(group.facets, width) for group in groups]
    wanted = new_index[joined(listed)].reshape(-1, width)
    touched = np.flatnonzero(np.isin(facets, wanted).all(axis=1))
    found = np.append(touched, -1)[find_rows(wanted + 1, facets[touched] + 1)]
    return np.split(found, np.cumsum([len(rows) for rows in listed], dtype=int))[:-1]


def _fitted(rows: Indices, width: int) -> Indices:
    """The facets of a group, cut as the cells were, without those that collapsed."""
    rows = triangles_of(rows.reshape(-1, 4)) if width == 3 else rows
    rows = rows.reshape(-1, width)
    return rows if width == 4 else rows[~repeats_a_node(rows)]
