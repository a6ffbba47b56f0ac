"""A case with a rigid grip, a roller, a tool, heat, scatter and a starter crack, which refines."""

import shutil

import numpy as np
import pytest

import dmodel
from dmodel.storage.checkpoint import read_manifest
from tests.samples import DATA
from validation.sweep.comparison import curve_distance

CASE = DATA / "laboratory" / "everything.toml"


def test_checkpoint_formats_6_and_7_resume(tmp_path):
    """Two ranks wrote them with adaptive steps, and were stopped on the falling branch.

    The table is the run of commit 1a5a215 without a stop, which refines to the same mesh.
    """
    whole = np.genfromtxt(DATA / "checkpoint_format_6.csv", delimiter=",", names=True)
    for version in (6, 7):
        name = f"checkpoint_format_{version}"
        old = dmodel.open_result(shutil.copytree(DATA / name, tmp_path / name))
        assert old.summary["status"] == "interrupted"
        assert read_manifest(old.folder)["format_version"] == version
        resumed = dmodel.run(old.case, old.folder, resume=True, quiet=True)
        assert curve_distance(resumed.curve, whole) < 5e-3


def test_a_piece_in_the_place_of_another_is_refused(tmp_path):
    old = dmodel.open_result(shutil.copytree(DATA / "checkpoint_format_7", tmp_path / "old"))
    shutil.copy(*(old.folder / "checkpoint" / name for name in read_manifest(old.folder)["pieces"]))
    with pytest.raises(dmodel.InputError, match="a file is missing or damaged"):
        dmodel.run(old.case, old.folder, resume=True)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("loading.temperature.formula", "-0.1 * x"),
        ("loading.temperature.history", 2.0),
        ("contact.0.radius", 39.0),
        ("contact.0.uy", -0.2),
        ("boundary.2.centre", [40.0, 4.0]),
        ("material.scatter.seed", 9),
        ("output.curve.on", "punch"),
    ],
)
def test_a_change_of_the_past_is_refused(tmp_path, key, value):
    old = dmodel.open_result(shutil.copytree(DATA / "checkpoint_format_6", tmp_path / "old"))
    with pytest.raises(dmodel.InputError, match="has changed"):
        dmodel.run(dmodel.load_case(old.case, {key: value}), old.folder, resume=True)


@pytest.mark.slow
def test_a_strength_is_calibrated(solve, tmp_path):
    case = dmodel.load_case(CASE, {"refinement": None, "mesh.parameters.h": 2.0})
    peak = solve(case, {"material.tensile_strength": 3.4}).summary["peak_force"]
    fit = dmodel.calibrate(case, peak=peak, fit=["material.tensile_strength"], out=tmp_path / "fit")
    assert fit["parameters"]["material.tensile_strength"]["value"] == pytest.approx(3.4, rel=0.01)
