"""The factors of one pattern of blocks: their memory, their ranks, and what is out of date."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu

from dmodel.solve.linear.sparse.compilation import SPARSE_FOLDER, blas_routine
from dmodel.solve.linear.sparse.elimination import (
    Blas,
    Entries,
    Store,
    factorise_fronts,
    sweep_down,
    sweep_up,
)
from dmodel.solve.linear.sparse.sharing import EVERY_RANK, owners
from dmodel.solve.linear.sparse.tree import Array, Tree, places, tree_of
from dmodel.system.kernels import load_kernels

# Small subtrees are factorised anew as a whole, which saves keeping the updates within them.
GRAIN_NODES = 96
MOST_GRAINS = 256


def _starts(sizes: Array) -> Array:
    return np.append(0, np.cumsum(sizes))


def _entries(tree: Tree, graph: csr_array) -> Entries:
    numbered = csr_array((np.arange(1, graph.nnz + 1), graph.indices, graph.indptr))
    ordered = numbered[tree.order][:, tree.order]
    upper, lower = (triu(half, format="csr").sorted_indices() for half in (ordered, ordered.T))
    start = upper.indptr[tree.first_pivot].astype(np.int64)
    row = np.repeat(np.arange(len(tree.order)), np.diff(upper.indptr))
    front = np.repeat(np.arange(len(tree.parent)), np.diff(start))
    row, column = row - tree.first_pivot[front], places(tree, front, upper.indices)
    return Entries(start, row, column, upper.data - 1, lower.data - 1)


def _grain_ends(tree: Tree) -> Array:
    """Whether each front ends a grain: a small subtree, or a single front above those."""
    nodes = tree.first_pivot[1:] - tree.first_pivot[tree.first_descendant]
    is_large = nodes > max(GRAIN_NODES, len(tree.order) // MOST_GRAINS)
    return np.append(is_large, True)[tree.parent]


def _update_starts(sizes: Array, is_kept: Array) -> Array:
    """The updates within each grain use the same memory. The kept ones lie behind it."""
    passing = _starts(sizes * ~is_kept)[:-1]
    passing -= np.maximum.accumulate(passing * is_kept)
    room = (passing + sizes * ~is_kept).max()
    return np.where(is_kept, room + _starts(sizes * is_kept)[:-1], passing)


class Factors:
    """Every rank of `comm` passes the same arguments, and every method is collective.

    `graph` has an entry for each block, and `order` is a nested dissection of it.
    """

    def __init__(self, graph: csr_array, order: Array, block: int, comm: Any) -> None:
        self._comm, self.has_broken_down = comm, False
        self._tree = tree = tree_of(graph, order)
        self._entries = _entries(tree, graph)
        p, m = (block * np.diff(starts) for starts in (tree.first_pivot, tree.border_start))
        self._updates, rows, is_kept = m * m, p * (p + 1) // 2 + p * m, _grain_ends(tree)
        self._grain = _starts(is_kept)[:-1]
        self._work = p**3 / 3 + p * m * (p + m) + 50.0 * (p + m) ** 2  # with that of copying
        self._owner = owners(tree, self._work, is_kept, comm.size)
        self._own, self._shared = (
            np.flatnonzero(self._owner == k) for k in (comm.rank, EVERY_RANK)
        )
        self._front_of_node = np.empty(len(order), np.int64)
        self._front_of_node[tree.order] = np.repeat(np.arange(len(p)), p // block)
        self._is_outdated = np.ones(len(p), bool)

        owner = np.repeat(self._owner, p)
        self._shared_unknowns = np.flatnonzero(owner == EVERY_RANK)
        self._is_reported = np.maximum(owner, 0) == comm.rank  # by this rank, and by no other
        self._unknowns = (block * tree.order[:, None] + np.arange(block)).ravel()

        update_start = _update_starts(self._updates, is_kept)
        self._sizes = {
            "rows": rows.sum(),
            "updates": (update_start + self._updates).max(),
            "signs": p.sum(),
            "squares": len(p),
            "panel": (p * (p + m)).max(),
        }
        empty = np.zeros(0, np.float32)  # until the caller has seen that they fit
        self._store = Store(block, _starts(rows), empty, update_start, *[empty] * 4)
        letters, factors = np.array(list(b"NT"), np.uint8), np.array([-1, 1], np.float32)
        self._blas = Blas(blas_routine("sgemm", 13), letters, factors, np.zeros(5, np.int32))
        load_kernels(SPARSE_FOLDER, self._call_on_no_fronts)

    def _call_on_no_fronts(self) -> None:
        none = self._own[:0]
        self._factorise(none, np.zeros((0, 0, 0), np.float32))
        for sweep in (sweep_up, sweep_down):
            sweep(none, self._tree, self._store, self._store.signs)

    @property
    def memory(self) -> int:
        """In bytes. It is taken only by the first factorisation."""
        return int(self._store.rows.itemsize * (self._sizes["rows"] + self._sizes["updates"]))

    @property
    def outdated_work(self) -> float:
        """The floating-point operations of `renew`, for each number that a solve reads."""
        return float(self._work[self._is_outdated].sum() / self._sizes["rows"])

    def mark_changed(self, nodes: Array) -> None:
        """Blocks between these nodes have changed."""
        tree, is_touched = self._tree, np.zeros(len(self._grain), bool)
        is_touched[self._grain[self._front_of_node[nodes]]] = True
        so_far = _starts(is_touched[self._grain])
        self._is_outdated |= so_far[1:] > so_far[tree.first_descendant]

    def _factorise(self, fronts: Array, blocks: Array) -> None:
        factorise_fronts(fronts, self._tree, self._entries, blocks, self._store, self._blas)

    def renew(self, blocks: Array) -> None:
        """`blocks` is (entry of the graph, row, column), in single precision."""
        if not len(self._store.rows):
            arrays: Any = {name: np.zeros(size, np.float32) for name, size in self._sizes.items()}
            self._store = self._store._replace(**arrays)
        is_outdated, store, parent = self._is_outdated, self._store, self._tree.parent
        self._factorise(self._own[is_outdated[self._own]], blocks)
        hands_over = (self._owner != EVERY_RANK) & np.isin(parent, self._shared)
        for front in np.flatnonzero(is_outdated & hands_over):
            update = store.updates[store.update_start[front] :][: self._updates[front]]
            self._comm.Bcast(update, self._owner[front])
        self._factorise(self._shared[is_outdated[self._shared]], blocks)
        is_outdated[:] = False
        # Without pivoting, a small pivot makes R grow, and the error is the round-off of R^2. The
        # matrix must be scaled to entries of order 1.
        is_sound = np.finfo(np.float32).eps * store.squares.max(initial=0.0) < 1.0
        self.has_broken_down = bool(self._comm.allreduce(int(not is_sound)))

    def negative_pivots(self) -> int:
        return int(self._comm.allreduce(np.count_nonzero(self._store.signs[self._is_reported] < 0)))

    def _summed(self, values: Array) -> Array:
        total = np.empty_like(values)
        self._comm.Allreduce(values, total)
        return total

    def solve(self, right: Array) -> Array:
        """Both vectors are whole, on every rank."""
        tree, store, x = self._tree, self._store, right[self._unknowns] * self._is_reported
        sweep_up(self._own, tree, store, x)
        x[self._shared_unknowns] = self._summed(x[self._shared_unknowns])
        sweep_up(self._shared, tree, store, x)
        sweep_down(self._shared, tree, store, x)
        sweep_down(self._own, tree, store, x)
        answer = np.empty_like(x)
        answer[self._unknowns] = self._summed(x * self._is_reported)
        return answer
