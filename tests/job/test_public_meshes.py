"""Other people's meshes, solved on one and on two ranks."""

import numpy as np
import pytest

import dmodel
from dmodel.case import as_toml
from tests.samples import PUBLIC_MESHES, RUN_ALL, assert_same_curve, needs_public_meshes

pytestmark = [needs_public_meshes, pytest.mark.slow]


def clamp(on, axes="xy"):
    return {"on": on, **{f"u{axis}": 0.0 for axis in axes}}


def loaded(file, supports, on, axis, value):
    return {
        "mesh.file": PUBLIC_MESHES / file,
        "boundary": [*supports, {"on": on, f"u{axis}": value}],
        "output.curve": {"on": on, "direction": axis},
        "output.fields_every": 0,
    }


SYMMETRY = [clamp({"x": 0.0}, "x"), clamp({"y": 0.0}, "y")]
COMPACT_TENSION = "compact_tension_cps4r_cps3.inp", [clamp("Symmetry", "x"), clamp("Hole", "y")]
LOADED = [
    ("brazilian_quarter_tri_v22.msh", SYMMETRY, 3, "y", -0.004),
    ("arch_quad_clockwise_v22.msh", [clamp({"y": 0.0})], {"y": 3.25}, "y", -0.03),
    ("fibre_rve_tri_v41.msh", [clamp("Bottom")], "Top", "y", 0.06),
    ("cube_hex_v41.msh", [clamp({"z": 0.0}, "xyz")], {"z": 1.0}, "z", 0.008),
    ("mixed_tri_quad_v41.msh", [clamp({"x": [-0.5, -0.3]})], {"x": [0.3, 0.5]}, "x", 0.004),
    (*COMPACT_TENSION, "Hole", "x", -0.2),
    ("sent_cps4r.inp", [clamp("Bottom")], "Top", "y", 0.006),
    ("extruded_c3d8.inp", [clamp("temp_left", "xyz")], "temp_right", "x", 0.4),
    (
        "two_blocks_c3d4_idgaps.inp",
        [clamp("LOWER_BOTTOM", "xyz"), clamp("UPPER_TO_LOWER", "xyz")],
        "UPPER_TOP", "z", 0.004,
    ),
    ("mesh.xdmf", SYMMETRY, {"y": 80.0}, "y", 0.48),
]  # fmt: skip


def test_solved_alike_on_one_and_two_ranks(solve, run_job, tmp_path):
    files = [tmp_path / f"{loads[0]}.toml" for loads in LOADED]
    for file, loads in zip(files, LOADED, strict=True):
        case = dmodel.load_case("plate_with_hole", loaded(*loads) | {"loading.steps": 2})
        file.write_text(as_toml(case))
    code, output = run_job(*files, ranks=2, program=("-c", RUN_ALL))
    assert code == 0, output
    for file, loads in zip(files, LOADED, strict=True):
        alone = solve(file).curve
        assert alone["max_damage"][-1] > 0 and np.all(alone["force"][1:] * loads[-1] > 0), file.name
        assert_same_curve(dmodel.open_result(f"{file}.two").curve, alone)


@pytest.mark.parametrize("ranks", [1, 2])
def test_overlapping_instances_are_refused(run_job, bar, ranks):
    file = PUBLIC_MESHES / "two_instances_c3d8r.inp"
    code, output = run_job("run", bar, "--set", f"mesh.file={file}", ranks=ranks)
    assert code == 2 and output.count("dmodel:") == 1 and "overlap" in output


def test_the_compact_tension_specimen_cracks(solve):
    pin, grip = {"x": [-19.2, -19.19], "y": [42, 54]}, {"y": [43.0, 60.0]}
    supports = [clamp("Symmetry", "x"), clamp(pin, "y")]
    opening = loaded(COMPACT_TENSION[0], supports, pin, "x", -2.0) | {"loading.stop_below": 0.45}
    result = solve(
        "plate_with_hole",
        opening | {"regularization.gradient": 10.0, "region": [{"on": grip, "elastic": True}]},
    )
    assert result.summary["displacement_at_half_peak"] is not None
    broken = result.points[result.cells[result.field("D_1") > 0.9]].mean(axis=1)
    assert broken[:, 0].min() > -3 and np.ptp(broken[:, 1]) > 5


def test_the_notched_square_cracks_from_its_node_set(solve):
    notch = [{"on": "Notch", "initial_damage": 0.99}]
    pulled = loaded("sent_cps4r.inp", [clamp("Bottom")], "Top", "y", 0.02) | {"region": notch}
    pulled["solver.tolerance"] = 5e-3  # the path is asked for, and not the curve
    result = solve(
        "plate_with_hole", pulled | {"regularization.gradient": 0.02, "loading.stop_below": 0.45}
    )
    assert result.summary["displacement_at_half_peak"] is not None
    broken = result.points[result.cells[result.field("D_1") > 0.9]].mean(axis=1)
    assert np.abs(broken[:, 1] - 0.5).max() < 0.06 and broken[:, 0].max() > 0.6
