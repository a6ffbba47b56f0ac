"""Overlapping regions do what they say, or warn."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dmodel
from dmodel.case import as_toml
from dmodel.checks.before.plan import checked_plan
from dmodel.mesh import MeshSet, read_mesh, save_mesh, select
from tests.samples import DATA, box

INPUTS = DATA / "inputs"
ALL, RIGHT = {"on": "body"}, {"on": {"x": [10, 20]}}
SOFT = {"material": {"E": 12700.0}}


@pytest.fixture(scope="module")
def plan_with():
    case = dmodel.load_case(INPUTS / "region_resets.toml")
    return lambda *regions: checked_plan(dmodel.load_case(case, {"region": list(regions)}))


def at_ends(plan):
    return [plan.materials[k] for k in plan.cell_region[[0, -1]]]


def test_a_later_elastic_false_lets_the_strip_break(solve):
    """Near the strength of a strip with no regions. One that stayed elastic would bear 4,130."""
    summary = solve(INPUTS / "elastic_false.toml").summary
    assert summary["peak_force"] == pytest.approx(1283, rel=5e-3)
    assert summary["displacement_at_half_peak"] is not None


def test_elastic_false_keeps_the_other_changes_of_the_region_beneath(plan_with):
    plan = plan_with(ALL | SOFT | {"elastic": True}, RIGHT | {"elastic": False})
    assert [(m.mu, m.Y0) for m in at_ends(plan)] == [(6350, math.inf), (6350, 2.5)]
    assert not plan.warnings


def test_a_later_material_resets_the_earlier_one_and_says_so(solve):
    result = solve(INPUTS / "region_resets.toml")
    assert result.curve["force"][-1] == pytest.approx(127000 * 2 * 1e-4 / 20, rel=1e-4)
    (warning,) = result.summary["warnings"]
    assert "region.1 replaces the whole material of region.0" in warning and "its E;" in warning


@pytest.mark.parametrize(
    ("earlier", "later", "undone"),
    [
        (SOFT, {"elastic": True}, "E"),
        ({"elastic": True}, {"material": {"Y0": 1.0}}, "elastic"),
        ({"elastic": True}, {"material": {"Y0": 1.0}, "elastic": False}, None),
        (SOFT, {"material": {"E": 12700.0, "Y0": 1.0}}, None),
        (SOFT, {"material": {"mu": 1.0, "K": 2.0}}, None),
        ({"material": {"Y0": 1.0}}, {"elastic": True}, None),
        (SOFT, {"initial_damage": 0.5}, None),
    ],
)
def test_only_what_is_undone_unsaid_gets_a_warning(plan_with, earlier, later, undone):
    warnings = plan_with(ALL | earlier, RIGHT | later).warnings
    assert [f"undoes its {undone};" in text for text in warnings] == [True] * bool(undone)


def test_a_notch_in_an_elastic_region_stays_elastic_also_in_the_stored_case(plan_with, tmp_path):
    regions = ALL | {"elastic": True}, RIGHT | {"initial_damage": 0.5}
    plan = plan_with(*regions)
    (tmp_path / "stored.toml").write_text(as_toml(plan.case))
    for found in (plan, checked_plan(dmodel.load_case(tmp_path / "stored.toml"))):
        assert math.inf == at_ends(found)[1].Y0 and found.initial_damage[-1] == 0.5
        assert "region.1 sets initial_damage in cells that stay elastic" in found.warnings[0]
    lifted = plan_with(*regions, RIGHT | {"elastic": False})
    assert at_ends(lifted)[1].Y0 == 2.5 and lifted.initial_damage[-1] == 0.5
    assert not lifted.warnings


def test_a_box_that_holds_no_node_makes_a_notch(solve):
    """The value is that of a wider box around the same five cells."""
    summary = solve(INPUTS / "box_without_node.toml").summary
    assert summary["peak_force"] == pytest.approx(15290, rel=5e-3)


def test_a_resume_refuses_a_region_with_other_cells_on_the_same_nodes(tmp_path):
    """The middle one of three cells in a row has no node of its own."""
    mesh = read_mesh(DATA / "box.geo", {"n": 3})
    row = select(mesh, {"y": [0.0, 0.3]}, of_cells=True)
    ends = row.cells[np.argsort(mesh.points[mesh.cells[row.cells], 0].mean(axis=1))[[0, 2]]]
    nodes = np.unique(mesh.cells[row.cells])
    sets = {"row": MeshSet(nodes, row.facets, row.cells), "ends": MeshSet(nodes, row.facets, ends)}
    save_mesh(replace(mesh, sets=sets), tmp_path / "mesh.npz")
    keys = box({"ux": 1e-3}) | {"mesh.file": tmp_path / "mesh.npz", "mesh.parameters": None}
    case = dmodel.load_case("plate_with_hole", keys | {"region": [{"on": "row", "elastic": True}]})
    dmodel.run(case, tmp_path / "out", quiet=True)
    with pytest.raises(dmodel.InputError, match=r"cells of region\.0\.on has changed"):
        dmodel.run(dmodel.load_case(case, {"region.0.on": "ends"}), tmp_path / "out", resume=True)
