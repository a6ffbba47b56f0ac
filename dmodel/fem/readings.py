"""The curves by which the steps are steered: one for each support, load and handle."""

import math
from collections.abc import Sequence

import numpy as np

from dmodel.fem.constraints import Support
from dmodel.fem.domain import Array, Domain
from dmodel.fem.holding import Holding
from dmodel.fem.state import State
from dmodel.fem.terms.bulk import Bulk
from dmodel.fem.terms.dead_loads import DeadLoads
from dmodel.solve.problem import Reading

# A force is noise below this share of all that are applied: ten times Newton's tolerance. If none
# is, it is noise below that of this strain.
NOISE_SHARE, NOISE_STRAIN = 1e-3, 1e-9
# A gap that closes raises a force from nothing, with a kink that no step is short enough for. So it
# is noise below that of this share of the whole travel.
CLOSING = 1e-5


class _SupportCurves:
    """Where a formula spreads a displacement, each node counts by its share of the largest."""

    def __init__(self, domain: Domain, supports: Sequence[Support]) -> None:
        self._comm, self._parts = domain.comm, []
        for support in supports:
            points = domain.at_nodes(support.nodes, domain.node_points)
            local = domain.local_nodes(support.nodes)
            pattern, is_own = (
                support.history.pattern(points),
                (local >= 0) & (local < domain.owned_nodes),
            )
            weights = (
                support.history.moves * pattern[:, None] * support.directions(domain.dimension)
            )
            self._parts.append((support.history, points, pattern, local[is_own], weights[is_own]))

    def read(self, state: State) -> tuple[Array, Array]:
        """The displacements and the forces. Collective."""
        travel, forces = np.zeros((2, len(self._parts)))
        for k, (history, points, pattern, nodes, weights) in enumerate(self._parts):
            forces[k] = np.sum(state.reactions[nodes] * weights)
            if history.is_uniform:
                travel[k] = state.instant.of(history)
            elif pattern.any():
                values = state.instant.of(lambda t, h=history, x=points: h.at(x, t))  # type: ignore[misc]
                travel[k] = values @ pattern / (pattern @ pattern)
        return travel, self._comm.allreduce(forces)


def _whole_travel(domain: Domain, holding: Holding) -> float:
    travels = [np.abs(h.motion.values).max() * h.lever for h in holding.handles if h.motion]
    for support in holding.supports:
        points = domain.at_nodes(support.nodes, domain.node_points)
        travels.append(np.abs(support.history.samples(points)).max())
    return float(max(travels))


class Readings:
    """Rotations and strains count as displacements, by their levers. Every method is collective."""

    def __init__(self, bulk: Bulk, dead_loads: DeadLoads, holding: Holding) -> None:
        self._domain = domain = bulk.domain
        self._supports, self._dead_loads = _SupportCurves(domain, holding.supports), dead_loads
        self._free_strain, handles = bulk.free_strain, holding.handles
        self._levers = np.array([handle.lever for handle in handles])
        self._is_driven = np.array([handle.is_driven for handle in handles], bool)
        self._is_given = np.array([handle.motion is not None for handle in handles], bool)
        self._unit_force = bulk.material.parameters["mu"][0] * domain.section
        travel = _whole_travel(domain, holding) if holding.tools else 0.0
        self._closing_force = CLOSING * float(self._unit_force * travel / domain.size)
        # In the unit of the unknowns, which is the root of an energy.
        self.tool_travel = travel * math.sqrt(self._unit_force / domain.size)

    def carried(self, state: State) -> float:
        """How far the given motions have gone."""
        given = (state.motions * self._levers)[self._is_given]
        return float(np.abs(np.append(self._supports.read(state)[0], given)).max(initial=0.0))

    def _of_free_strain(self, state: State) -> tuple[Array, Array]:
        """It has no force of its own. This one would store the body's energy in a spring."""
        stiffness = self._unit_force / self._domain.size
        return np.zeros(1), np.array([math.sqrt(stiffness * max(state.energies.stored, 0.0))])

    def of(self, state: State, applied: Array) -> Reading:
        """`applied` are the outer forces on the nodes."""
        domain, efforts = self._domain, state.efforts / self._levers
        curves = [
            self._supports.read(state),
            self._dead_loads.curves(state.instant, state.u),
            (state.motions * self._levers * self._is_driven, efforts * self._is_driven),
        ]
        total = domain.total(np.abs(applied)) + np.abs(efforts).sum()
        if self._free_strain is not None:
            curves.append(self._of_free_strain(state))
            total += self._unit_force * self._free_strain.largest
        displacements, forces = map(np.concatenate, zip(*curves, strict=True))
        reach = np.abs(displacements).max(initial=domain.largest(state.u))
        noise = NOISE_SHARE * total + NOISE_STRAIN * self._unit_force + self._closing_force
        return Reading(displacements, forces, float(reach), noise, self._closing_force)
