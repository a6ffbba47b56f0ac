"""Run a case, or open what a run has left."""

import signal
from pathlib import Path
from typing import Any

from dmodel.case import Case, load_case
from dmodel.errors import StopRequested
from dmodel.progress import Progress, in_notebook, progress_for
from dmodel.progress.lines import optional_picture
from dmodel.result import Result
from dmodel.results.folder import CURVE_PICTURE


def open_result(folder: str | Path) -> Result:
    """Open a result folder, also while its run is going. No solver is started."""
    return Result(folder)


def _report_end(path: Path, progress: Progress) -> None:
    result = Result(path)
    progress.finish(result.summary, result.curve, path)


def _draw_curve(path: Path, progress: Progress) -> None:
    with optional_picture(path / CURVE_PICTURE, progress.message):
        Result(path).plot_curve(file=path / CURVE_PICTURE)


def run_to_end(
    case: Case | str | Path,
    out: str | Path | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
    comm: Any = None,
) -> Result:
    """As `run`, but an interruption raises `StopRequested`, for callers with more to do."""
    from dmodel.parallel import on_root, world
    from dmodel.simulation.run import simulate

    comm = world() if comm is None else comm
    loaded = case if isinstance(case, Case) else on_root(comm, lambda: load_case(case))
    path = Path("results", loaded.name) if out is None else Path(out)
    with progress_for(loaded, quiet=quiet, silent=comm.rank > 0) as progress:
        ending = simulate(
            loaded, path, resume=resume, overwrite=overwrite, comm=comm, listener=progress
        )
        on_root(comm, lambda: _draw_curve(path, progress))
        if ending.status != "failed":
            on_root(comm, lambda: _report_end(path, progress))
    ending.require_finished(path)
    return Result(path)


def run(
    case: Case | str | Path,
    out: str | Path | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
    comm: Any = None,
) -> Result:
    """Solve a case into the folder `out`, by default results/<case name>.

    Collective over `comm`, by default all ranks. Bad input raises `InputError`. If the
    solver cannot go on it raises `SolverError`, and the results so far stay in the folder.

    An interrupted run writes a checkpoint. At the wall-time limit, and in a notebook, it
    then returns the results so far. In a script, Ctrl-C and SIGTERM go on to end the script.
    """
    try:
        return run_to_end(case, out, resume=resume, overwrite=overwrite, quiet=quiet, comm=comm)
    except StopRequested as stop:
        if not (stop.signal_number == signal.SIGINT and in_notebook()):
            stop.pass_signal_on()
        assert stop.folder is not None
        return Result(stop.folder)
