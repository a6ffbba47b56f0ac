"""Which cells need a new tangent. Most are elastic, and their part of the Jacobian hardly changes.

Keeping it slows Newton's method a little, and does not touch the residual that it converges on.
"""

import numpy as np

from dmodel.fem.domain import Array, Domain

MOST_DISTORTION = 2e-3  # the strain or rotation of a cell since its tangent was found
# The stress of the kept cells enters the Jacobian too, where its rise makes a part buckle.
MOST_STRESS_RISE = 0.01
MOST_STRESS_CHANGE = 0.1
MOST_STALE = 0.7  # of the cells; picking out more costs as much as it saves


class Staleness:
    """Remembers what each cell's tangent was found for. Arguments are by cell."""

    def __init__(self, domain: Domain, stress_size: int) -> None:
        self._domain, cells = domain, len(domain.cell_ids)
        self._dofs = np.ascontiguousarray(domain.space.dofmap.list.T)
        self._allowed = MOST_DISTORTION * np.abs(self._edges(domain.input.points[domain.node_ids]))
        self._allowed = self._allowed.max(axis=(0, 1))
        self._u = self._edges(np.zeros((len(domain.node_ids), domain.dimension)))
        self._root_volumes = np.sqrt(domain.cell_sums(domain.dV))
        self._xi = np.full(cells, np.nan)  # which equals no other
        self._S = np.zeros((cells, stress_size))

    def _edges(self, values: Array) -> Array:
        """Differences from the first node, as (direction, node, cell)."""
        at_nodes = np.ascontiguousarray(values.T).take(self._dofs, axis=1)
        return at_nodes[:, 1:] - at_nodes[:, :1]

    def _has_stress_moved(self, S: Array, is_kept: Array) -> bool:
        weights = (self._root_volumes * is_kept)[:, None]
        now, then = (weights * S).ravel(), (weights * self._S).ravel()
        sums = self._domain.comm.allreduce(np.array([now @ now, then @ then, now @ then]))
        is_higher = sums[0] > (1.0 + MOST_STRESS_RISE) ** 2 * sums[1]
        return bool(is_higher or sums[0] + sums[1] - 2 * sums[2] > MOST_STRESS_CHANGE**2 * sums[1])

    def renew(self, u: Array, S: Array, xi: Array, is_changing: Array, *, whole: bool) -> Array:
        """The cells to renew now. `u` is by node, ghosts included. Collective.

        A cell that `is_changing` has a tangent that holds for this iterate alone.
        """
        domain, edges = self._domain, self._edges(u)
        is_distorted = np.abs(edges - self._u).max(axis=(0, 1)) > self._allowed
        is_stale = is_changing | is_distorted | (xi != self._xi)
        has_damage = domain.total(is_changing) > 0
        is_most = domain.total(is_stale) > MOST_STALE * len(domain.input.cells)
        if whole or is_most or not has_damage or self._has_stress_moved(S, ~is_stale):
            is_stale[:] = True
        cells = np.flatnonzero(is_stale)
        self._u[..., cells], self._S[cells] = edges[..., cells], S[cells]
        self._xi[cells] = np.where(is_changing, np.nan, xi)[cells]
        return cells
