"""Our factors against dense linear algebra."""

import numpy as np
import pytest
from scipy.sparse import bsr_array, csr_array, diags_array, kron

from dmodel.solve.linear.frontal import nested_dissection
from dmodel.solve.linear.sparse.factors import Factors
from dmodel.solve.linear.sparse.sharing import EVERY_RANK, owners
from dmodel.solve.linear.sparse.tree import tree_of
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


@pytest.mark.parametrize("shift", [0.3, 1.1])
def test_an_indefinite_matrix_without_a_dominant_diagonal(shift):
    """A Laplacian less a multiple of the identity, with dozens of negative eigenvalues."""
    graph = grid(20)
    rows = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    blocks = np.where(rows == graph.indices, 8.0 - shift, -1.0).astype(np.float32)[:, None, None]
    dense = bsr_array((blocks.astype(float), graph.indices, graph.indptr)).toarray()
    factors = Factors(graph, nested_dissection(graph), 1, world())
    factors.renew(blocks)
    assert not factors.has_broken_down
    assert factors.negative_pivots() == np.sum(np.linalg.eigvalsh(dense) < 0) > 0
    right = np.ones(len(dense), np.float32)
    assert np.abs(dense @ factors.solve(right) - right).max() < 0.01


@pytest.mark.parametrize("pivot", [0.0, 1e-9, np.nan])
def test_a_breakdown_is_noticed_and_ends_with_its_cause(pivot):
    graph = grid(12)
    order, blocks = nested_dissection(graph), random_blocks(graph, 2)
    factors, spoilt = Factors(graph, order, 2, world()), blocks.copy()
    rows = np.repeat(np.arange(graph.shape[0]), np.diff(graph.indptr))
    spoilt[rows == graph.indices, 0, 0] = pivot  # regular, but it needs pivoting
    factors.renew(spoilt)
    assert factors.has_broken_down
    factors.mark_changed(order)
    factors.renew(blocks)
    assert not factors.has_broken_down
