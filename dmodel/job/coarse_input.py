"""What refining cannot mend: the input mesh settles the part's shape, its supports and regions."""

from collections.abc import Iterator, Mapping
from itertools import permutations

import numpy as np

from dmodel.case import AXES, Case
from dmodel.fem.domain import Array
from dmodel.mesh import Mesh, region_cells, select
from dmodel.mesh.geometry import facet_normals
from dmodel.mesh.selection import Coordinates
from dmodel.mesh.topology import exterior_facets, facet_pairs
from dmodel.system.wording import format_point

# Degrees between two facets. Less hardly raises the stress, and more is a corner of the part.
FACETED = (14.0, 50.0)


def _outside(points: Array, box: Coordinates) -> Array:
    """How far each point lies outside."""
    low, high = np.array([np.broadcast_to(ends, 2) for ends in box.values()]).T
    x = points[:, [AXES.index(axis) for axis in box]]
    return np.asarray(np.maximum(low - x, x - high).max(axis=1))


def _misses_box(mesh: Mesh, box: Coordinates, nodes: Array, size: float) -> bool:
    """Whether the nodes reach beyond the box by more than a fine cell, or it beyond them."""
    is_chosen = np.isin(np.arange(len(mesh.points)), nodes)
    corners = mesh.corners[is_chosen[mesh.corners].any(axis=1)]
    pairs = corners[:, list(permutations(range(corners.shape[1]), 2))].reshape(-1, 2)
    start, end = mesh.points[pairs[is_chosen[pairs[:, 0]] & ~is_chosen[pairs[:, 1]]].T]
    share = size / np.linalg.norm(end - start, axis=1, keepdims=True)
    beyond = (start + share * (end - start))[share[:, 0] < 1.0]
    falls_short = np.any(_outside(beyond, box) <= 1e-6 * size)
    return bool(falls_short or _outside(mesh.points[nodes], box).max() > size)


def _boxes(case: Case, mesh: Mesh, size: float) -> Iterator[str]:
    chosen = {
        f"boundary.{i}": (b.on, select(mesh, b.on).nodes) for i, b in enumerate(case.boundary)
    }
    for i, region in enumerate(case.region):
        cells = region_cells(mesh, select(mesh, region.on, of_cells=True))
        chosen[f"region.{i}"] = region.on, np.unique(mesh.cells[cells])
    for key, (on, nodes) in chosen.items():
        if isinstance(on, Mapping) and _misses_box(mesh, on, nodes, size):
            low, high = (format_point(f(mesh.points[nodes], axis=0)) for f in (np.min, np.max))
            yield (
                f"{key}.on reaches from {low} to {high} on the input mesh, and refining does not "
                "bring it nearer to its coordinates; give the mesh nodes where it should end"
            )


def _faceted_hollow(mesh: Mesh, size: float) -> Iterator[str]:
    facets = exterior_facets(mesh)
    x, ridges = mesh.points[facets], np.stack([facets, np.roll(facets, 1, axis=1)], axis=2)
    pairs = facet_pairs(ridges[..., : mesh.dimension - 1].reshape(-1, mesh.dimension - 1))
    a, b = (ridge // facets.shape[1] for ridge in pairs)
    normals = facet_normals(x)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    bend = np.degrees(np.arccos(np.clip((normals[a] * normals[b]).sum(axis=1), -1.0, 1.0)))
    apart = x[b].mean(axis=1) - x[a].mean(axis=1)
    is_rough = (FACETED[0] < bend) & (bend < FACETED[1]) & ((apart * normals[a]).sum(axis=1) > 0)
    is_rough &= np.linalg.norm(apart, axis=1) > 2.0 * size
    if np.count_nonzero(is_rough) > 2:
        place = format_point(x[a[is_rough][0]].mean(axis=0))
        yield (
            f"a hole or a fillet near {place} is a coarse polygon, and refining does not make it "
            "rounder; if a crack may start there, mesh it with more cells"
        )


def beyond_refining(case: Case, mesh: Mesh, size: float) -> Iterator[str]:
    if not mesh.shape.is_simplex:
        simplices = "triangles" if mesh.dimension == 2 else "tetrahedra"
        yield f"[refinement] cuts the {mesh.cell_type} cells into {simplices}; sets are kept"
    yield from _boxes(case, mesh, size)
    yield from _faceted_hollow(mesh, size)
