"""Runs on a mesh that refines itself."""

import gc
import json
import shutil

import numpy as np
import pytest
import tomli_w
from PIL import Image

import dmodel
from dmodel.checks.before.plan import checked_plan
from dmodel.cli import main
from dmodel.mesh.geometry import simplex_sizes
from dmodel.solve.linear.sparse.factors import Factors
from dmodel.storage.stored import mesh_at
from tests.samples import DATA, REFINING_PLATE, assert_same_curve, box, files_in
from validation.sweep.cases import random_case, with_refinement
from validation.sweep.comparison import curve_distance

pytestmark = pytest.mark.slow

SIZE = REFINING_PLATE["refinement.size"]


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    """With the meshes that `on_step` saw, and how many sets of factors were alive."""
    seen, alive, case = {}, [], dmodel.load_case("plate_with_hole", REFINING_PLATE)

    def look(step):
        seen[step.step] = step.points_and_cells(), step.field("D_1")
        if step.step == 40:
            alive.extend(id(found) for found in gc.get_objects() if type(found) is Factors)

    gc.collect()
    gc.disable()  # as it is for long stretches
    try:
        result = dmodel.run(case, tmp_path_factory.mktemp("plate"), quiet=True, on_step=look)
    finally:
        gc.enable()
    return result, seen, len(alive)


def test_the_curve_is_that_of_the_mesh_that_is_fine_all_over(solve, plate):
    result, _, alive = plate
    fine = solve("plate_with_hole", REFINING_PLATE | {"refinement.stiffness_error": 1e-9})
    assert simplex_sizes(mesh_at(fine, -1)).max() < 1.1 * SIZE
    assert result.summary["cells"] < fine.summary["cells"] / 2
    assert result.summary["peak_force"] == pytest.approx(fine.summary["peak_force"], rel=0.01)
    assert curve_distance(result.curve, fine.curve) < 0.03
    assert alive == 1


def test_only_fine_cells_soften_and_nothing_heals(plate):
    result, seen, _ = plate
    for step in result.steps[1:]:
        is_coarse = simplex_sizes(mesh_at(result, step)) > 1.1 * SIZE
        assert seen[step][1][is_coarse].max() <= 0.1
    for column in ("max_damage", "dissipated_energy"):
        assert np.diff(result.curve[column]).min() >= 0


def test_each_transfer_is_reported(plate):
    result, summary = plate[0], plate[0].summary
    transfers = summary["refinements"]
    assert transfers[-1]["cells"] == summary["cells"] == len(result.cells)
    assert summary["dofs"] == 4 * len(result.points)
    loaded = [transfer for transfer in transfers if transfer["time"] > 0]
    assert loaded and all(-0.01 < t[k] < 0 for t in loaded for k in ("force_jump", "energy_jump"))
    assert (result.folder / "run.log").read_text().count("the force jumps by") == len(transfers)
    assert "cuts the quadrilateral cells into triangles" in summary["warnings"][0]


def test_fields_and_pictures_follow_the_mesh(plate, tmp_path):
    result, seen, _ = plate
    for step in result.steps[1::3]:
        (points, cells), D_1 = seen[step]
        assert all(map(np.array_equal, result.points_and_cells(step), (points, cells)))
        np.testing.assert_allclose(result.field("D_1", step), D_1, atol=1e-6)
    first = result.plot_field("D_1", step=0, mirror=True).axes[0].collections[1]
    assert len(first.get_array()) == 4 * len(result.points_and_cells(0)[1])
    itself = result.plot_field("uy", step="peak", minus=result).axes[0].collections[1]
    assert not itself.get_array().any()
    with Image.open(result.animate(above=0.5, file=tmp_path / "crack.gif")) as gif:
        assert gif.n_frames == len(result.steps)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("load", ["traction", "pressure", "force"])
def test_loads_regions_and_probes_follow(solve, dimension, load, monkeypatch):
    """Two materials in a row, without contraction: the stress is uniform on any mesh."""
    monkeypatch.setattr("dmodel.refinement.error_indicator.NOISE_STRAIN", 0.0)
    pull = [3.0, 0.0, 0.0][:dimension]
    case = box({load: -3.0 if load == "pressure" else pull}, dimension) | {
        "material.mu": 5e5,
        "material.K": 1e6 / 3,
        "region": [{"on": {"x": [1.0, 2.0]}, "material": {"E": 2e6, "nu": 0.0}}],
        "probe": [{"name": "middle", "field": "ux", "at": [1.5, 0.3, 0.6][:dimension]}],
        "refinement": {"size": 0.3, "stiffness_error": 1e-300},  # which round-off exceeds
        "loading.steps": 1,
    }
    result = solve("plate_with_hole", case)
    assert result.summary["refinements"]
    last = {column: values[-1] for column, values in result.curve.items()}
    found = last["force"], last["displacement"], last["middle"]
    assert found == pytest.approx((3.0, 4.5e-6, 3.75e-6), rel=1e-4)


def test_a_notch_of_initial_damage_is_refined_before_the_loading(solve):
    notch = {"on": {"x": [0.0, 0.5], "y": [0.0, 0.25]}, "initial_damage": 0.9}
    case = box({"ux": 1e-3}, n=4) | {"region": [notch], "regularization.gradient": 0.3}
    result = solve("plate_with_hole", case | {"refinement": {}, "loading.steps": 1})
    points, cells = result.points_and_cells(0)
    is_notch = (points[cells].mean(axis=1) < [0.5, 0.25]).all(axis=1)
    assert is_notch.sum() > 20 and result.field("D_eigenvalues")[is_notch].min() > 0.9 - 1e-6


