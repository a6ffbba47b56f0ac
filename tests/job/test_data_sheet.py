"""Whole runs with closure, plane stress, and a material from its strength and fracture energy."""

import numpy as np
import pytest

import dmodel
from dmodel.case import as_data, as_toml
from dmodel.mesh import read_mesh
from dmodel.studies.identity import input_digest
from experiments.bars import SHEETS, bar_case, strength_and_work
from tests.samples import DATA, PAPER, assert_same_curve, box

pytestmark = pytest.mark.slow

CONCRETE = SHEETS["concrete"]
BY_STRAIN = {"material.split": "strain", "regularization.cell_correction": False}
E = 9 * PAPER.K * PAPER.mu / (3 * PAPER.K + PAPER.mu)
NU = E / (2 * PAPER.mu) - 1


def concrete_bar(changes, cells_per_band=4):
    return bar_case(CONCRETE, "C", "plane stress", cells_per_band, changes)


@pytest.mark.parametrize(
    ("sheet", "model", "stressing"), [("concrete", "B", "plane strain"), ("resin", "C", "3D")]
)
def test_a_bar_gives_back_its_data_sheet(solve, sheet, model, stressing):
    given = SHEETS[sheet]
    uncorrected = {"regularization.cell_correction": False}
    (_, coarse), (strength, fine) = (
        strength_and_work(solve(bar_case(given, model, stressing, n, uncorrected)))
        for n in (10, 20)
    )
    assert strength == pytest.approx(given.tensile_strength, rel=0.01)
    assert 2 * fine - coarse == pytest.approx(given.fracture_energy, rel=0.03)


@pytest.mark.parametrize("sides", ["held", "free"])
def test_a_broken_bar_that_is_pushed_back_recovers_its_stiffness(solve, sides):
    """Split by strain. With free sides the crack bulges unresisted, which leaves E / (1 + nu)."""
    history = [[0.1, 0.001], [0.5, 0.3], [0.9, 0.0], [1.0, -0.001]]
    changes = {"boundary.0.ux": history, "loading.stop_below": None} | BY_STRAIN
    if sides == "held":
        changes |= {"boundary.2.on": {"x": [-20.0, 20.0]}, "mesh.plane": "strain"}
    curve = solve(concrete_bar(changes)).curve
    intact, broken, pushed = np.interp([0.1, 0.5, 1.0], curve["time"], curve["force"])
    assert broken < 0.02 * CONCRETE.tensile_strength
    least = 0.999 if sides == "held" else 1 / (1 + CONCRETE.nu)
    assert least < -pushed / intact < 1.001


def test_a_layer_between_elastic_blocks_breaks_at_its_strength(solve):
    blocks = [{"on": {"x": x}, "elastic": True} for x in ([-20.0, -1.0], [1.0, 20.0])]
    result = solve(concrete_bar({"region": blocks, "loading.stop_below": 0.9}, cells_per_band=5))
    assert result.summary["peak_force"] == pytest.approx(CONCRETE.tensile_strength, rel=0.01)


def test_a_region_has_its_own_strength_and_band(solve):
    weak = {"material": {"tensile_strength": 3.0}, "regularization": {"band": 7.0}}
    region = [{"on": {"x": [-12.0, 12.0]}} | weak]
    result = solve(concrete_bar({"region": region, "loading.stop_below": 0.9}, cells_per_band=5))
    assert result.summary["peak_force"] == pytest.approx(3.0, rel=0.01)


def test_a_gradient_by_region_acts_as_the_same_gradient_everywhere(bar, solve):
    own = {"gradient": 150.0, "penalty": 5e3}
    short = {"loading.steps": 6, "boundary.2.ux": 0.42}
    region = [{"on": {"x": [-1.0, 41.0]}, "regularization": own}]
    by_region = solve(bar, short | {"region": region}).curve
    everywhere = solve(bar, short | {"regularization": {"model": "C"} | own}).curve
    assert by_region["max_damage"][-1] > 0.01
    for column in ("force", "stored_energy"):
        np.testing.assert_allclose(by_region[column], everywhere[column], rtol=1e-6)


def test_plane_stress_meets_the_closed_form_of_a_stretched_sheet(solve):
    """With logarithmic strains the Kirchhoff stress is E eta, and J = exp((1 - 2 nu) eta)."""
    elastic = {"material.Y0": 1e9, "mesh.plane": "stress", "loading.steps": 2}
    result = solve("plate_with_hole", box({"ux": 0.4}) | elastic)
    eta = np.log(1.2)
    assert result.curve["force"][-1] == pytest.approx(E * eta / 1.2, rel=1e-5)
    stress = result.field("stress").reshape(-1, 9)
    np.testing.assert_allclose(stress[:, 0], E * eta / np.exp((1 - 2 * NU) * eta), rtol=1e-5)
    np.testing.assert_allclose(stress[:, 1:], 0.0, atol=1e-5 * E)
    assert result.case.mesh.plane == "stress"


def test_the_result_does_not_depend_on_the_duration(solve):
    short = {"boundary.0.ux": 0.02, "loading.steps": 8}
    quick, slow = (solve(concrete_bar(short | {"loading.duration": t})).curve for t in (1.0, 1e4))
    assert quick["viscous_energy"][-1] > 0
    np.testing.assert_allclose(quick["force"], slow["force"], rtol=1e-6)


