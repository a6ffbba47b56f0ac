"""Planes of symmetry. With its mirror image, a crack on one is two rows of cells wide."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmodel.fem.domain import Array
from dmodel.mesh import Mesh
from dmodel.mesh.geometry import cell_centres, cell_volumes
from dmodel.plan.edges import Edges, Facets


class Mirror(NamedTuple):
    """The facets whose normals are nearest to one axis, with the numbers of the whole mesh."""

    axis: int
    corners: Array
    cells: Array
    points: Array  # of the corners
    normals: Array
    row_widths: Array


def turned_to(normals: Array) -> Array:
    """Axes as rows, one along each normal. They are x, y and z, if it lies along one of those."""
    axes = np.eye(normals.shape[1])
    nearest = axes[np.abs(normals).argmax(axis=1)]
    bisector = nearest + normals * np.sign((normals * nearest).sum(axis=1, keepdims=True))
    bisector /= np.linalg.norm(bisector, axis=1, keepdims=True)
    return np.asarray(axes - 2.0 * bisector[:, :, None] * bisector[:, None])


def _row_widths(mesh: Mesh, plane: Facets) -> Array:
    """At each facet: the volume of the cells that touch the plane, which must break, per area."""
    touches, count = np.isin(mesh.corners, plane.corners), len(mesh.points)
    shares = cell_volumes(mesh) / np.maximum(touches.sum(axis=1), 1)
    volumes = np.bincount(mesh.corners[touches], shares[np.nonzero(touches)[0]], count)
    n = plane.corners.shape[1]
    areas = np.bincount(plane.corners.ravel(), plane.areas.repeat(n) / n, count)
    return volumes[plane.corners].sum(axis=1) / areas[plane.corners].sum(axis=1) / mesh.order


def mirrors_of(mesh: Mesh, edges: Edges, node_ids: Array, cell_ids: Array) -> list[Mirror]:
    """The ids are the numbers that its nodes and cells have in the whole mesh."""
    return [
        Mirror(
            axis, node_ids[plane.corners], cell_ids[plane.cells], mesh.points[plane.corners],
            plane.normals, _row_widths(mesh, plane),
        )
        for axis, plane in edges.facets.only(edges.is_mirror).by_axis()
    ]  # fmt: skip


def nearest_facets(mirror: Mirror, points: Array, reach: Array) -> tuple[Array, Array, Array]:
    """The points that have the plane within their reach, its facet nearest to each, and how far."""
    from scipy.spatial import KDTree  # only now, as it is slow to load

    # The search is slow for points far from the plane, which it does not concern.
    x = mirror.points
    outside = points - points.clip(x.min(axis=(0, 1)), x.max(axis=(0, 1)))
    near = np.flatnonzero(np.linalg.norm(outside, axis=1) < reach + 2.0 * np.ptp(x, axis=1).max())
    _, facet = KDTree(x.mean(axis=1)).query(points[near])
    frames = turned_to(mirror.normals)
    x, own = x @ frames, np.einsum("ci,cij->cj", points[near], frames[facet])
    distance = np.linalg.norm(own - own.clip(x.min(axis=1)[facet], x.max(axis=1)[facet]), axis=1)
    is_within = distance < reach[near]
    return near[is_within], facet[is_within], distance[is_within]


def mirrored_rows(
    mesh: Mesh, mirrors: Sequence[Mirror], h: Array, band: Array
) -> tuple[Array, Array]:
    """By cell and nearest axis: the width of a crack on such a plane nearby, and its normal.

    Widths are in bands, as are the cells' principal sizes `h`.
    """
    centres = cell_centres(mesh)
    widths, normals = np.zeros(centres.shape), np.zeros((*centres.shape, mesh.dimension))
    # A row that is still to be refined counts no wider than its cells could be.
    widest = 2.0 * h.max(axis=1)
    for mirror in mirrors:
        near, facet, distance = nearest_facets(mirror, centres, band * (0.5 + widest))
        width = np.minimum(mirror.row_widths[facet] / band[near], widest[near])
        widths[near, mirror.axis] = np.where(distance / band[near] < 0.5 + width, 2.0 * width, 0.0)
        normals[near, mirror.axis] = mirror.normals[facet]
    return widths, normals
