"""What a run leaves behind, and what it leaves alone."""

import gc
import json
import os
from pathlib import Path

import numpy as np
import psutil
import pytest
import pyvista
from mpi4py import MPI

import dmodel
from tests.samples import TINY_PLATE, assert_same_curve, files_in

ONE_STEP = {"loading.steps": 1, "boundary.2.ux": 0.1}


def test_the_folder_is_complete_and_repeats_the_run(solve, bar):
    result = dmodel.run(dmodel.load_case(bar, {"loading.steps": 12}), quiet=True)
    summary = json.loads(Path("results/bar/summary.json").read_text())
    assert (summary["status"], summary["cells"], summary["dofs"]) == ("finished", 4, 40)
    assert summary["peak_force"] == result.curve["force"].max()
    phases = dict(summary["seconds"])
    assert phases.pop("total") == pytest.approx(sum(phases.values()), abs=0.01)
    assert Path("results/bar/curve.png").read_bytes().startswith(b"\x89PNG")
    assert Path("results/bar/run.log").read_text().count("  step ") == summary["steps"] + 1
    Path("bar.geo").unlink()
    assert_same_curve(solve("results/bar/case.toml").curve, result.curve)


def test_pyvista_opens_the_series(bar):
    result = dmodel.run(bar, quiet=True)
    reader = pyvista.get_reader("results/bar/fields.pvd")
    assert reader.time_values == pytest.approx(result.curve["time"])
    reader.set_active_time_point(len(reader.time_values) - 1)
    grid = reader.read()[0]
    assert grid.area == pytest.approx(440) and grid["u"][:, 0].max() == pytest.approx(0.6)
    D, n = result.field("D"), result.field("D_direction_1")
    np.testing.assert_allclose(
        np.einsum("cij,cj->ci", D, n), result.field("D_1")[:, None] * n, atol=1e-6
    )
    assert grid["D"][:, 3] == pytest.approx(D[grid["cell_id"], 0, 1])


def test_a_result_is_replaced_only_on_request_and_other_files_stay(bar):
    folder = dmodel.run(bar, quiet=True).folder
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(dmodel.InputError, match="--overwrite"):
        dmodel.run(bar, quiet=True)
    short = dmodel.load_case(bar, {"loading.steps": 1, "boundary.2.ux": 0.1})
    assert dmodel.run(short, overwrite=True, quiet=True).steps == [0, 1]
    assert len(list(folder.glob("fields/*.pvtu"))) == 2
    assert (folder / "notes.txt").read_text() == "mine"


def test_a_users_own_file_is_never_taken_for_a_result(bar):
    Path("case.toml").write_text("mine")
    with pytest.raises(dmodel.InputError, match=r"case\.toml is in the way"):
        dmodel.run(bar, ".", overwrite=True, quiet=True)
    assert Path("case.toml").read_text() == "mine"


def test_a_later_format_is_refused(bar):
    summary = dmodel.run(bar, quiet=True).folder / "summary.json"
    summary.write_text(json.dumps({"format_version": 3}))
    with pytest.raises(dmodel.InputError, match="later dmodel"):
        dmodel.open_result(summary.parent)


def test_stop_below_ends_on_softening_but_not_on_unloading(solve, bar):
    history = [[0, 0], [50, 0.2], [100, 0.0], [300, 0.6]]
    result = solve(bar, {"boundary.2.ux": history, "loading.stop_below": 0.5})
    assert 100 < result.curve["time"][-1] < 300
    assert result.summary["displacement_at_half_peak"] > 0.3


def test_a_snap_back_without_viscosity_ends_with_advice(solve):
    with pytest.raises(dmodel.SolverError, match=r"(?s)displacement 0\.[67].* near \(.*arc-length"):
        solve("plate_with_hole", TINY_PLATE | {"material.eta_v": 0.0})


def test_a_failed_picture_does_not_cost_the_result(bar, monkeypatch, capsys):
    monkeypatch.setattr("dmodel.plot.graphs.curve_figure", lambda *_, **__: 1 / 0)
    assert dmodel.run(bar, quiet=True).summary["status"] == "finished"
    assert "could not be drawn" in capsys.readouterr().err


@pytest.mark.parametrize("linear", ["direct", "iterative"])
@pytest.mark.slow
def test_many_runs_leak_no_communicators_files_or_memory(solve, linear):
    plate = {"loading.steps": 1, "boundary.2.uy": 0.1, "solver.linear": linear}
    case = solve("plate_with_hole", plate).case

    def usage_after(runs):
        for _ in range(runs):
            solve(case)
        gc.collect()
        copies = [MPI.COMM_WORLD.Dup() for _ in range(50)]  # MPI hands out the lowest free handles
        handle = max(copy.py2f() & 0xFFFF for copy in copies)
        for copy in copies:
            copy.Free()
        return np.array(
            [handle, len(os.listdir("/proc/self/fd")), psutil.Process().memory_info().rss]
        )

    before = usage_after(3)
    handles, files, memory = usage_after(8) - before
    assert handles < 8 and files < 8
    assert memory < 40e6  # the matrices and factors of eight such runs take over 100 MB


def test_a_result_follows_its_folder_when_that_is_overwritten(bar):
    result = dmodel.run(dmodel.load_case(bar, ONE_STEP), quiet=True)
    assert len(result.cells) == len(result.field("D")) == 4 and result.case.loading.steps == 1
    other = ONE_STEP | {"mesh.parameters.n": 6, "loading.steps": 2}
    dmodel.run(dmodel.load_case(bar, other), overwrite=True, quiet=True)
    assert len(result.cells) == len(result.field("D")) == result.summary["cells"] == 6
    assert result.case.loading.steps == len(result.curve["step"]) - 1 == result.steps[-1] == 2


def test_the_field_at_the_peak(solve, bar):
    result = solve(bar, {"loading.steps": 12})
    peak = result.curve["force"].argmax()
    assert 0 < peak < 12
    assert result.field("D", "peak").tolist() == result.field("D", peak).tolist()
    at_peak = result.summary["displacement_at_peak"]
    assert result.field("ux", "peak").max() == pytest.approx(at_peak)
    with pytest.raises(dmodel.InputError, match="whole number or 'peak'"):
        result.field("D", "top")


def test_nothing_is_cleared_when_the_set_up_fails(bar, monkeypatch):
    folder = dmodel.run(dmodel.load_case(bar, ONE_STEP), quiet=True).folder
    before = files_in(folder)

    def refuse(*_):
        raise dmodel.SolverError("the C compiler failed")

    monkeypatch.setattr("dmodel.fem.integrals._template", refuse)
    with pytest.raises(dmodel.SolverError, match="C compiler"):
        dmodel.run(bar, overwrite=True, quiet=True)
    assert files_in(folder) == before
