"""The paper's specimens on small meshes. Reference figures are from its section 4."""

from dataclasses import replace
from importlib import metadata

import numpy as np
import pytest

from dmodel.mesh import read_mesh, save_mesh
from tests.samples import TINY_PLATE, assert_same_curve
from validation.sweep.comparison import curve_distance

pytestmark = pytest.mark.slow

IN_CONDA = not any(metadata.distributions(name="dolfinx-solver-real"))


# The paper's half-peak displacements are 0.706, 0.751 and 0.706 mm. Model B misses its figure: ours
# comes earlier, by 1 % on this mesh and by over 2 % on the finest (docs/validation.md). What holds
# on every mesh is that B comes 3 to 6.5 % after A and C; the paper's 6.4 % is the upper end.
@pytest.mark.parametrize(
    ("model", "least", "most"), [("A", -0.01, 0.01), ("B", 0.03, 0.065), ("C", -0.01, 0.01)]
)
def test_the_plate_breaks_as_in_the_paper(solve, model, least, most):
    overrides = {"regularization.model": model, "mesh.parameters.h": 1.5, "output.fields_every": 0}
    result = solve("plate_with_hole", overrides)
    assert result.curve["displacement"][-1] == pytest.approx(1.0)
    assert result.summary["peak_force"] == pytest.approx(50767, rel=0.005)
    assert least < result.summary["displacement_at_half_peak"] / 0.706 - 1 < most
    # With conda-forge's libraries, one of model B's wholly broken cells turns inside out.
    is_known = model == "B" and IN_CONDA
    unknown = [w for w in result.summary["warnings"] if not (is_known and "inside out" in w)]
    assert unknown == [] and abs(result.summary["energy_imbalance"]) < 0.02
    broken = result.points[result.cells[result.field("D_1") > 0.9]].mean(axis=1)
    assert broken[:, 1].max() < 15 and np.ptp(broken[:, 0]) > 45


@pytest.mark.parametrize(
    ("case", "h", "model", "peak"),
    [
        ("notched_specimen", 2.5, "C", 37959),
        ("smiley", 0.4, "C", 2959),
        ("tensile_specimen", 1.5, "B", 11762),  # where the paper's solver stopped early
    ],
)
def test_the_other_specimens_break(solve, case, h, model, peak):
    overrides = {"mesh.parameters.h": h, "regularization.model": model, "output.fields_every": 0}
    result = solve(case, overrides)
    assert result.curve["time"][-1] == result.case.loading.duration
    assert result.summary["peak_force"] == pytest.approx(peak, rel=0.02)
    assert result.curve["force"][-1] < 0.25 * peak


def test_arc_length_follows_the_snap_back_that_viscosity_bridges(solve):
    plate = TINY_PLATE | {"mesh.parameters.h": 3.0}
    viscous = solve("plate_with_hole", plate | {"material.eta_v": 0.1})
    arc = solve("plate_with_hole", plate | {"loading.control": "arc-length", "material.eta_v": 0.0})
    u = arc.curve["displacement"]
    assert (np.maximum.accumulate(u) - u).max() > 0.1
    assert np.all(np.diff(arc.curve["dissipated_energy"]) >= 0)
    assert u[-1] == pytest.approx(1.0)
    peak = viscous.summary["peak_force"]
    assert arc.summary["peak_force"] == pytest.approx(peak, rel=0.005)
    assert arc.curve["force"][-1] == pytest.approx(viscous.curve["force"][-1], rel=0.02)


def test_arc_length_passes_the_largest_traction(solve, bar):
    arc = {"loading.control": "arc-length", "material.eta_v": 0.0, "loading.stop_below": 0.5}
    pulled = solve(bar, arc)
    dead = solve(bar, arc | {"boundary.2": {"on": {"x": 40.0}, "traction": [2000.0, 0.0]}})
    assert dead.summary["displacement_at_half_peak"] is not None
    assert dead.summary["peak_force"] == pytest.approx(pulled.summary["peak_force"], rel=0.01)


def test_the_default_steps_agree_with_far_finer_ones(solve):
    plate = TINY_PLATE | {"mesh.parameters.h": 4.0}
    default, fine = (
        solve("plate_with_hole", plate | {"solver.tolerance": t}) for t in (1e-3, 2e-5)
    )
    assert fine.summary["steps"] > 4 * default.summary["steps"]
    assert default.summary["peak_force"] == pytest.approx(fine.summary["peak_force"], rel=1e-3)
    assert curve_distance(default.curve, fine.curve) < 0.01
    for column in ("force", "dissipated_energy", "external_work"):
        assert default.curve[column][-1] == pytest.approx(fine.curve[column][-1], rel=0.01)


def test_a_sharp_peak_is_not_stepped_over(solve, bar):
    default, fine = (
        solve(bar, {"solver.tolerance": t}).summary["peak_force"] for t in (1e-3, 1e-5)
    )
    assert default == pytest.approx(fine, rel=1e-3)


@pytest.mark.parametrize("steps", [30, None], ids=["equal", "adaptive"])
def test_metres_and_pascals_give_the_same_curve(solve, tmp_path, steps):
    plate = TINY_PLATE | {"loading.steps": steps}
    in_mm = solve("plate_with_hole", plate)
    mesh = read_mesh(in_mm.folder / "mesh.npz")
    save_mesh(replace(mesh, points=mesh.points / 1000), tmp_path / "metres.npz")
    stresses = ("mu", "K", "Y0", "H_d", "r_d", "K_h", "eta_v")
    si = {f"material.{key}": 1e6 * getattr(in_mm.case.material, key) for key in stresses}
    si |= {"mesh.file": tmp_path / "metres.npz", "mesh.thickness": 1e-3, "boundary.2.uy": 1e-3}
    # MPa mm^2 and Pa m^2 are both newtons, so the gradient parameter stays.
    in_m = solve(in_mm.case, si | {"regularization.penalty": 1e10})
    if steps:
        assert_same_curve(in_m.curve, in_mm.curve, length_unit=1000)
    assert in_m.summary["peak_force"] == pytest.approx(in_mm.summary["peak_force"], rel=1e-5)
    assert in_m.summary["steps"] == pytest.approx(in_mm.summary["steps"], abs=3)
