"""What can be seen of a mesh: four-cornered patches that know where their values come from."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from dmodel.mesh import Mesh
from dmodel.mesh.geometry import facet_normals
from dmodel.mesh.topology import are_exterior, exterior_facets, facet_pairs
from dmodel.storage.fields import Array

_SMOOTH = 0.85  # the cosine between two faces that make no edge: a bend of up to 32 degrees
# Second-order simplices, split at their mid-side nodes. Each part keeps the orientation.
_SIMPLEX_PARTS = {
    "triangle": [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
    "tetrahedron": [
        *((0, 4, 6, 7), (4, 1, 5, 8), (6, 5, 2, 9), (7, 8, 9, 3)),
        *((6, 8, 4, 5), (6, 8, 5, 9), (6, 8, 9, 7), (6, 8, 7, 4)),
    ],
}


class Surface(NamedTuple):
    """Each corner of a patch lies between two nodes. A triangle repeats its last corner."""

    nodes: Array  # (patch, corner, 2)
    share: Array  # (patch, corner): how far from the first node towards the second
    cells: Array  # (patch,)

    def at_corners(self, nodal: Array) -> Array:
        first, second = nodal[self.nodes[..., 0]], nodal[self.nodes[..., 1]]
        return first + (second - first) * (self.share if nodal.ndim == 1 else self.share[..., None])


def linear_parts(mesh: Mesh) -> tuple[Array, Array]:
    """First-order cells that use every node, and the cell of which each is a part."""
    shape = mesh.shape
    if mesh.order == 1:
        return mesh.cells, np.arange(len(mesh.cells))
    if shape.is_simplex:
        local = np.array(_SIMPLEX_PARTS[shape.name])
    else:
        nodes, halves = shape.nodes(2).tolist(), shape.nodes(1) / 2
        local = np.array([[nodes.index(at) for at in (halves + to).tolist()] for to in halves])
    parents = np.repeat(np.arange(len(mesh.cells)), len(local))
    return mesh.cells[:, local].reshape(len(parents), -1), parents


def outer_surface(mesh: Mesh, is_shown: Array | None = None) -> Surface:
    """The cells of a 2D mesh, or the outer faces of a 3D one, counter-clockwise from outside."""
    faces, cells = linear_parts(mesh)
    if is_shown is not None:
        faces, cells = faces[is_shown[cells]], cells[is_shown[cells]]
    if mesh.dimension == 3:
        local = np.array(mesh.shape.facets)
        faces, cells = faces[:, local].reshape(-1, local.shape[1]), np.repeat(cells, len(local))
        outer = are_exterior(faces)
        faces, cells = faces[outer], cells[outer]
    corners = faces[:, [0, 1, 2, -1]]
    return Surface(np.stack([corners, corners], axis=2), np.zeros(corners.shape), cells)


def sharp_edges(mesh: Mesh) -> Array:
    """Pairs of nodes: the outline of a 2D mesh, or the edges of a 3D one."""
    facets = exterior_facets(mesh)
    if mesh.dimension == 2:
        return facets
    normals = facet_normals(mesh.points[facets])
    normals = (normals / np.linalg.norm(normals, axis=1, keepdims=True)).repeat(facets.shape[1], 0)
    edges = np.stack([facets, np.roll(facets, 1, axis=1)], axis=2).reshape(-1, 2)
    first, second = facet_pairs(edges)
    return edges[first[(normals[first] * normals[second]).sum(axis=1) < _SMOOTH]]


def _edges(mesh: Mesh) -> Array:
    """The pairs of corners of a 3D cell that two of its faces share."""
    pairs = (set(a) & set(b) for a, b in combinations(mesh.shape.facets, 2))
    return np.array([sorted(pair) for pair in pairs if len(pair) == 2])


def cut_surface(mesh: Mesh, axis: int, position: float) -> Surface:
    """Where a plane meets the undeformed 3D mesh."""
    parts, cells = linear_parts(mesh)
    along = mesh.points[:, axis]
    # A plane that lies on the boundary would cut no cell, so it is moved a little inwards.
    margin = 1e-5 * np.ptp(along)
    height = along - np.clip(position, along.min() + margin, along.max() - margin)
    above = height[parts] > 0
    met = above.any(axis=1) & ~above.all(axis=1)
    ends, cells = parts[met][:, _edges(mesh)], cells[met]

    first, second = height[ends[..., 0]], height[ends[..., 1]]
    crossed = (first > 0) != (second > 0)
    share = first / np.where(crossed, first - second, np.inf)
    points = Surface(ends, share, cells).at_corners(np.delete(mesh.points, axis, axis=1))
    ring, count = _in_turn(points, crossed), crossed.sum(axis=1)

    # A cut has up to six corners, which make two patches.
    large = np.flatnonzero(count > 4)
    rows = np.concatenate([np.arange(len(cells)), large])[:, None]
    places = np.repeat([[0, 1, 2, 3], [0, 3, 4, 5]], [len(cells), len(large)], axis=0)
    edges = ring[rows, np.minimum(places, count[rows] - 1)]
    return Surface(ends[rows, edges], share[rows, edges], cells[rows[:, 0]])


def _in_turn(points: Array, used: Array) -> Array:
    """For each row of points in a plane, the order that goes round the used ones first."""
    centres = (points * used[..., None]).sum(axis=1) / used.sum(axis=1)[:, None]
    arms = points - centres[:, None]
    return np.argsort(np.where(used, np.arctan2(arms[..., 1], arms[..., 0]), np.inf), axis=1)
