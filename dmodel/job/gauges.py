"""What is read off a state for a row of the curve."""

from typing import NamedTuple

import numpy as np

from dmodel.case import AXES
from dmodel.fem.domain import Array, Domain
from dmodel.fem.probes import Location
from dmodel.fem.state import State
from dmodel.fem.terms.dead_loads import DeadLoad, DeadLoads
from dmodel.job.frames import Frames
from dmodel.mesh.model import no_indices
from dmodel.plan.model import Plan
from dmodel.storage.curve import Row
from dmodel.storage.fields import is_nodal, pick


class CurveSource(NamedTuple):
    """What adds up to the curve's force. Nodes are in the input numbering."""

    reacting: Array  # the nodes whose reactions count
    loads: list[DeadLoad]  # which count at the nodes of the curve's set


def curve_source(plan: Plan) -> CurveSource:
    """The force of a support is its reaction, and that of a loaded edge or face is its load.

    Neither takes in what acts on a neighbouring edge, through the nodes that they share.
    """
    nodes, axis = plan.curve_nodes, AXES.index(plan.case.output.curve.direction)
    supports = [support for support in plan.supports if support.axis == axis]
    is_held = np.isin(nodes, np.concatenate([no_indices(), *(s.nodes for s in supports)]))
    on_surface = [load for load in plan.dead_loads if load.acts_on_surface_along(axis)]
    on_set = [part for load in on_surface if (part := load.within(nodes)) is not None]
    if on_set and not is_held.all():
        # A punch within the set loads it too. A fixed support only takes that load away again.
        moved = [
            s.nodes for s in supports if s.history.values.any() and np.isin(s.nodes, nodes).all()
        ]
        return CurveSource(np.unique(np.concatenate([no_indices(), *moved])), on_set)
    # Free nodes that span no loaded facet, such as a single one, have their shares of the loads.
    return CurveSource(nodes, [] if is_held.any() else on_surface)


class Gauges:
    """Every method is collective."""

    def __init__(self, plan: Plan, domain: Domain, frames: Frames) -> None:
        self._plan, self._domain, self._frames = plan, domain, frames
        axis, source = AXES.index(plan.case.output.curve.direction), curve_source(plan)
        self._curve = np.isin(domain.portion.nodes, plan.curve_nodes), axis
        self._gauged = np.isin(domain.portion.nodes, plan.gauge_nodes), axis
        self._reacting = np.isin(domain.portion.nodes, source.reacting), axis
        self.reads_a_load = any(load.history.values.any() for load in source.loads)
        self._loads = DeadLoads(domain, source.loads)

    def force(self, state: State) -> float:
        """On the curve's set."""
        loads = self._loads.loads(state.time)[self._curve]
        return self._domain.total(state.reactions[self._reacting].sum() + loads.sum())

    def row(self, step: int, state: State) -> Row:
        return {
            "step": step,
            "time": state.time,
            "displacement": self._domain.total(state.u[self._gauged]) / len(self._plan.gauge_nodes),
            "force": self.force(state),
            "stored_energy": state.energies.stored,
            "dissipated_energy": state.energies.dissipated,
            "viscous_energy": state.energies.viscous,
            "external_work": state.energies.work,
            "max_damage": state.max_damage,
        } | self._probes(state)

    def _probes(self, state: State) -> Row:
        probes, frames = self._plan.case.probe, self._frames
        all_nodal = all(is_nodal(probe.field) for probe in probes)
        fields = frames.nodal_fields(state) if all_nodal else frames.fields(state)
        row, locations = {}, iter(self._plan.probes)
        for probe in probes:
            values, nodal = pick(fields, probe.field), is_nodal(probe.field)
            row[probe.name] = self._read(values, nodal, next(locations))
            if probe.minus is not None:
                row[probe.name] -= self._read(values, nodal, next(locations))
        return row

    def _read(self, values: Array, nodal: bool, location: Location) -> float:
        domain = self._domain
        found = values[domain.cell_ids == location.cell] if not nodal else np.zeros(0)
        if nodal and location.cell in domain.cell_ids:
            found = location.weights * values[domain.local_nodes(location.nodes)]
        return domain.total(found)
