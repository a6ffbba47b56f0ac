"""A case laid onto its mesh, with everything checked that can be before solving."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dmodel.case import AXES, Case, LoadHistory, source_of
from dmodel.case.messages import suggestion
from dmodel.fem.domain import Array
from dmodel.fem.loads import DeadLoad, Support
from dmodel.fem.probes import Location, locate
from dmodel.fracture.derivation import Law
from dmodel.job.regions import lay_out
from dmodel.job.resolution import require_refinable
from dmodel.job.warnings import warnings_for
from dmodel.material.parameters import Parameters
from dmodel.mesh import Mesh, MeshSet, free_motions, loaded_facets, read_mesh, region_cells, select
from dmodel.storage.fields import scalar_names
from dmodel.system.errors import InputError
from dmodel.system.wording import format_point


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
    origin: Array | None = None  # in a refining run: each cell's ancestor in its first mesh

    @property
    def curve_nodes(self) -> Array:
        return self.curve_set.nodes

    @property
    def materials(self) -> list[Parameters]:
        return [law.parameters for law in self.laws]


@contextmanager
def _at(case: Case, key: str) -> Iterator[None]:
    """Name the file and the key in whatever is refused inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_of(case)}: {key}: {error}") from None


def _require_axis(axis: int, mesh: Mesh) -> None:
    if axis >= mesh.dimension:
        raise InputError("the mesh is 2D and has no z; remove it")


def _require_vector(entries: tuple[Any, ...], mesh: Mesh) -> None:
    if len(entries) != mesh.dimension:
        raise InputError(f"has {len(entries)} entries; give {mesh.dimension} for this mesh")


def _supports(case: Case, mesh: Mesh) -> list[Support]:
    found: list[tuple[str, Support]] = []
    duration = case.loading.duration
    for i, boundary in enumerate(case.boundary):
        with _at(case, f"boundary.{i}.on"):
            nodes = select(mesh, boundary.on).nodes
        for axis, value in boundary.displacements().items():
            key, history = f"boundary.{i}.u{AXES[axis]}", LoadHistory.of(value, duration)
            with _at(case, key):
                _require_axis(axis, mesh)
                for other_key, other in found:
                    common = mesh.points[np.intersect1d(nodes, other.nodes)]
                    meets = other.axis == axis and len(common)
                    if meets and not history.agrees_with(other.history, duration):
                        raise InputError(
                            f"conflicts with {other_key} at {format_point(common[0])}; "
                            "prescribe the same value in both, or choose sets that do not meet"
                        )
            found.append((key, Support(nodes, axis, history)))
    held = np.zeros(mesh.points.shape, bool)
    for _, support in found:
        held[support.nodes, support.axis] = True
    if free := free_motions(mesh, held):
        raise InputError(f"{source_of(case)}: boundary: {'; '.join(free[:5])}. Add a support")
    return [support for _, support in found]


def _outer_facets(mesh: Mesh, on: Any) -> Array:
    facets = loaded_facets(mesh, select(mesh, on))
    if not len(facets):
        raise InputError(f"{on!r} holds no outer edge or face; choose a set that does")
    return facets


def _bearers(mesh: Mesh, on: Any) -> Array:
    """What shares a force: the outer facets if they are the whole set, or else its nodes."""
    chosen = select(mesh, on)
    facets = loaded_facets(mesh, chosen)
    corners = np.intersect1d(chosen.nodes, mesh.cells[:, : len(mesh.shape.corners)])
    is_surface = len(facets) and np.isin(corners, facets).all() and not chosen.cells.size
    return facets if is_surface and not chosen.is_points else chosen.nodes[:, None]