def test_the_limit_on_cells_stops_a_run_that_can_go_on(solve, plate, tmp_path):
    equal = REFINING_PLATE | {"loading.steps": 6, "boundary.2.uy": 0.66}
    whole, out = solve("plate_with_hole", equal), tmp_path / "limited"
    limit = whole.summary["cells"] - 1
    with pytest.raises(dmodel.SolverError, match=f"refinement.max_cells is {limit}"):
        dmodel.run(dmodel.load_case(whole.case, {"refinement.max_cells": limit}), out, quiet=True)
    stopped, before = dmodel.open_result(out), files_in(out)
    assert stopped.summary["status"] == "failed" and len(stopped.field("D")) <= limit
    for change in ({"refinement.size": 1.0}, {"refinement": None}):
        with pytest.raises(dmodel.InputError, match=r"refinement.* has changed"):
            dmodel.run(dmodel.load_case(whole.case, change), out, resume=True)
    assert before.items() <= files_in(out).items()
    resumed = dmodel.run(whole.case, out, resume=True, quiet=True)
    assert_same_curve(resumed.curve, whole.curve)
    assert len(resumed.summary["refinements"]) == len(whole.summary["refinements"])


def test_a_stored_refining_run_opens_and_resumes(solve, tmp_path):
    """Two ranks wrote it in result format 2 and checkpoint format 3. Never write it anew."""
    old = dmodel.open_result(shutil.copytree(DATA / "refined_format_2", tmp_path / "old"))
    manifest = json.loads((old.folder / "checkpoint" / "manifest.json").read_text())
    assert (old.summary["format_version"], manifest["format_version"]) == (2, 3)
    assert len(old.field("D_1")) == old.summary["cells"] > len(old.field("D_1", 0))
    resumed = dmodel.run(
        dmodel.load_case(old.case, {"solver.max_steps": 99}), old.folder, resume=True
    )
    assert resumed.curve["force"] == pytest.approx(solve(resumed.case).curve["force"], rel=1e-2)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (box({"ux": 0.01}, order=2), "refinement: the cells are of second order"),
        ({"regularization.model": "local"}, "refinement: model local has no length .* give size"),
        ({"refinement.max_cells": 100}, "starts with 3496 cells, and max_cells is 100"),
    ],
)
def test_what_cannot_be_refined_is_refused(solve, overrides, message):
    with pytest.raises(dmodel.InputError, match=message):
        solve("plate_with_hole", {"refinement": {}} | overrides)


def test_a_coarse_mesh_is_told_of_refinement(capsys):
    check = ["check", "plate_with_hole", "--set", "mesh.parameters.h=8"]
    assert main(check) == 0 and "add a [refinement] table" in capsys.readouterr().err
    assert main([*check, "--set", "refinement={}"]) == 0
    said = capsys.readouterr()
    assert "too coarse" not in said.err and "will be refined to size" in said.out


def test_what_refining_cannot_mend_is_warned_of():
    def warnings(overrides):
        case = dmodel.load_case("plate_with_hole", overrides | {"refinement.size": 0.03})
        return " ".join(checked_plan(case).warnings)

    def with_region(x):
        return warnings(box({"ux": 0.01}, n=4) | {"region": [{"on": {"x": x}, "elastic": True}]})

    assert "region.0.on reaches from (0.5, 0) to (1.5, 1)" in with_region([0.98, 1.02])
    assert "region.0.on reaches" in with_region([0.0, 1.2])
    assert "reaches" not in with_region([-5.0, 1.01]) and "polygon" not in with_region([0.0, 1.0])
    assert "is a coarse polygon" in warnings({"mesh.parameters.h": 20})


def test_a_probe_just_outside_a_curved_edge_stays(solve):
    probe = {"probe": [{"name": "rim", "field": "ux", "at": [49.6714, 2.52459]}]}
    finer = {"refinement.size": 1.5, "refinement.stiffness_error": 2e-3, "boundary.2.uy": 0.1}
    result = solve("plate_with_hole", REFINING_PLATE | probe | finer | {"loading.steps": 1})
    nearest = np.linalg.norm(result.points - [49.6714, 2.52459], axis=1).argmin()
    assert result.curve["rim"][-1] == pytest.approx(result.field("ux")[nearest], rel=0.02)


def test_a_beam_that_tips_without_stress_is_not_refined(solve):
    """The punch turns it about its one roller, as it does while a second has a gap."""
    tools = [
        {"name": "roller", "on": {"y": 0.0}, "centre": [2.0, -1.0]},
        {"name": "punch", "on": {"y": 1.0}, "centre": [1.0, 2.0], "uy": -1e-4},
    ]
    tipping = box({}, n=4) | {
        "boundary": [{"on": {"x": 1.0, "y": 1.0}, "ux": 0.0}],
        "contact": [tool | {"shape": "round", "radius": 1.0} for tool in tools],
        "output.curve": {"on": "punch", "direction": "y"},
    }
    result = solve("plate_with_hole", tipping | {"refinement.size": 0.05, "loading.steps": 2})
    assert result.field("uy").min() == pytest.approx(-2e-4, rel=0.01)
    assert not result.summary.get("refinements")


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_plane_of_symmetry_beside_a_crack_is_refined_before_it_breaks(run_job, tmp_path, ranks):
    """The plane is half a band away, and no error or damage of its own would refine it in time."""
    _, keys = with_refinement(random_case(335))
    (tmp_path / "case.toml").write_text(tomli_w.dumps(keys))
    code, said = run_job("run", "case.toml", "--out", "out", ranks=ranks, cwd=tmp_path)
    assert code == 0, said
    summary = dmodel.open_result(tmp_path / "out").summary
    assert max(transfer["energy_jump"] for transfer in summary["refinements"]) < 0.0
    assert abs(summary["energy_imbalance"]) < 0.02
