"""Lay a case onto its mesh, and refuse what cannot be solved."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dmodel.case import AXES, Case, source_of
from dmodel.case.messages import suggestion
from dmodel.fem.domain import Array
from dmodel.fem.probes import Location, locate
from dmodel.mesh import Mesh, MeshSet, read_mesh, region_cells, select
from dmodel.plan.boundary import dead_loads_of, supports_of
from dmodel.plan.cell_sizes import require_refinable
from dmodel.plan.model import Plan
from dmodel.plan.refusals import naming, require_axis, require_vector
from dmodel.plan.regions import lay_out
from dmodel.storage.fields import scalar_names
from dmodel.system.errors import InputError
from dmodel.system.wording import format_point


def _region_cells(case: Case, mesh: Mesh) -> Iterator[Array]:
    for i, region in enumerate(case.region):
        with naming(case, f"region.{i}.on"):
            cells = region_cells(mesh, select(mesh, region.on, of_cells=True))
        yield cells


def _probes(case: Case, mesh: Mesh) -> Iterator[Location]:
    names = scalar_names(len(case.regularization.formulas()))
    for i, probe in enumerate(case.probe):
        with naming(case, f"probe.{i}.field"):
            if probe.field not in names:
                raise InputError(f"{probe.field!r} is unknown; {suggestion(probe.field, names)}")
        for key, point in (("at", probe.at), ("minus", probe.minus)):
            if point is not None:
                with naming(case, f"probe.{i}.{key}"):
                    require_vector(point, mesh)
                    if (location := locate(mesh, np.array(point))) is None:
                        raise InputError(
                            f"{format_point(point)} is outside the mesh; move it inside"
                        )
                yield location


def _curve_set(case: Case, mesh: Mesh) -> MeshSet:
    with naming(case, "output.curve"):
        require_axis(AXES.index(case.output.curve.direction), mesh)
        return select(mesh, case.output.curve.on)


def make_plan(case: Case, joins_points: bool = False) -> Plan:
    """Not collective. Raises `InputError`. With `joins_points`, sets of points span edges."""
    with naming(case, "mesh"):
        mesh = read_mesh(case.mesh.file, case.mesh.parameters)
    if joins_points:
        mesh = replace(mesh, sets={k: replace(s, is_points=False) for k, s in mesh.sets.items()})
    if mesh.dimension == 3 and case.mesh.thickness != 1.0:
        raise InputError(f"{source_of(case)}: mesh.thickness is for 2D meshes only; remove it")
    if mesh.dimension == 3 and case.mesh.plane is not None:
        raise InputError(f"{source_of(case)}: mesh.plane is for 2D meshes only; remove it")
    with naming(case, "refinement"):
        require_refinable(case, mesh)
    supports, dead_loads = supports_of(case, mesh), dead_loads_of(case, mesh)
    curve, places = _curve_set(case, mesh), [select(mesh, b.on) for b in case.boundary]
    layout = lay_out(case, list(_region_cells(case, mesh)), len(mesh.cells), mesh.dimension)
    notices = [notice.removeprefix("Warning: ") for notice in mesh.notices]
    if case.mesh.plane is not None:  # the user has answered the notice that names this key
        notices = [notice for notice in notices if "mesh.plane" not in notice]
    return Plan(
        case, mesh, supports, dead_loads, layout.laws, layout.cell_region,
        layout.initial_damage, places, curve, curve.nodes, list(_probes(case, mesh)),
        [*notices, *layout.warnings],
    )  # fmt: skip