def _dead_loads(case: Case, mesh: Mesh) -> list[DeadLoad]:
    loads: list[DeadLoad] = []

    def add(vector: tuple[Any, ...], facets: Array | None, **kind: Any) -> None:
        _require_vector(vector, mesh)
        histories = (LoadHistory.of(value, case.loading.duration) for value in vector)
        loads.extend(DeadLoad(facets, axis, h, **kind) for axis, h in enumerate(histories))

    if case.loading.body_force is not None:
        with _at(case, "loading.body_force"):
            add(case.loading.body_force, None)
    for i, boundary in enumerate(case.boundary):
        if boundary.traction is not None:
            with _at(case, f"boundary.{i}.traction"):
                add(boundary.traction, _outer_facets(mesh, boundary.on))
        if boundary.pressure is not None:
            with _at(case, f"boundary.{i}.pressure"):
                facets = _outer_facets(mesh, boundary.on)
                add((boundary.pressure,) * mesh.dimension, facets, is_pressure=True)
        if boundary.force is not None:
            with _at(case, f"boundary.{i}.force"):
                bearers = _bearers(mesh, boundary.on)
                is_on_points = select(mesh, boundary.on).is_points
                add(boundary.force, bearers, shared_by=bearers, is_on_points=is_on_points)
    return loads


def _region_cells(case: Case, mesh: Mesh) -> Iterator[Array]:
    for i, region in enumerate(case.region):
        with _at(case, f"region.{i}.on"):
            cells = region_cells(mesh, select(mesh, region.on, of_cells=True))
        yield cells


def _probes(case: Case, mesh: Mesh) -> Iterator[Location]:
    names = scalar_names(len(case.regularization.formulas()))
    for i, probe in enumerate(case.probe):
        with _at(case, f"probe.{i}.field"):
            if probe.field not in names:
                raise InputError(f"{probe.field!r} is unknown; {suggestion(probe.field, names)}")
        for key, point in (("at", probe.at), ("minus", probe.minus)):
            if point is not None:
                with _at(case, f"probe.{i}.{key}"):
                    _require_vector(point, mesh)
                    if (location := locate(mesh, np.array(point))) is None:
                        raise InputError(
                            f"{format_point(point)} is outside the mesh; move it inside"
                        )
                yield location


def _curve_set(case: Case, mesh: Mesh) -> MeshSet:
    with _at(case, "output.curve"):
        _require_axis(AXES.index(case.output.curve.direction), mesh)
        return select(mesh, case.output.curve.on)


def make_plan(case: Case, joins_points: bool = False) -> Plan:
    """Not collective. Raises `InputError`. With `joins_points`, sets of points span edges."""
    with _at(case, "mesh"):
        mesh = read_mesh(case.mesh.file, case.mesh.parameters)
    if joins_points:
        mesh = replace(mesh, sets={k: replace(s, is_points=False) for k, s in mesh.sets.items()})
    if mesh.dimension == 3 and case.mesh.thickness != 1.0:
        raise InputError(f"{source_of(case)}: mesh.thickness is for 2D meshes only; remove it")
    if mesh.dimension == 3 and case.mesh.plane is not None:
        raise InputError(f"{source_of(case)}: mesh.plane is for 2D meshes only; remove it")
    with _at(case, "refinement"):
        require_refinable(case, mesh)
    supports, dead_loads = _supports(case, mesh), _dead_loads(case, mesh)
    curve, places = _curve_set(case, mesh), [select(mesh, b.on) for b in case.boundary]
    layout = lay_out(case, list(_region_cells(case, mesh)), len(mesh.cells), mesh.dimension)
    notices = [notice.removeprefix("Warning: ") for notice in mesh.notices]
    if case.mesh.plane is not None:  # the user has answered the notice that names this key
        notices = [notice for notice in notices if "mesh.plane" not in notice]
    warnings = [*notices, *warnings_for(case, mesh, supports, dead_loads, curve.nodes, layout)]
    return Plan(
        case, mesh, supports, dead_loads, layout.laws, layout.cell_region,
        layout.initial_damage, places, curve, curve.nodes, list(_probes(case, mesh)),
        warnings,
    )  # fmt: skip
