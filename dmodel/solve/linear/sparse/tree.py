"""The tree of fronts: which nodes are eliminated together, and which others that fills in.

A front is a dense matrix. Its pivots are nodes that it eliminates, and its border those that
they are coupled to by then. Nodes are numbered in the order of their elimination.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from dmodel.solve.linear.sparse.compilation import SPARSE_FOLDER, cached_loop
from dmodel.system.kernels import load_kernels

type Array = NDArray[Any]

# A front costs as much to handle as so many products of two nodes' blocks, so one that is
# smaller than that is merged into its parent, at the price of some zeros.
FRONT_OVERHEAD = 400


class Tree(NamedTuple):
    """Children come before their parent, and each subtree is a range of fronts."""

    order: Array  # the nodes in their original numbers
    first_pivot: Array  # of each front, and then the number of nodes
    parent: Array  # -1 for a root
    first_descendant: Array  # the front itself, if it is a leaf
    border_start: Array  # into the next two
    border: Array
    slot: Array  # the place of each node of a border in the parent's front


@cached_loop
def _eliminate(starts: Array, neighbours: Array, parent: Array, fill: Array, seen: Array) -> None:
    """The elimination tree, and the size of each node's border: row by row of the factor."""
    for row in range(len(parent)):
        parent[row], seen[row] = -1, row
        for node in neighbours[starts[row] : starts[row + 1]]:
            while node < row and seen[node] != row:
                seen[node], fill[node] = row, fill[node] + 1
                if parent[node] < 0:
                    parent[node] = row
                node = parent[node]


@cached_loop
def _merge(parent: Array, fill: Array, pivots: Array, top: Array) -> None:
    """`top` becomes the last node of each node's front."""
    for node in range(len(parent)):
        above, top[node] = parent[node], node
        if above >= 0:
            own, joint = fill[node], pivots[above] + fill[above]
            more_work = pivots[node] * (joint - own) * (joint + own + pivots[node])
            # Merging also saves handing the border's block on, which is ten times slower.
            if more_work <= FRONT_OVERHEAD + 10 * own * own:
                top[node], pivots[above] = above, pivots[above] + pivots[node]
    for node in range(len(parent) - 1, -1, -1):
        top[node] = top[top[node]]


@cached_loop
def _postorder(parent: Array, size: Array, position: Array, free: Array) -> None:
    """Number the fronts so that each subtree is a range. `size` becomes that of the subtrees."""
    for front in range(len(parent)):
        if parent[front] >= 0:
            size[parent[front]] += size[front]
    free[-1] = len(parent) - 1  # for the roots
    for front in range(len(parent) - 1, -1, -1):
        position[front] = free[parent[front]]
        free[parent[front]] -= size[front]
        free[front] = position[front] - 1


def _call_on_no_nodes() -> None:
    none = np.zeros(0, np.int64)
    _eliminate(none, none, none, none, none)
    _merge(none, none, none, none)
    _postorder(none, none, none, np.zeros(1, np.int64))


def _fronts(graph: Any) -> tuple[Array, Array, Array]:
    """The front of each node; and the parent and the first descendant of each front."""
    load_kernels(SPARSE_FOLDER, _call_on_no_nodes)
    parent, fill, top = np.zeros((3, graph.shape[0]), np.int64)
    _eliminate(graph.indptr.astype(np.int64), graph.indices.astype(np.int64), parent, fill, top)
    _merge(parent, fill, np.ones_like(fill), top)
    tops, front = np.unique(top, return_inverse=True)
    above = np.append(front, -1)[parent[tops]]
    size, position = np.ones((2, len(tops)), np.int64)
    _postorder(above, size, position, np.zeros(len(tops) + 1, np.int64))
    in_order = np.argsort(position)
    return (
        position[front],
        np.append(position, -1)[above][in_order],
        (position - size + 1)[in_order],
    )


def _borders(graph: Any, first_pivot: Array, parent: Array) -> list[Array]:
    inherited: list[list[Array]] = [[] for _ in range(len(parent) + 1)]
    starts, borders = graph.indptr[first_pivot], []
    for front, end in enumerate(first_pivot[1:]):
        nodes = np.concatenate(
            [graph.indices[starts[front] : starts[front + 1]], *inherited[front]]
        )
        borders.append(np.array(sorted(set(nodes[nodes >= end].tolist())), np.int64))
        inherited[parent[front]].append(borders[-1])
    return borders


def places(tree: Tree, fronts: Array, nodes: Array) -> Array:
    """Where each of these nodes stands in its front: among the pivots, or after them."""
    count, first, end = len(tree.order), tree.first_pivot[fronts], tree.first_pivot[fronts + 1]
    owners = np.repeat(np.arange(len(tree.parent)), np.diff(tree.border_start))
    found = np.searchsorted(owners * count + tree.border, fronts * count + nodes)
    return np.where(nodes < end, nodes - first, end - first + found - tree.border_start[fronts])


def tree_of(graph: csr_array, order: Array) -> Tree:
    """For a symmetric graph of nodes, and an order of elimination that keeps the fill small."""
    ordered = graph[order][:, order]
    front, parent, first_descendant = _fronts(ordered)
    # Pivots that touch the same descendant go side by side, so that its border comes in runs.
    touched = np.minimum.reduceat(front[ordered.indices], ordered.indptr[:-1])
    order = order[np.lexsort((touched, front))]
    first_pivot = np.append(0, np.cumsum(np.bincount(front)))
    borders = _borders(graph[order][:, order], first_pivot, parent)
    sizes, border = np.array([len(nodes) for nodes in borders]), np.concatenate(borders)
    starts = np.append(0, np.cumsum(sizes))
    tree = Tree(
        order.astype(np.int64), first_pivot, parent, first_descendant, starts, border, border
    )
    return tree._replace(slot=places(tree, np.repeat(parent, sizes), border))
