"""The commands for one case, and the package as users install it."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import dmodel
from dmodel.cli import main, split_petsc_options
from tests.samples import ROOT


def test_new_check_and_inspect(bar, capsys):
    assert main(["new", "smiley", "mine"]) == 0
    assert main(["check", "mine/smiley.toml"]) == 0
    output = capsys.readouterr().out
    assert "is ready to run" in output and "length 10.2\n" in output and "of size 2.5" in output
    assert dmodel.load_case("mine/smiley.toml").mesh.file == Path("mine/smiley.geo").resolve()
    assert main(["new", "smiley", "mine"]) == 2
    assert main(["new", "smiley"]) == 0
    assert dmodel.load_case("smiley").mesh.file == Path("smiley/smiley.geo").resolve()
    assert main(["new", "smily"]) == 2
    assert "did you mean 'smiley'" in capsys.readouterr().err
    assert main(["inspect", "bar.geo", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["dimension"], found["cells"], found["volume"]) == (2, 4, pytest.approx(440))
    assert main(["inspect", "mine/smiley.geo"]) == 0
    assert "set 'top'" in capsys.readouterr().out


def test_a_batch_log_has_one_plain_line_per_step(bar, capsys):
    assert main(["run", "bar", "--set", "loading.steps=3", "--set", "boundary.2.ux=0.1"]) == 0
    output = capsys.readouterr().out
    assert output.count("\nstep ") == 4 and "\x1b" not in output and "\r" not in output
    assert main(["run", "bar"]) == 2


@pytest.mark.parametrize(("pull", "rising"), [(0.1, True), (0.6, False)])
def test_a_force_that_still_rises_is_not_passed_off_as_the_strength(bar, capsys, pull, rising):
    assert main(["run", "bar", "--set", f"boundary.2.ux={pull}"]) == 0
    assert ("still rising" in capsys.readouterr().out) == rising


@pytest.mark.parametrize("given", ["bar", "bar.toml"])
def test_plotting_a_case_points_to_its_results(bar, capsys, given):
    Path("results/bar").mkdir(parents=True)
    assert main(["plot", given]) == 2
    assert "did you mean results/bar?" in capsys.readouterr().err


def test_petsc_options_pass_through(bar, run_job):
    assert split_petsc_options(["run", "-ksp_view", "--out", "x", "-mat_mumps_icntl_15", "-4"]) == (
        ["run", "--out", "x"],
        ["-ksp_view", "-mat_mumps_icntl_15", "-4"],
    )
    code, output = run_job("run", bar, "--quiet", "-snes_monitor", "-pc_type", "lu", "-ksp_view")
    assert code == 0 and "SNES Function norm" in output and "type: lu" in output


def test_the_public_names():
    """They are promised: add to this list, but never take from it."""
    assert set(dmodel.__all__) == {
        "Case", "InputError", "QuadratureMaterial", "Result", "SolverError", "calibrate",
        "load_case", "open_result", "run", "run_point", "run_study",
    }  # fmt: skip
    assert all(callable(getattr(dmodel, name)) for name in dmodel.__all__)


def test_the_wheel_meshes_a_bundled_case_away_from_the_checkout(tmp_path, run_job):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert "dmodel/bundled/problems/studies/plate_local.toml" in wheel.namelist()
    # This imports the whole solver. A run would compile it all again for the new path.
    code, output = run_job(
        "check", "plate_with_hole", "--set", "output.curve.on=nowhere",
        cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
    )  # fmt: skip
    assert code == 2 and "Its sets are: left, bottom, top, plate" in output
    assert f"{tmp_path}/site/dmodel/bundled/problems" in output
