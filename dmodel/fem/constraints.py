"""The map from the solver's flat unknowns to the nodal values: w = T q + c(t).

Each component of each node has one slot in q. A constraint takes a slot over and gives its value.
Such a slot stays zero in q, and has the row and the column of the identity in the Jacobian.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dmodel.case import LoadHistory
from dmodel.fem.domain import Array, Domain


class Support(NamedTuple):
    nodes: Array  # in the input numbering
    axis: int
    history: LoadHistory


class Constraints:
    """Nodal arrays are (owned node, component). `scale` is w over q in the free slots."""

    def __init__(self, domain: Domain, supports: Sequence[Support], scale: Array) -> None:
        self.scale, self.supports = scale, []
        self.is_taken = np.zeros(scale.shape, bool)
        for support in supports:
            nodes = domain.local_nodes(support.nodes)
            nodes = nodes[(nodes >= 0) & (nodes < domain.owned_nodes)]
            self.is_taken[nodes, support.axis] = True
            self.supports.append(support._replace(nodes=nodes))
        self.diagonal = np.where(self.is_taken, 0.0, scale)  # of T, which has no other entries

    def prescribed(self, time: float) -> Array:
        """c(t)"""
        values = np.zeros(self.scale.shape)
        for nodes, axis, history in self.supports:
            values[nodes, axis] = history(time)
        return values

    def change(self, dq: Array) -> Array:
        """T dq"""
        return np.asarray(self.diagonal * dq.reshape(self.scale.shape))

    def nodal_values(self, q: Array, time: float) -> Array:
        return np.asarray(self.change(q) + self.prescribed(time))

    def unknowns(self, w: Array) -> Array:
        """The inverse of `nodal_values`."""
        return np.where(self.is_taken, 0.0, w / self.scale).ravel()

    def condensed(self, forces: Array) -> Array:
        """T^T forces: their work on each unknown."""
        return np.asarray((self.diagonal * forces).ravel())

    def reactions(self, imbalance: Array) -> Array:
        """What the constraints bear of the inner forces less the loads, in equilibrium."""
        return np.where(self.is_taken, imbalance, 0.0)
