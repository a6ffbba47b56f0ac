"""Hand states to a finer mesh."""

from dataclasses import replace
from typing import Any

import numpy as np

from dmodel.fem.domain import Array, Domain
from dmodel.fem.state import State
from dmodel.material.memory import PointStates, with_all_components
from dmodel.material.observe import principal_damage
from dmodel.material.points import admissible
from dmodel.refinement.nesting import Nesting


def _points_on_finer(
    old: Domain, new: Domain, nesting: Nesting, state: State, initial_damage: Array
) -> PointStates:
    """D and xi of a split cell are linear, through its Gauss points. That keeps their means.

    Towards the corners the lines may leave what is admissible, and are cut off.
    """
    parent = nesting.parent[new.cell_ids]
    D, xi = (old.whole(old.by_cell(a), old.cell_ids)[parent] for a in (state.D, state.xi))
    cells = np.flatnonzero((np.bincount(nesting.parent)[parent] > 1) & xi.any(axis=1))
    at_gauss = np.column_stack([1.0 - new.points.sum(axis=1), new.points])
    weights = at_gauss @ nesting.weights(new.cell_ids[cells]) @ np.linalg.inv(at_gauss)
    largest = principal_damage(with_all_components(new.by_point(D[cells])))[0][:, 0]
    halfway_to_one = 0.5 + 0.5 * new.by_cell(largest).max(axis=1)
    bounds = (
        a.repeat(len(at_gauss)) for a in (initial_damage[new.cell_ids[cells]], halfway_to_one)
    )
    D[cells] = new.by_cell(admissible(new.by_point(weights @ D[cells]), *bounds))
    xi[cells] = np.maximum(np.einsum("cqp,cp->cq", weights, xi[cells]), 0.0)
    return PointStates.of(new.by_point(D), new.by_point(xi))


def states_on_finer(
    old: Domain, new: Domain, nesting: Nesting, states: tuple[State, ...], initial_damage: Array
) -> list[State]:
    """Oldest first. They are not quite in equilibrium, and have no reactions yet. Collective."""
    carried: list[State] = []
    for state in reversed(states):
        w = nesting.interpolated(old.whole(state.w, old.portion.nodes))[new.portion.nodes]
        u, dbar = np.hsplit(w, [new.dimension])
        points = _points_on_finer(old, new, nesting, state, initial_damage)
        points = points.not_beyond(carried[-1].points) if carried else points
        moved: dict[str, Any] = {
            "u": u,
            "dbar": dbar,
            "points": points,
            "reactions": np.zeros_like(u),
        }
        carried.append(replace(state, portion=new.portion, **moved))
    return carried[::-1]
