"""Data sheets on awkward meshes and in awkward parts, on default settings."""

import math
from dataclasses import replace

import numpy as np
import pytest
import tomli_w

import dmodel
from dmodel.case import as_toml
from dmodel.checks.before.plan import checked_plan
from dmodel.cli import main
from dmodel.mesh import read_mesh, save_mesh
from tests.samples import DATA
from validation.physics.blocks import Block

pytestmark = pytest.mark.slow

CRACKS = DATA / "cracks"
CONCRETE = {"E": 30000.0, "nu": 0.2, "tensile_strength": 3.0, "fracture_energy": 0.1}
CUT = "cuts the quadrilateral cells"


@pytest.fixture
def crack(solve):
    return lambda name, changes=None: solve(
        CRACKS / f"{name}.toml", {"output.fields_every": 0} | (changes or {})
    )


def work(result):
    return result.curve["external_work"][-1]


def warnings(result):
    return [text for text in result.summary["warnings"] if CUT not in text]


def cracked_centres(result):
    return result.points[result.cells].mean(axis=1)[result.field("D_1") > 0.9]


def level(points):
    x, y = points.T
    middle = 20.0 + np.maximum(x - 20.0, 0.0) * math.tan(math.radians(20.0))
    return np.column_stack(
        [x, np.where(y < middle, 20 * y / middle, 40 - 20 * (40 - y) / (40 - middle))]
    )


def block_case(folder, block, changes=None):
    (folder / "block.toml").write_text(tomli_w.dumps(block.keys(CONCRETE, 10.0)))
    return dmodel.load_case(folder / "block.toml", changes)


@pytest.mark.parametrize(
    ("name", "area", "energy"),
    [("free_triangles", 98.0, 0.02), ("crack_in_coarse_cells", 4.0, 0.1)],
)
def test_the_work_is_the_fracture_energy(crack, name, area, energy):
    result = crack(name)
    assert work(result) == pytest.approx(area * energy, rel=0.1)
    assert not any("fracture energy" in text for text in warnings(result))


@pytest.mark.parametrize(
    ("name", "changes"),
    [("oblong_cells", {}), ("crack_in_coarse_cells", {"regularization.cell_correction": False})],
)
def test_what_is_not_corrected_is_reported_with_its_size(crack, name, changes):
    result = crack(name, changes | {"loading.stop_below": 0.01})
    (said,) = (text for text in warnings(result) if "the cells that cracked" in text)
    excess = int(said.partition("by about ")[2].partition("%")[0]) / 100
    assert 1 + excess == pytest.approx(work(result) / 0.4, rel=0.1) and excess > 0.3
    assert "measure 0.38 of the band" in said or "measure 0.37 of the band" in said


def test_slanted_rows_take_the_work_of_straight_ones(crack, tmp_path):
    """The rows rise by 20 degrees from the tip of the slit at (20, 20)."""
    mesh = read_mesh(CRACKS / "slanted_rows.inp", {})
    save_mesh(
        replace(mesh, points=1.25 * np.round(level(mesh.points) / 1.25)), tmp_path / "level.npz"
    )
    slanted, straight = (
        crack("slanted_rows"),
        crack("slanted_rows", {"mesh.file": tmp_path / "level.npz"}),
    )
    assert work(slanted) == pytest.approx(work(straight), rel=0.15)
    x, y = cracked_centres(slanted).T
    assert abs(y[x > 38.0].mean() - 20.0) < 4.0  # the rows are 7.3 off


def test_a_crack_beside_an_elastic_region_takes_the_whole_fracture_energy(crack):
    assert work(crack("beside_elastic")) / 5.0 == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("edge", ["elastic", "clamp"])
def test_a_crack_that_is_made_to_lie_on_an_edge_takes_it_too(crack, edge):
    weak = {"on": {"x": [20.0, 20.7]}, "material": {"tensile_strength": 1.5}}
    changes = {"region.2": weak, "boundary.1.ux": 1.5}
    if edge == "clamp":
        changes |= {"region": [weak | {"on": {"x": [0.0, 0.7]}}]}
    result = crack("beside_elastic", changes)
    assert cracked_centres(result)[:, 0].min() % 20.0 < 0.7
    assert work(result) / 5.0 == pytest.approx(0.1, rel=0.2)
    assert edge == "clamp" or "at the edge of an elastic region" in " ".join(warnings(result))


@pytest.mark.parametrize("width", [0.7, 2.5, 5.0, 15.0])
def test_a_layer_between_elastic_blocks_has_its_strength_and_its_energy(crack, width):
    blocks = [{"on": {"x": x}, "elastic": True} for x in ([0.0, 50.0], [50.0 + width, 100.0])]
    result = crack("beside_elastic", {"region": blocks, "boundary.1.ux": 1.5})
    assert result.summary["peak_force"] / 5.0 == pytest.approx(3.0, rel=0.02)
    assert work(result) / 5.0 == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize(
    ("name", "notches", "changes"),
    [
        ("elastic_grips", [[10.0, 20.0]], {}),
        ("peels_at_clamp", [[25.0, 100.0], [175.0, 100.0]], {"loading.stop_below": 0.85}),
    ],
)
def test_a_crack_starts_at_the_notch_and_not_at_the_grips(crack, name, notches, changes):
    result = crack(name, changes)
    distance = np.linalg.norm(np.subtract(notches, result.summary["crack_start"]), axis=1).min()
    assert distance < result.case.regularization.band / 2 and not warnings(result)


