"""Share the cells among the ranks.

A damaging cell costs about ten times an elastic one, and damage gathers in a place that is
not known beforehand. So each rank is dealt several patches from all over the body.
"""

from functools import cached_property
from typing import Any, NamedTuple

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx.io.utils import cell_perm_vtk
from mpi4py import MPI

from dmodel.mesh import Mesh
from dmodel.mesh.geometry import cell_centres
from dmodel.system.exchange import Array, block_starts, on_every_rank
from dmodel.system.parallel import asked_of_root, read

MOST_PATCHES = 8  # per rank
SMALLEST_PATCH = 500  # cells; smaller patches would share too many nodes with other ranks
# Of the body's size. A point midway between two centres is moved by this, so that all ranks agree.
_OFF_CENTRE = 1e-9 * np.array([1.0, 0.618, 0.414])


class Slab(NamedTuple):
    """This rank's block of the nodes and of the cells, which follows that of the rank before."""

    points: Array
    cells: Array  # in VTK's order, with the numbers of the whole mesh
    cell_type: str
    order: int = 1


def slab_of(mesh: Mesh | None, comm: MPI.Comm) -> Slab:
    """Only rank 0 need have the mesh. Collective."""

    def cut(rank: int) -> Slab:
        whole = read(mesh)
        points, cells = (
            rows[slice(*block_starts(len(rows), comm.size)[rank : rank + 2])]
            for rows in (whole.points, whole.cells)
        )
        return Slab(points, cells, whole.cell_type, whole.order)

    return asked_of_root(comm, comm.rank, cut)


def dolfinx_order(mesh: Mesh | Slab) -> Array:
    """The columns of the cells in DOLFINx's node order."""
    return np.asarray(cell_perm_vtk(dolfinx.mesh.to_type(mesh.cell_type), mesh.cells.shape[1]))


def lagrange(mesh: Mesh | Slab, components: int | None = None) -> Any:
    shape = None if components is None else (components,)
    return basix.ufl.element("Lagrange", mesh.cell_type, mesh.order, shape=shape)


def _graph_partitioner() -> Any:
    """DOLFINx prefers ParMETIS where it has it, but that fails on a rank with hardly any cells."""
    if dolfinx.has_parmetis and dolfinx.has_ptscotch:
        return dolfinx.graph.partitioner_scotch()
    return dolfinx.graph.partitioner()


def _dealing_partitioner(patches: int) -> Any:
    split = _graph_partitioner()

    def deal(comm: MPI.Comm, ranks: int, graph: Any, ghosting: bool) -> Any:
        patch = split(comm, ranks * patches, graph, ghosting)
        return type(patch)((patch.array % ranks).astype(np.int32)[:, None])

    return dolfinx.mesh.create_cell_partitioner(deal, dolfinx.mesh.GhostMode.none, 2)


class Positions:
    """Of numbers among those that this rank has; -1 for the others."""

    def __init__(self, ids: Array) -> None:
        self._order = np.append(np.argsort(ids), -1)
        self._ascending = np.append(ids[self._order[:-1]], np.iinfo(np.int64).max)

    def __call__(self, ids: Array) -> Array:
        places = np.searchsorted(self._ascending, ids)
        return np.where(self._ascending[places] == ids, self._order[places], -1)


class Part:
    """This rank's cells; none is a ghost. Creating it and its methods are collective.

    `mesh` has them in a numbering of its own, and `grid` is DOLFINx's mesh in that numbering.
    """

    def __init__(self, slab: Slab, comm: MPI.Comm) -> None:
        self.comm, dimension, columns = comm, slab.points.shape[1], dolfinx_order(slab)
        self.cell_count, self.node_count = map(comm.allreduce, (len(slab.cells), len(slab.points)))
        patches = min(self.cell_count // (SMALLEST_PATCH * comm.size), MOST_PATCHES)
        partitioner = _dealing_partitioner(max(patches, 1)) if comm.size > 1 else None
        self.grid = grid = dolfinx.mesh.create_mesh(
            comm, slab.cells[:, columns], ufl.Mesh(lagrange(slab, dimension)), slab.points,
            partitioner,
        )  # fmt: skip
        self.cell_ids = np.array(grid.topology.original_cell_index)
        self.node_ids = np.array(grid.geometry.input_global_indices)
        cells = grid.geometry.dofmaps[0].take(np.argsort(columns), axis=1)
        self.mesh = Mesh(grid.geometry.x[:, :dimension].copy(), cells, slab.cell_type, slab.order)

        # Of the whole body.
        self.low = np.min(comm.allgather(slab.points.min(axis=0, initial=np.inf)), axis=0)
        self.high = np.max(comm.allgather(slab.points.max(axis=0, initial=-np.inf)), axis=0)
        self.mean_point = comm.allreduce(slab.points.sum(axis=0)) / self.node_count
        self.size = float((self.high - self.low).max())

    @cached_property
    def centres(self) -> Array:
        """Not collective."""
        return cell_centres(self.mesh)

    @cached_property
    def local_cells(self) -> Positions:
        """Not collective."""
        return Positions(self.cell_ids)

    def touches(self, node_ids: Array) -> Array:
        """Whether each cell has one of these nodes. Not collective."""
        return np.asarray(np.isin(self.node_ids, node_ids)[self.mesh.cells].any(axis=1))

    def largest(self, values: Array | float) -> float:
        """Of numbers on all ranks, with their signs."""
        return float(self.comm.allreduce(np.max(values, initial=-np.inf), MPI.MAX))

    def at_cells(self, ids: Array | list[int], values: Array) -> Array:
        """From values by cell of each rank, those of a few cells on every rank."""
        return on_every_rank(self.comm, self.local_cells(np.asarray(ids, np.int64)), values)

    def cell_with_least(self, values: Array) -> int:
        """Its number. Of several, the lowest."""
        least = values.min(initial=np.inf)
        own = self.cell_ids[values == least].min(initial=self.cell_count)
        return int(self.comm.allreduce((least, own), MPI.MIN)[1])

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # only now, as it is slow to load

        return KDTree(self.centres, balanced_tree=False, compact_nodes=False)

    def cells_nearest(self, points: Array) -> Array:
        """The numbers of the cells whose centres are nearest to a few points."""
        if not len(points):
            return np.zeros(0, np.int64)
        distances, cells = self._tree.query(points + self.size * _OFF_CENTRE[: points.shape[1]])
        is_nearest = distances == self.comm.allreduce(distances, np.minimum)
        ids = np.append(self.cell_ids, self.cell_count)[np.where(is_nearest, cells, -1)]
        return np.asarray(self.comm.allreduce(ids, np.minimum))

    def summed(self, values: Array) -> Array:
        """Rows by node of `mesh`, with what the other ranks have for the same nodes added."""
        if self.comm.size == 1:
            return values
        vector = dolfinx.la.vector(self.grid.geometry.index_map(), int(np.prod(values.shape[1:])))
        vector.array[:] = values.ravel()
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        vector.scatter_forward()
        return np.array(vector.array.reshape(values.shape))

    @cached_property
    def is_shared(self) -> Array:
        """By node of `mesh`: whether another rank has it too."""
        return self.summed(np.ones(len(self.node_ids))) > 1.0
