"""The scaled Jacobian s J s. Only the rows of cells with a new tangent are assembled again."""

import numpy as np
from dolfinx import fem, la
from petsc4py import PETSc

from dmodel.fem.body import Body, BodyIterate
from dmodel.fem.domain import Array
from dmodel.fem.staleness import Renewal
from dmodel.mesh.topology import ranges


def entries_of(row_starts: Array, rows: Array) -> Array:
    return ranges(row_starts[rows], row_starts[rows + 1] - row_starts[rows])


class Jacobian:
    """A prescribed unknown has the row and the column of the identity. Every method is collective.

    `matrix` is PETSc's. `blocks` is the same in single precision, for this rank's rows of nodes.
    """

    def __init__(self, body: Body, scale: Array) -> None:
        self._body, domain = body, body.domain
        self._assembled = fem.create_matrix(body.stiffness.whole)
        nodes, size, owned = self._assembled.index_map(1), domain.block_size, domain.owned_nodes
        self.row_starts = self._assembled.indptr[: owned + 1].astype(PETSc.IntType)
        local = self._assembled.indices[: self.row_starts[-1]]
        self.columns = nodes.local_to_global(local).astype(PETSc.IntType)
        self._first_row = nodes.local_range[0]
        self.blocks = np.zeros((len(local), size, size), np.float32)
        self.assembled_rows = np.zeros(0, np.int64)  # by the last `update`

        free = la.vector(nodes, size)
        free.array[: owned * size] = np.where(body.loads.held, 0.0, scale).ravel()
        free.scatter_forward()
        s = free.array.reshape(-1, size)
        rows = np.repeat(np.arange(owned), np.diff(self.row_starts))
        self._scale = s[rows, :, None] * s[local, None, :]
        self._diagonal = np.flatnonzero(rows == local)
        self._is_damped = False
        self._marks = la.vector(domain.space.dofmap.index_map)

        shape, pattern = [(owned * size, None)] * 2, (self.row_starts, self.columns)
        self.matrix = PETSc.Mat().createBAIJ(shape, size, csr=pattern, comm=domain.comm)
        self.matrix.setOption(PETSc.Mat.Option.NO_OFF_PROC_ENTRIES, True)

    def _nodes_of(self, cells: Array) -> Array:
        """Whether each node of this rank belongs to one of these cells, or to another rank's."""
        marks = self._marks
        marks.array[:] = 0.0
        marks.array[self._body.domain.space.dofmap.list[cells]] = 1.0
        marks.scatter_reverse(la.InsertMode.add)
        marks.scatter_forward()
        return marks.array > 0.0

    def _scaled(self, rows: Array, entries: Array | slice) -> Array:
        values = self._assembled.data.reshape(-1, *self.blocks.shape[1:])
        held, axis = np.nonzero(self._body.loads.held[rows])
        values[self._diagonal[rows[held]], axis, axis] = 1.0
        self._scale[self._diagonal[rows[held]], axis, axis] = 1.0
        return values[entries] * self._scale[entries]

    def update(self, x: BodyIterate, renewal: Renewal, damping: float = 0.0) -> None:
        """Cells that have hardly changed keep their part, as far as `renewal` allows.

        `damping` is added to the diagonal, for the displacements of the nodes of broken cells.
        """
        body, domain = self._body, self._body.domain
        renewal = "all" if damping or self._is_damped else renewal
        with body.clock.phase("assembly"):
            is_new = self._nodes_of(body.renew_tangents(x, renewal))
            self._is_damped = bool(damping)
            cells = np.flatnonzero(is_new[domain.space.dofmap.list.T].any(axis=0))
            self._assembled.data[:] = 0.0
            fem.assemble_matrix(self._assembled, body.stiffness.over(cells))
            self._assembled.scatter_reverse()
            if (edges := body.edge_term) is not None:
                blocks, n = (
                    self._assembled.data.reshape(-1, *self.blocks.shape[1:]),
                    domain.dimension,
                )
                blocks[self._diagonal[edges.nodes], n:, n:] += edges.stiffness(x.w)

            rows = self.assembled_rows = np.flatnonzero(is_new[: domain.owned_nodes])
            lengths, is_all = np.diff(self.row_starts)[rows], len(rows) == domain.owned_nodes
            entries = slice(len(self.columns)) if is_all else entries_of(self.row_starts, rows)
            values = self._scaled(rows, entries)
            if damping:
                is_broken = self._nodes_of(body.broken_cells(x))[rows]
                for axis in range(domain.dimension):
                    values[self._diagonal[is_broken], axis, axis] += damping
            self.blocks[entries] = values
            starts = np.append(0, lengths.cumsum()).astype(PETSc.IntType)
            rowmap = (self._first_row + rows).astype(PETSc.IntType)
            self.matrix.setValuesBlockedIJV(starts, self.columns[entries], values, rowmap=rowmap)
            self.matrix.assemble()