def test_a_resume_refuses_a_change_of_any_new_key(tmp_path):
    loads = {"boundary.0.pressure": 0.0, "boundary.0.force": [0.0, 0.0]}
    probe = [{"name": "gap", "field": "ux", "at": [1.0, 0.0], "minus": [-1.0, 0.0]}]
    case = concrete_bar(loads | {"probe": probe, "solver.max_steps": 2})
    with pytest.raises(dmodel.SolverError, match="max_steps"):
        dmodel.run(case, tmp_path, quiet=True)
    changes = {
        "mesh.plane": "strain",
        "material.tensile_strength": 4.0,
        "material.fracture_energy": 0.1,
        "material.p_d": 2.0,
        "material.closure": False,
        "material.split": "strain",
        "material.friction": 0.5,
        "material.compressive_strength": 40.0,
        "regularization.cell_correction": False,
        "regularization.band": 9.0,
        "boundary.0.pressure": 1.0,
        "boundary.0.force": [0.0, 1.0],
        "probe.0.minus": [-2.0, 0.0],
    }
    for key, value in changes.items():
        with pytest.raises(dmodel.InputError, match=f"{key.split('.')[0]}.* has changed"):
            dmodel.run(dmodel.load_case(case, {key: value}), tmp_path, resume=True, quiet=True)


@pytest.mark.parametrize(("case", "ux"), [("notched_beam", 0.01), ("plate_with_hole", 0.228)])
def test_plane_stress_meets_a_thin_plate(solve, case, ux):
    """Through the peak, with a data sheet and with the paper's model; that up to its snap-back.

    The split by stress has a law of its own in plane stress, so this holds for the others only.
    """
    rollers = [{"on": {axis: 0.0}, f"u{axis}": 0.0} for axis in "xyz"]
    pulled, file = {"on": {"x": 20.0}, "ux": ux}, DATA / "waisted_sheet.geo"
    both = {"loading.steps": 12, "output.curve": {"on": {"x": 20.0}, "direction": "x"}, "probe": []}
    both |= BY_STRAIN if case == "notched_beam" else {}
    sheet = {"file": file, "thickness": 0.05, "plane": "stress"}
    plate = {"file": file, "parameters": {"thickness": 0.05}}
    plane = solve(case, both | {"mesh": sheet, "boundary": [pulled, *rollers[:2]]}).curve
    solid = solve(case, both | {"mesh": plate, "boundary": [pulled, *rollers]}).curve
    times = np.linspace(0, plane["time"][-1], 13)
    forces = [np.interp(times, curve["time"], curve["force"]) for curve in (plane, solid)]
    assert forces[1][-1] < 0.98 * forces[1].max()
    np.testing.assert_allclose(*forces, atol=0.01 * forces[1].max())


def test_with_closure_a_beam_cracks_from_its_notch_and_holds_under_the_punch(solve):
    result = solve(DATA / "inputs" / "bend.toml", {"material.closure": True})
    centres = result.points[result.cells].mean(axis=1)
    broken = centres[result.field("D_1") > 0.9]
    assert result.summary["crack_start"] == pytest.approx([4.0, 0.4], abs=0.15)
    assert np.abs(broken[:, 0] - 4.0).max() < 0.5 and broken[:, 1].max() > 1.0


def test_two_ranks_resume_a_beam_with_every_new_kind_of_key(solve, run_job, tmp_path):
    loads = [
        {"on": {"y": 50.0}, "pressure": 0.01},
        {"on": {"x": 87.5}, "force": [20.0, 0.0]},
        {"on": {"x": -87.5, "y": 50.0}, "force": [0.0, -20.0]},
    ]
    regions = [
        {"on": {"x": [40.0, 90.0]}, "elastic": True},
        {"on": {"y": [35.0, 50.0]}, "regularization": {"band": 12.0}},
    ]
    supports = as_data(dmodel.load_case("notched_beam"))["boundary"]
    changes = {"boundary": supports + loads, "region": regions, "mesh.parameters.h": 2.5}
    case = dmodel.load_case("notched_beam", changes | {"loading.steps": 8, "boundary.2.uy": -0.04})
    (tmp_path / "beam.toml").write_text(as_toml(case))
    with pytest.raises(dmodel.SolverError, match="max_steps"):
        dmodel.run(dmodel.load_case(case, {"solver.max_steps": 4}), tmp_path / "two", quiet=True)
    code, output = run_job("run", "beam.toml", "--out", "two", "--resume", ranks=2, cwd=tmp_path)
    assert code == 0, output
    two, one = dmodel.open_result(tmp_path / "two").curve, solve(case).curve
    assert one["max_damage"][-1] > 0.3
    assert_same_curve(two, one)
    np.testing.assert_allclose(two["cmod"], one["cmod"], rtol=1e-5)


def test_the_plane_state_is_part_of_a_studys_digest():
    case = concrete_bar({})
    mesh = read_mesh(case.mesh.file, case.mesh.parameters)
    stress, strain, unsaid = (
        input_digest(dmodel.load_case(case, {"mesh.plane": plane}), mesh)
        for plane in ("stress", "strain", None)
    )
    assert stress != strain == unsaid
