"""Which cells need a new tangent. Most are elastic, and their part of the Jacobian hardly changes.

Keeping it slows Newton's method a little, and hardly touches the residual that it converges on.
"""

from typing import NamedTuple

import numpy as np

from dmodel.fem.domain import Array, Domain

MOST_DISTORTION = 2e-3  # the strain or rotation of a cell since its tangent was found
# The stress of the kept cells enters the Jacobian too, where its rise makes a part buckle.
MOST_STRESS_RISE = 0.01
MOST_STRESS_CHANGE = 0.1
# Within a step, a damaging point may keep its tangent until its growth changes by this share.
MOST_GROWTH_CHANGE = 0.03
MOST_STALE = 0.7  # of the cells; keeping the few others would save nothing


class CellStates(NamedTuple):
    u: Array  # by node, ghosts included
    S: Array  # by cell, and the rest by Gauss point
    xi: Array
    committed_xi: Array
    may_jump: Array  # so that its tangent holds for this solution alone
    solved: Array | None  # the points that did not just follow their tangent; None for all


class KeptTangents:
    """Remembers what each cell's tangent was found for."""

    def __init__(self, domain: Domain, stress_size: int) -> None:
        self._domain, count = domain, len(domain.cell_ids)
        self._nodes = np.ascontiguousarray(domain.space.dofmap.list.T)
        edges = self._edges(domain.node_points)
        self._allowed = MOST_DISTORTION * np.abs(edges).max(axis=(0, 1))
        self._root_volumes = np.sqrt(domain.cell_sums(domain.dV))
        self._edges_then, self._S_then = np.zeros_like(edges), np.zeros((stress_size, count))
        self._growth_then = np.zeros(len(domain.dV))
        self._xi_then = np.full(count, np.nan)  # which equals no other
        self._is_elastic = True  # all over; the Jacobian is then exact, as a slender part needs

    def _edges(self, values: Array, cells: Array | slice = slice(None)) -> Array:
        """Differences from the first node, as (direction, node, cell)."""
        at_nodes = np.ascontiguousarray(values.T).take(self._nodes[:, cells], axis=1)
        return at_nodes[:, 1:] - at_nodes[:, :1]

    def _is_distorted(self, edges: Array, cells: Array | slice = slice(None)) -> Array:
        change = np.abs(edges - self._edges_then[:, :, cells]).max(axis=(0, 1))
        return np.asarray(change > self._allowed[cells])

    def _has_stress_moved(self, S: Array, is_kept: Array) -> bool:
        now, then = (S * is_kept).ravel(), (self._S_then * is_kept).ravel()
        sums = self._domain.comm.allreduce(np.array([now @ now, then @ then, now @ then]))
        is_higher = sums[0] > (1.0 + MOST_STRESS_RISE) ** 2 * sums[1]
        return bool(is_higher or sums[0] + sums[1] - 2 * sums[2] > MOST_STRESS_CHANGE**2 * sums[1])

    def _stale_cells(self, now: CellStates, xi: Array, is_changing: Array) -> Array:
        """Most of Newton's corrections are small, so all cells are judged only once in a step."""
        edges, S = self._edges(now.u), now.S.T * self._root_volumes
        is_stale = is_changing | (xi != self._xi_then)
        is_stale |= self._is_distorted(edges)
        is_stale |= self._has_stress_moved(S, ~is_stale)
        np.copyto(self._edges_then, edges, where=is_stale)
        np.copyto(self._S_then, S, where=is_stale)
        return is_stale

    def _at_new_step(self, now: CellStates, is_exact: bool) -> Array:
        domain = self._domain
        xi = domain.cell_sums(now.xi)
        is_changing = domain.cell_sums(now.may_jump | (now.xi > now.committed_xi)) > 0
        is_stale = self._stale_cells(now, xi, is_changing)
        changing, stale = domain.comm.allreduce(np.count_nonzero([is_changing, is_stale], 1))
        self._is_elastic = not changing
        if is_exact or not changing or stale > MOST_STALE * domain.cell_count:
            is_stale[:] = True
            self._edges_then, self._S_then = self._edges(now.u), now.S.T * self._root_volumes
        np.copyto(self._xi_then, np.where(is_changing, np.nan, xi), where=is_stale)
        return domain.points_of(np.flatnonzero(is_stale))

    def _distorted_within_step(self, u: Array, points: Array) -> Array:
        """Of the cells of these points. Broken ones are so soft that a correction deforms them."""
        cells = points // len(self._domain.points)
        cells = cells[np.diff(cells, prepend=-1) > 0]
        edges = self._edges(u, cells)
        is_distorted = self._is_distorted(edges, cells)
        self._edges_then[:, :, cells[is_distorted]] = edges[:, :, is_distorted]
        return np.asarray(cells[is_distorted])

    def _within_step(self, now: CellStates) -> Array:
        domain = self._domain
        solved = np.arange(len(now.xi)) if now.solved is None else now.solved
        growth = now.xi[solved] - now.committed_xi[solved]
        has_moved = np.abs(growth - self._growth_then[solved]) > MOST_GROWTH_CHANGE * growth
        is_stale = np.zeros(len(now.xi), bool)
        is_stale[solved] = has_moved | now.may_jump[solved]
        domain.by_cell(is_stale)[self._distorted_within_step(now.u, solved)] = True
        points = np.flatnonzero(is_stale)
        self._xi_then[points // len(domain.points)] = np.nan
        return points

    def renew(self, now: CellStates, is_exact: bool, is_new_step: bool) -> Array:
        """The points to renew now, in rising order. Collective."""
        if is_exact or is_new_step or self._is_elastic:
            points = self._at_new_step(now, is_exact)
        else:
            points = self._within_step(now)
        self._growth_then[points] = now.xi[points] - now.committed_xi[points]
        return points
