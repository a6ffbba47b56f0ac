"""Our factors against dense linear algebra."""

import numpy as np
import pytest
from scipy.sparse import bsr_array, csr_array, diags_array, kron

from dmodel.solve.frontal import nested_dissection
from dmodel.sparse.factors import Factors
from dmodel.sparse.sharing import EVERY_RANK, owners
from dmodel.sparse.tree import tree_of
from dmodel.system.parallel import world


def grid(n, pieces=1):
    """The nodes of separate squares of n x n, each coupled with the eight around it."""
    line = diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(n, n))
    graph = csr_array(kron(np.eye(pieces), kron(line, line)))
    graph.eliminate_zeros()
    return graph.sorted_indices()


def random_blocks(graph, size, negative_nodes=()):
    """Not symmetric, and dominated by a diagonal whose signs are those of the eigenvalues."""
    blocks = np.random.default_rng(0).uniform(-1, 1, (graph.nnz, size, size))
    rows = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    signs = np.where(np.isin(np.arange(graph.shape[0]), negative_nodes), -1, 1)
    blocks[rows == graph.indices] += 10 * size * signs[:, None, None] * np.eye(size)
    return blocks.astype(np.float32)


def assert_solves(factors, graph, blocks):
    matrix = bsr_array((blocks.astype(float), graph.indices, graph.indptr))
    x = np.random.default_rng(1).normal(size=matrix.shape[0])
    right = (matrix @ x + matrix.T @ x) / 2
    np.testing.assert_allclose(factors.solve(right.astype(np.float32)), x, atol=2e-5)


@pytest.mark.parametrize(("n", "pieces", "size"), [(2, 1, 2), (9, 3, 3), (30, 1, 4), (17, 2, 9)])
def test_the_solution_and_the_inertia(n, pieces, size):
    graph = grid(n, pieces)
    negative = np.arange(0, graph.shape[0], 7)
    blocks = random_blocks(graph, size, negative)
    factors = Factors(graph, nested_dissection(graph), size, world())
    factors.renew(blocks)
    assert_solves(factors, graph, blocks)
    assert factors.negative_pivots() == size * len(negative)


def test_a_local_change_is_factorised_in_full_by_a_part_of_the_work():
    graph = grid(50)
    blocks, factors = random_blocks(graph, 3), Factors(graph, nested_dissection(graph), 3, world())
    whole = factors.outdated_work
    factors.renew(blocks)
    for node in (0, 1275, 2499, 740):
        row = slice(*graph.indptr[node : node + 2])
        blocks[row] *= -1.0
        factors.mark_changed(graph.indices[row])
        assert 0 < factors.outdated_work < 0.6 * whole
        factors.renew(blocks)
        assert_solves(factors, graph, blocks)
    assert factors.negative_pivots() == 4 * 3 and factors.outdated_work == 0


@pytest.mark.parametrize("ranks", [2, 3, 4])
def test_ranks_get_whole_subtrees_of_like_size(ranks):
    graph = grid(40)
    tree = tree_of(graph, nested_dissection(graph))
    work = np.diff(tree.first_pivot).astype(float)
    owner = owners(tree, work, np.ones(len(work), bool), ranks)
    above = np.append(owner, EVERY_RANK)[tree.parent]
    assert np.all((above == owner) | (above == EVERY_RANK))
    loads = np.bincount(owner + 1, work)
    assert loads[0] + loads[1:].max() < 1.6 * work.sum() / ranks


def test_factors_that_cannot_fit_say_so_before_they_take_their_memory():
    graph = grid(40)
    assert Factors(graph, nested_dissection(graph), 20_000, world()).memory > 1e13
