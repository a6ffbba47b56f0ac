"""Which cells need a new tangent. Most are elastic, and their part of the Jacobian hardly changes.

Keeping it slows Newton's method a little, and does not touch the residual that it converges on.
"""

from typing import NamedTuple

import numpy as np

from dmodel.fem.domain import Array, Domain

MOST_DISTORTION = 2e-3  # the strain or rotation of a cell since its tangent was found
# The stress of the kept cells enters the Jacobian too, where its rise makes a part buckle.
MOST_STRESS_RISE = 0.01
MOST_STRESS_CHANGE = 0.1
MOST_STALE = 0.7  # of the cells; keeping the few others would save nothing


class CellStates(NamedTuple):
    u: Array  # by node, ghosts included
    S: Array
    xi: Array
    is_changing: Array  # so that its tangent holds for this iterate alone


class Staleness:
    """Remembers what each cell's tangent was found for."""

    def __init__(self, domain: Domain, stress_size: int) -> None:
        self._domain, count = domain, len(domain.cell_ids)
        self._nodes = np.ascontiguousarray(domain.space.dofmap.list.T)
        edges = self._edges(domain.input.points[domain.node_ids])
        self._allowed = MOST_DISTORTION * np.abs(edges).max(axis=(0, 1))
        self._root_volumes = np.sqrt(domain.cell_sums(domain.dV))
        self._edges_then, self._S_then = np.zeros_like(edges), np.zeros((stress_size, count))
        self._xi_then = np.full(count, np.nan)  # which equals no other
        self._is_distorted = np.zeros(count, bool)  # in this step

    def _edges(self, values: Array) -> Array:
        """Differences from the first node, as (direction, node, cell)."""
        at_nodes = np.ascontiguousarray(values.T).take(self._nodes, axis=1)
        return at_nodes[:, 1:] - at_nodes[:, :1]

    def _has_stress_moved(self, S: Array, is_kept: Array) -> bool:
        now, then = (S * is_kept).ravel(), (self._S_then * is_kept).ravel()
        sums = self._domain.comm.allreduce(np.array([now @ now, then @ then, now @ then]))
        is_higher = sums[0] > (1.0 + MOST_STRESS_RISE) ** 2 * sums[1]
        return bool(is_higher or sums[0] + sums[1] - 2 * sums[2] > MOST_STRESS_CHANGE**2 * sums[1])

    def renew(self, now: CellStates, *, whole: bool, is_new_step: bool) -> Array:
        """The cells to renew now. Collective.

        Newton's corrections are small, so distortion and stress are judged once in a step.
        """
        domain, is_stale = self._domain, now.is_changing | (now.xi != self._xi_then)
        if is_new_step:
            edges, S = self._edges(now.u), now.S.T * self._root_volumes
            self._is_distorted = np.abs(edges - self._edges_then).max(axis=(0, 1)) > self._allowed
            whole = whole or self._has_stress_moved(S, ~(is_stale | self._is_distorted))
            np.copyto(self._edges_then, edges, where=is_stale | self._is_distorted)
            np.copyto(self._S_then, S, where=is_stale | self._is_distorted)
        is_stale |= self._is_distorted
        changing, stale = domain.comm.allreduce(np.count_nonzero([now.is_changing, is_stale], 1))
        if whole or not changing or stale > MOST_STALE * len(domain.input.cells):
            is_stale[:] = True
            self._edges_then, self._S_then = self._edges(now.u), now.S.T * self._root_volumes
        self._xi_then = np.where(now.is_changing, np.nan, now.xi)
        return np.flatnonzero(is_stale)