def test_halves_that_are_apart_slide_freely(crack):
    result = crack("sliding")
    time, dissipated = result.curve["time"], result.curve["dissipated_energy"]
    peak = np.abs(result.curve["syy"]).max() * 40.0
    assert peak > 2.0 * 40.0 and np.abs(result.curve["force"]).max() < 0.02 * peak
    assert dissipated[-1] < 1.05 * np.interp(1.0, time, dissipated)
    assert np.abs(cracked_centres(result)[:, 1] - 15.0).max() < 2.5


@pytest.mark.parametrize(("dimension", "ranks"), [(2, 1), (2, 2), (3, 1)])
def test_a_broken_block_slides_by_its_opening_and_closes(run_job, tmp_path, dimension, ranks):
    """It is three bands wide, as rubble bears pressure only where intact material confines it."""
    block, opening = Block(dimension, h=1 / 3, length=1.67, width=3.0, depth=3.0), 1.0
    held = {f"u{axis}": 0.0 for axis in "xyz"[:dimension]}
    moves = {
        "ux": [[1, 5e-4], [2, opening], [4, opening], [5, 0.0], [6, -5e-4]],
        "uy": [[2, 0.0], [3, opening], [4, 0.0]],
    }
    changes = {
        "boundary": [{"on": {"x": 16.7}} | held | moves, {"on": {"x": -16.7}} | held],
        "region": [{"on": {"x": [0.0, 3.4]}, "material": {"tensile_strength": 2.0}}],
        "loading": {"duration": 6.0},
        "output.curve.direction": "y",
    }
    (tmp_path / "case.toml").write_text(as_toml(block_case(tmp_path, block, changes)))
    code, said = run_job("run", "case.toml", "--out", "out", ranks=ranks, cwd=tmp_path)
    assert code == 0, said
    curve, least_peak = dmodel.open_result(tmp_path / "out").curve, 2.0 * block.section(10.0)
    intact, at_rest, pressed = np.interp([1, 5, 6], curve["time"], curve["stored_energy"])
    assert np.abs(curve["force"]).max() < 0.02 * least_peak and curve["max_damage"][-1] > 0.99
    assert 0.8 < (pressed - at_rest) / intact < 1.001


def test_a_brazilian_disc_splits_from_its_centre(crack):
    """The whole disc bears 2 P / (pi D t) = strength, and this quarter half of P."""
    result = crack("brazilian")
    assert -result.summary["peak_force"] == pytest.approx(math.pi * 150 * 3.0 / 4, rel=0.07)
    assert np.linalg.norm(result.summary["crack_start"]) < 15.0 and not warnings(result)


def test_without_a_compressive_strength_a_run_says_that_nothing_can_crush(tmp_path, capsys):
    assert main(["run", str(CRACKS / "cube.toml"), "--out", str(tmp_path)]) == 0
    said = capsys.readouterr()
    assert "nothing can crush" in said.out and "load further" not in said.out
    assert "give material.compressive_strength" in said.err


@pytest.mark.parametrize("plane", ["stress", "strain"])
def test_a_cube_crushes_at_its_compressive_strength(crack, plane):
    changes = {"material.compressive_strength": 30.0, "mesh.plane": plane}
    result = crack("cube", changes | {"loading.stop_below": 0.9})
    assert -result.summary["peak_force"] / 75.0 == pytest.approx(30.0, rel=0.02)
    assert result.curve["force"][-1] > 0.9 * result.summary["peak_force"]
    assert not any("crush" in text for text in warnings(result))


def test_a_starter_crack_bears_what_equal_steps_give(crack):
    equal = crack("starter_crack", {"loading.steps": 100, "boundary.2.ux": 0.01})
    fixed, refining = crack("starter_crack"), crack("starter_crack", {"refinement": {}})
    assert fixed.summary["peak_force"] == pytest.approx(equal.summary["peak_force"], rel=0.005)
    assert refining.summary["peak_force"] == pytest.approx(equal.summary["peak_force"], rel=0.05)
    assert all(r.curve["force"][-1] < 0.5 * r.summary["peak_force"] for r in (fixed, refining))


def test_a_run_that_stops_early_does_not_say_that_nothing_resists(tmp_path):
    early = {"loading.steps": 10**6, "solver.max_steps": 1, "boundary.2.ux": 1e-6}
    with pytest.raises(dmodel.SolverError, match="max_steps"):
        dmodel.run(dmodel.load_case(CRACKS / "starter_crack.toml", early), tmp_path, quiet=True)
    assert not dmodel.open_result(tmp_path).summary["force_is_zero"]


def test_the_points_of_a_set_stay_points(crack):
    pair = [{"on": name, "force": [0.0, -300.0]} for name in ("l1", "l2")]
    supports = [{"on": "pin", "ux": 0.0, "uy": 0.0}, {"on": "roller", "uy": 0.0}]
    one_set, two_sets = (
        crack("two_load_points"),
        crack("two_load_points", {"boundary": supports + pair}),
    )
    assert one_set.summary["peak_force"] == pytest.approx(two_sets.summary["peak_force"], rel=2e-3)
    assert checked_plan(one_set.case).mesh.sets["loads"].is_points


def test_a_region_that_ends_along_a_slit_gives_no_warning():
    plan = checked_plan(dmodel.load_case(CRACKS / "false_region_warning.toml"))
    assert all(CUT in text for text in plan.warnings)


def test_a_slit_on_a_plane_of_symmetry_bears_what_far_finer_cells_give(crack):
    default, finer = crack("slit_peak"), crack("slit_peak", {"refinement.size": 0.25})
    assert default.summary["peak_force"] == pytest.approx(finer.summary["peak_force"], rel=0.03)
