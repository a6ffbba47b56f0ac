"""The edges that cut a crack's band short, and the planes that mirror it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dmodel.fem.domain import Array
from dmodel.mesh import Mesh
from dmodel.mesh.geometry import facet_normals
from dmodel.mesh.topology import are_exterior, cell_facets, facet_pairs
from dmodel.plan.model import Plan

ALONG_AXIS = 1 - 1e-6  # the cosine of a facet that is normal to an axis
PRESSES = 0.5  # the cosine from which a support holds a facet against opening
# A crack that only crosses a plane stresses it too, through Poisson's ratio, but by less than this
# share of the largest normal stress.
OPENS = 0.9


class Facets(NamedTuple):
    corners: Array
    cells: Array  # the cell that can break, of those that have the facet
    areas: Array
    normals: Array  # out of that cell

    def only(self, chosen: Array) -> "Facets":
        return Facets(*(values[chosen] for values in self))

    def by_axis(self) -> Iterator[tuple[int, "Facets"]]:
        """Grouped by the axis that their normals are nearest to."""
        nearest = np.abs(self.normals).argmax(axis=1)
        for axis in np.unique(nearest).tolist():
            yield axis, self.only(nearest == axis)


class Edges(NamedTuple):
    """Of the material that can break."""

    facets: Facets
    is_inner: Array  # shared with an elastic region
    is_blocking: Array  # those, and clamps and grips
    is_mirror: Array  # a plane of symmetry: held at rest along its normal, and free to slide

    @property
    def mirrors(self) -> Facets:
        return self.facets.only(self.is_mirror)


def edges_of(plan: Plan) -> Edges:
    mesh, corners = plan.mesh, cell_facets(plan.mesh)
    cell = np.arange(len(corners)) // len(mesh.shape.facets)
    can_break = np.array([law.sheet is not None for law in plan.laws])[plan.cell_region[cell]]
    (a, b), is_inner = facet_pairs(corners), np.zeros(len(corners), bool)
    is_inner[a] = is_inner[b] = can_break[a] != can_break[b]
    own = can_break & (is_inner | are_exterior(corners))
    corners, is_inner, normals = (
        corners[own],
        is_inner[own],
        facet_normals(mesh.points[corners[own]]),
    )
    areas = np.linalg.norm(normals, axis=1)
    facets = Facets(corners, cell[own], areas, normals / areas[:, None])

    held, moved = np.zeros((2, *mesh.points.shape), bool)
    for nodes, axis, history in plan.supports:
        held[nodes, axis] = True
        moved[nodes, axis] |= history.values.any()
    is_held, is_moved, cosines = held[corners].all(1), moved[corners].any(1), np.abs(facets.normals)
    is_mirror = (is_held & ~is_moved & (cosines > ALONG_AXIS)).any(axis=1)
    is_mirror &= (is_held.sum(axis=1) == 1) & ~is_inner
    is_gripped = (is_held & (cosines > PRESSES)).any(axis=1) & ~is_mirror
    return Edges(facets, is_inner, is_inner | is_gripped, is_mirror)


def on_opening_mirrors(mesh: Mesh, mirrors: Facets, normal_stress: Array) -> Array:
    """Whether each cell touches a plane of symmetry that a crack may run along."""
    is_on_one = np.zeros(len(mesh.cells), bool)
    for axis, plane in mirrors.by_axis():
        stress = normal_stress[plane.cells[normal_stress[plane.cells, axis].argmax()]]
        if stress[axis] > OPENS * stress.max() > 0.0:
            is_on_one |= np.isin(mesh.cells, plane.corners).any(axis=1)
    return is_on_one


def depth_behind(mesh: Mesh, edges: Edges) -> Array:
    """For each blocking facet, how far it is to the opposite edge; with a mirror, twice that."""
    from scipy.spatial import KDTree  # only now, as it is slow to load

    centres, normals = mesh.points[edges.facets.corners].mean(axis=1), edges.facets.normals
    depth, axis_of = np.full(len(centres), np.inf), np.abs(normals).argmax(axis=1)
    for axis in range(mesh.dimension):
        for outward in (normals[:, axis], -normals[:, axis]):
            own = np.flatnonzero(edges.is_blocking & (axis_of == axis) & (outward > 0.0))
            opposite = np.flatnonzero(outward < -PRESSES)
            if len(own) and len(opposite):
                distance, nearest = KDTree(centres[opposite]).query(centres[own])
                far = opposite[nearest]
                is_behind = ((centres[far] - centres[own]) * normals[own]).sum(axis=1) < 0.0
                depth[own] = np.where(is_behind, distance * (1 + edges.is_mirror[far]), np.inf)
    return depth[edges.is_blocking]
