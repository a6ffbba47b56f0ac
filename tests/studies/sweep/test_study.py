import csv
import json
import signal
from pathlib import Path

import pytest

import dmodel
from dmodel.cli import main
from dmodel.storage.folder import claim
from dmodel.studies.sweep.planning import plan_study

OUT = Path("results/study")
TWO_RUNS = "set.loading.stop_below = 0.9\nsweep.material.Y0 = [2.0, 3.0]\n"
NO_FIELDS = "report.fields = []\n"


def recorded(key, out=OUT):
    return [run[key] for run in json.loads((out / "study.json").read_text())["runs"]]


@pytest.mark.slow
def test_runs_are_reused_until_their_inputs_or_files_change(write_study):
    name = write_study(TWO_RUNS + NO_FIELDS)
    results = dmodel.run_study(name, quiet=True)
    peaks = [result.summary["peak_force"] for result in results.values()]
    rows = list(csv.DictReader((OUT / "table.csv").read_text().splitlines()))
    assert [float(row["peak_force"]) for row in rows] == peaks
    assert peaks[0] < peaks[1]

    (results["Y0=2"].folder / "curve.csv").unlink()
    dmodel.run_study(name, out="second", runs=OUT / "runs", quiet=True)
    assert recorded("reused", Path("second")) == [False, True]

    Path("bar.geo").write_text(Path("bar.geo").read_text().replace("12", "13"))
    dmodel.run_study(name, {"material.Y0": 3.0}, quiet=True)
    assert recorded("reused") == [False]


@pytest.mark.slow
def test_a_failed_run_or_picture_costs_nothing_else(write_study, monkeypatch):
    name = write_study(
        'title = "<script>"\nset.loading.stop_below = 0.9\n'
        'variant = [{name = "=1+1", set = {solver.max_steps = 1, material.Y0 = 2}}, {name = "b"}]'
    )
    monkeypatch.setattr("dmodel.plot.graphs.curve_figure", lambda *_, **__: 1 / 0)
    assert main(["study", name, "--quiet"]) == 3
    assert recorded("status") == ["failed", "finished"]
    assert "\n'=1+1,failed" in (OUT / "table.csv").read_text()
    page = (OUT / "report.html").read_text()
    assert "<script>" not in page
    assert "solver.max_steps = 1 steps" in page
    assert "No picture of the curves" in page
    assert page.count("data:image/png") == 2


@pytest.mark.slow
def test_an_interruption_stops_the_study_and_its_run_is_resumed(write_study, monkeypatch):
    name = write_study(TWO_RUNS + NO_FIELDS)

    def interrupt_at_step_3(_, rows):
        if len(rows) == 4:
            signal.raise_signal(signal.SIGTERM)

    with monkeypatch.context() as patch:
        patch.setattr("dmodel.progress.lines.Progress.step", interrupt_at_step_3)
        assert main(["study", name, "--quiet"]) == 128 + signal.SIGTERM
    assert recorded("status") == ["interrupted", "pending"]
    results = dmodel.run_study(name, quiet=True)
    assert "going on from step 3" in (results["Y0=2"].folder / "run.log").read_text()


@pytest.mark.slow
def test_two_ranks_do_the_free_runs_first_and_then_wait(write_study, start_job):
    name = write_study(TWO_RUNS + NO_FIELDS)
    with claim(plan_study(name).runs[0].folder):
        job = start_job("study", name, ranks=2)
        assert any(line.startswith("results in") for line in job.stdout)
        assert recorded("status")[0] == "pending"
    output = job.communicate(timeout=120)[0]
    assert job.returncode == 0, output
    assert recorded("status") == ["finished", "finished"]
    assert output.count("table in") == 1


def test_files_of_others_are_not_replaced(write_study):
    OUT.mkdir(parents=True)
    (OUT / "table.csv").write_text("mine")
    with pytest.raises(dmodel.InputError, match="is in the way"):
        dmodel.run_study(write_study(""), overwrite=True)
    assert (OUT / "table.csv").read_text() == "mine"


def test_the_warnings_of_a_run_are_in_the_report_and_repeated_on_reuse(write_study, capsys):
    name = write_study("sweep.loading.steps = [2]\n" + NO_FIELDS)
    for _ in range(2):
        dmodel.run_study(name, quiet=True)
        assert capsys.readouterr().err.count("the energies miss the work") == 1
    assert "the energies miss the work" in (OUT / "report.html").read_text()
