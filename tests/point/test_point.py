import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from dmodel import InputError, SolverError, load_case, run_point
from dmodel.cli import main
from dmodel.material.memory import PointStates
from dmodel.material.parameters import Parameters
from dmodel.material.points import MaterialPoints
from dmodel.point.driver import respond
from dmodel.storage.curve import as_columns, read_rows
from dmodel.system.errors import StepFailure
from tests.samples import PAPER

MU, K = 55000.0, 61666.6667
E, NU = 9 * K * MU / (3 * K + MU), (3 * K - 2 * MU) / (6 * K + 2 * MU)


def inviscid(**material):
    changes = {f"material.{key}": value for key, value in material.items()}
    return load_case("plate_with_hole", {"material.eta_v": 0.0} | changes)


# From a separate, unpublished implementation, with stretch steps of 5e-5.
@pytest.mark.parametrize(
    ("theta", "stress", "stretch", "D_xx", "D_yy", "xi"),
    [
        (1.0, 1253.20, 1.0105, 0.0633, 0.0229, 0.0423),
        (0.0, 1335.32, 1.0112, 0.0426, 0.0426, 0.0436),
    ],
)
def test_the_uniaxial_peak(theta, stress, stretch, D_xx, D_yy, xi):
    point = run_point(case=inviscid(theta=theta), strain=0.015, steps=300)
    peak = {name: column[point["stress_xx"].argmax()] for name, column in point.items()}
    assert peak["stress_xx"] == pytest.approx(stress, abs=0.01)
    assert 1 + peak["strain_xx"] == pytest.approx(stretch, abs=5.1e-5)
    assert [peak["D_xx"], peak["D_yy"], peak["xi"]] == pytest.approx([D_xx, D_yy, xi], abs=1e-4)


@pytest.mark.parametrize(
    ("path", "modulus", "lateral"),
    [("uniaxial", E, NU), ("biaxial", E / (1 - NU), 2 * NU / (1 - NU))],
)
def test_the_elastic_range_follows_henckys_law(path, modulus, lateral):
    point = run_point(path, case=inviscid(Y0=1e6), strain=0.4, steps=5)
    stretch = 1 + point["strain_xx"]
    assert point["stress_xx"] == pytest.approx(modulus * np.log(stretch) / stretch, rel=1e-7)
    assert 1 + point["strain_zz"] == pytest.approx(stretch**-lateral, rel=1e-7)


def test_the_tangent_is_exact_while_damage_grows():
    material = MaterialPoints([Parameters(**inviscid().material.symbols())], (), (), 3)
    strain = np.array([0.014, -0.003, 0.001, 0.006, -0.002, 0.003])
    committed = np.array([0.2, 0.1, 0.05, 0.04, 0, 0.01, 0.15])
    committed = PointStates(committed[None])
    _, tangent, state = respond(material, strain, committed, 1.0)
    changes = [
        respond(material, strain + h, committed, 1.0)[0]
        - respond(material, strain - h, committed, 1.0)[0]
        for h in 1e-7 * np.eye(6)
    ]
    assert state.xi > committed.xi
    assert tangent == pytest.approx(np.transpose(changes) / 2e-7, abs=1e-5 * MU)


@pytest.mark.parametrize("path", ["uniaxial", "biaxial", "shear", "cyclic"])
def test_long_steps_are_cut_and_every_row_is_converged(path):
    point = run_point(path, case=inviscid(), steps=2)
    assert point["time"][-1] == 500.0
    assert len(point["time"]) > 10
    assert np.abs(point["stress_zz"]).max() < 1e-6
    assert np.diff(point["xi"]).min() >= 0


def test_a_table_mixes_strain_and_stress(tmp_path):
    (tmp_path / "path.csv").write_text(
        "time [s],strain_xx,Stress_yy [MPa]\n1,0.004,0\n3,0.012,300\n"
    )
    arguments = ["point", str(tmp_path / "path.csv"), "--out", str(tmp_path), "--steps", "30"]
    assert main(arguments) == 0
    point = as_columns(read_rows(tmp_path / "point.csv"))
    assert point["stress_yy"] == pytest.approx(np.interp(point["time"], [1, 3], [0, 300]), abs=1e-6)
    assert point["strain_xx"] == pytest.approx(0.004 * point["time"])
    assert (tmp_path / "point.png").read_bytes().startswith(b"\x89PNG")
    assert main(arguments) == 2


def test_a_stress_above_the_peak_ends_the_path_at_the_peak(tmp_path):
    with pytest.raises(SolverError, match="prescribing the strain"):
        run_point({"stress_xx": [0, 1500]}, case=inviscid(), out=tmp_path)
    assert read_rows(tmp_path / "point.csv")[-1]["stress_xx"] == pytest.approx(1253.2, rel=2e-3)


@pytest.mark.parametrize(
    ("path", "options", "words"),
    [
        ("uniaxal", {}, "did you mean 'uniaxial'"),
        ("uniaxial", {"strain": -1}, "no length"),
        ("uniaxial", {"steps": 0}, "whole number"),
        ({"strain_x": [1]}, {}, "did you mean"),
        ({"strain_xx": [0.1], "stress_xx": [1]}, {}, "two columns prescribe xx"),
        ({"time": [0, 1], "strain_xx": [0.1, 0.2]}, {}, "starts unloaded"),
        ({"time": [2, 1], "strain_xx": [0.1, 0.2]}, {}, "must increase"),
        ({"time": [1], "strain_xx": [0.1, 0.2]}, {}, "one length"),
    ],
)
def test_bad_paths_are_refused(path, options, words):
    with pytest.raises(InputError, match=words):
        run_point(path, **options)


@pytest.mark.slow
def test_a_point_starts_neither_mpi_nor_dolfinx(tmp_path):
    script = (
        "import sys; from dmodel.cli import main; assert main(['point', '--steps', '5']) == 0; "
        "assert not {'mpi4py', 'dolfinx', 'petsc4py'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert Path(tmp_path, "results/point_uniaxial/point.csv").exists()


@pytest.mark.filterwarnings("error")
def test_an_iterate_that_diverges_fails_without_an_overflow():
    material = MaterialPoints([PAPER], (), (), 3)
    with pytest.raises(StepFailure, match="cannot be met"):
        respond(material, np.array([1e200, 0, 0, 0, 0, 0]), PointStates.intact(1, 3), 1.0)
