"""The plan of a run: all that follows from the case and its mesh."""

from typing import NamedTuple

from dmodel.case import Case
from dmodel.fem.constraints import Support
from dmodel.fem.domain import Array
from dmodel.fem.probes import Location
from dmodel.fem.terms.dead_loads import DeadLoad
from dmodel.fracture.derivation import Law
from dmodel.material.parameters import Parameters
from dmodel.mesh import Mesh, MeshSet


class Plan(NamedTuple):
    case: Case
    mesh: Mesh
    supports: list[Support]
    dead_loads: list[DeadLoad]
    laws: list[Law]  # the first is that of [material]
    cell_region: Array  # each cell's index into them
    initial_damage: Array  # by cell
    places: list[MeshSet]  # of each boundary
    curve_set: MeshSet
    gauge_nodes: Array  # its nodes in the input mesh, whose mean is the curve's displacement
    probes: list[Location]  # for each probe that of `at`, and then that of `minus` if it has one
    warnings: list[str]
    reshapes_softening: bool = True  # in corrected cells; a checkpoint may imply otherwise
    origin: Array | None = None  # in a refining run: each cell's ancestor in its first mesh

    @property
    def curve_nodes(self) -> Array:
        return self.curve_set.nodes

    @property
    def materials(self) -> list[Parameters]:
        return [law.parameters for law in self.laws]
