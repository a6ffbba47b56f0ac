"""A shallow arch of broken cells snaps through under a force, however short the step."""

import numpy as np
import pytest

import dmodel

pytestmark = pytest.mark.slow

ARCH = """
Point(1) = {0, 0, 0}; Point(2) = {10, 1.5, 0}; Point(3) = {10, 2, 0}; Point(4) = {0, 0.5, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, 3} = CELLS + 1; Transfinite Curve{2, 4} = 3;
Transfinite Surface{1}; Recombine Surface{1};
"""
APEX, LOAD = {"x": 10.0, "y": 2.0}, -25.0


def half_arch(file, at_apex):
    return {
        "mesh.file": file,
        "mesh.parameters": {},
        "region": [{"on": {"x": [0.0, 10.0]}, "elastic": True, "initial_damage": 0.6}],
        "boundary": [
            {"on": {"x": 0.0, "y": 0.0}, "ux": 0.0, "uy": 0.0},
            {"on": {"x": 10.0}, "ux": 0.0},
            {"on": APEX, **at_apex},
        ],
        "output.curve": {"on": APEX, "direction": "y"},
        "output.fields_every": 0,
    }


@pytest.mark.parametrize("cells", [12, 13, 14, 19])
def test_a_snap_lands_on_the_static_curve(solve, tmp_path, cells):
    (file := tmp_path / "arch.geo").write_text(ARCH.replace("CELLS", str(cells)))
    loaded = solve("plate_with_hole", half_arch(file, {"force": [0.0, LOAD]}))
    travel = loaded.curve["displacement"]
    moved = solve("plate_with_hole", half_arch(file, {"uy": float(travel[-1])}))
    assert moved.curve["force"][-1] == pytest.approx(LOAD, rel=1e-3)

    jump = np.diff(travel).argmin()
    limit = moved.curve["force"][moved.curve["displacement"] > -1.5].min()
    assert travel[jump + 1] < -1.5 < travel[jump]
    assert loaded.curve["force"][jump] == pytest.approx(limit, rel=5e-3)
    assert any("snap through" in warning for warning in loaded.summary["warnings"])


def test_a_run_resumes_from_the_state_just_after_a_snap(solve, tmp_path):
    (file := tmp_path / "arch.geo").write_text(ARCH.replace("CELLS", "12"))
    overrides = half_arch(file, {"force": [0.0, LOAD]})
    whole, case = (
        solve("plate_with_hole", overrides),
        dmodel.load_case("plate_with_hole", overrides),
    )
    options = {"out": tmp_path / "stopped", "quiet": True}
    stopped = dmodel.run(case, on_step=lambda step: step.displacement < -1.5, **options)
    assert stopped.summary["steps"] < whole.summary["steps"]
    resumed = dmodel.run(case, resume=True, **options).curve
    assert resumed["displacement"][-1] == pytest.approx(whole.curve["displacement"][-1], rel=1e-4)


def test_equal_steps_report_a_snap_too_and_book_its_energy(solve, tmp_path):
    (file := tmp_path / "arch.geo").write_text(ARCH.replace("CELLS", "12"))
    summary = solve(
        "plate_with_hole", half_arch(file, {"force": [0.0, LOAD]}) | {"loading.steps": 100}
    ).summary
    assert any("snap through" in warning for warning in summary["warnings"])
    assert abs(summary["energy_imbalance"]) < 0.02
