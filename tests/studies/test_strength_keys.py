"""Studies and calibration with a strength, a fracture energy and a band."""

from pathlib import Path

import numpy as np
import pytest

import dmodel
from dmodel.studies.sweep.planning import plan_study

SHEET = {
    "material": {"E": 30000.0, "nu": 0.2, "tensile_strength": 3.0, "fracture_energy": 0.1},
    "regularization": {"band": 40.0},
    "boundary.2.ux": 0.03,
}


@pytest.mark.slow
def test_each_of_the_keys_makes_another_run(bar):
    Path("sheet.toml").write_text(dmodel.case.as_toml(dmodel.load_case(bar, SHEET)))
    Path("study.toml").write_text(
        'case = "sheet.toml"\n[sweep]\nmaterial.tensile_strength = [3.0, 3.5]\n'
        "material.fracture_energy = [0.1, 0.2]\nregularization.band = [30.0, 40.0]"
    )
    assert len({run.digest for run in plan_study("study.toml").runs}) == 8


@pytest.mark.slow
def test_a_peak_gives_the_strength_back_and_a_curve_the_fracture_energy_too(bar, solve):
    truth = {"material.tensile_strength": 3.4, "material.fracture_energy": 0.08}
    start, test = dmodel.load_case(bar, SHEET), solve(bar, SHEET | truth)
    known = dmodel.load_case(start, {"material.fracture_energy": 0.08, "loading.stop_below": 0.9})
    record = dmodel.calibrate(known, peak=test.summary["peak_force"], out="peak", quiet=True)
    strength = record["parameters"]["material.tensile_strength"]
    assert strength["value"] == pytest.approx(3.4, rel=3e-3)

    np.savetxt("test.csv", np.column_stack([test.curve["displacement"], test.curve["force"]]))
    record = dmodel.calibrate(start, curve="test.csv", fit=list(truth), out="curve", quiet=True)
    found = {key: entry["value"] for key, entry in record["parameters"].items()}
    assert found == pytest.approx(truth, rel=0.01) and not record["inseparable"]


@pytest.mark.slow
def test_without_a_strength_a_peak_gives_the_toughness_back(bar, solve):
    sheet = SHEET | {"material": {"E": 30000.0, "nu": 0.2, "toughness": 50.0}}
    peak = solve(bar, sheet | {"material.toughness": 60.0}).summary["peak_force"]
    record = dmodel.calibrate(dmodel.load_case(bar, sheet), peak=peak, out="peak", quiet=True)
    assert record["parameters"]["material.toughness"]["value"] == pytest.approx(60.0, rel=3e-3)
