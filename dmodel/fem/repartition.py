"""Hand a state to a domain of the same mesh that is shared out differently."""

from dataclasses import replace

import numpy as np

from dmodel.fem.domain import Domain
from dmodel.fem.state import State
from dmodel.material.memory import PointStates


def state_on(domain: Domain, state: State) -> State:
    """Collective."""
    new, old = domain.portion, state.portion
    is_same = np.array_equal(new.nodes, old.nodes) and np.array_equal(new.cells, old.cells)
    if all(domain.comm.allgather(is_same)):
        return replace(state, portion=new)
    u, dbar, reactions = (
        domain.whole(values, old.nodes)[new.nodes]
        for values in (state.u, state.dbar, state.reactions)
    )
    D, xi = (
        domain.by_point(domain.whole(domain.by_cell(values), old.cells)[new.cells])
        for values in (state.D, state.xi)
    )
    points = PointStates.of(D, xi)
    return replace(state, portion=new, u=u, dbar=dbar, reactions=reactions, points=points)
