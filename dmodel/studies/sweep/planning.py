"""The runs of a study, each checked and given its folder. Nothing is solved or written."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from dmodel.case import Case, curve_columns, load_case
from dmodel.case.bundled import STUDIES, locate
from dmodel.case.messages import suggestion, validated
from dmodel.case.overrides import with_full_path
from dmodel.case.source import read_toml
from dmodel.checks.before.plan import checked_plan
from dmodel.mesh import Mesh, save_mesh
from dmodel.storage.fields import scalar_names
from dmodel.studies.identity import input_digest
from dmodel.studies.sweep.definition import (
    MOST_RUNS,
    STUDY_FORMAT,
    Report,
    Settings,
    StudyFile,
    combinations,
    run_count,
)
from dmodel.system.errors import InputError


class PlannedRun(NamedTuple):
    label: str
    variant: str | None
    settings: Settings
    case: Case
    digest: str
    folder: Path


class Study(NamedTuple):
    name: str
    title: str
    report: Report
    out: Path
    runs: list[PlannedRun]


def _as_override(key: str, value: Any, beside: Path) -> Any:
    """TOML has no null, so an empty text removes a key. Files are sought beside the study."""
    return None if value == "" else with_full_path(key, value, beside)


def on_saved_mesh(case: Case, file: Path) -> Case:
    source = case.mesh.model_copy(update={"file": file, "parameters": {}})
    return case.model_copy(update={"mesh": source})


def _checked_mesh(case: Case, meshed: dict[str, Path], scratch: Path) -> Mesh:
    """Check the case on its mesh, running gmsh once for all the cases that share one."""
    key = repr((case.mesh.file, sorted(case.mesh.parameters.items())))
    if key in meshed:
        try:
            return checked_plan(on_saved_mesh(case, meshed[key])).mesh
        except InputError:
            pass  # refused again below, in words that name the user's file
    mesh = checked_plan(case).mesh
    save_mesh(mesh, meshed.setdefault(key, scratch / f"{len(meshed)}.npz"))
    return mesh


def _folder(store: Path, case: Case, mesh: Mesh, digest: str) -> Path:
    """Only the digest identifies a run, so it is found again after its mesh file is renamed."""
    prefix = f"{case.mesh.file.stem[:60]}_{case.regularization.model[:30]}_{len(mesh.cells)}"
    name = re.sub(r"\W+", "_", prefix) + f"-{digest}"
    return min(store.glob(f"*-{digest}"), default=store / name)


def _check_report(report: Report, cases: list[Case], path: Path) -> None:
    known = scalar_names(max(len(case.regularization.formulas()) for case in cases))
    for name in report.fields:
        if name not in known:
            raise InputError(
                f"{path}: report.fields: {name!r} is unknown; {suggestion(name, known)}"
            )
    for case in cases:
        columns = curve_columns(case)
        if report.x not in columns:
            raise InputError(
                f"{path}: report.x: the curve has no column {report.x!r}; "
                + suggestion(report.x, columns)
            )


def _planned_runs(
    file: StudyFile, path: Path, overrides: Mapping[str, Any], store: Path, scratch: Path
) -> list[PlannedRun]:
    try:
        base = locate(file.case, beside=path.parent)
    except InputError as error:
        raise InputError(f"{path}: case: {error}") from None
    runs: list[PlannedRun] = []
    meshed: dict[str, Path] = {}
    for label, variant, settings in combinations(file, overrides):
        changes = {
            key: value if key in overrides else _as_override(key, value, path.parent)
            for key, value in settings.items()
        }
        try:
            case = load_case(base, changes)
            mesh = _checked_mesh(case, meshed, scratch)
        except InputError as error:
            raise InputError(f"{path}: run {label!r}: {error}") from None
        digest = input_digest(case, mesh)
        twins = [run.folder for run in runs if run.digest == digest]
        folder = twins[0] if twins else _folder(store, case, mesh, digest)
        runs.append(PlannedRun(label, variant, settings, case, digest, folder))
    return runs


def plan_study(
    study: str | Path,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
    runs: str | Path | None = None,
) -> Study:
    """Not collective. Raises `InputError` if any one run could not start."""
    path, overrides = locate(study, STUDIES), overrides or {}
    file = validated(StudyFile, read_toml(path, STUDY_FORMAT), str(path))
    if (count := run_count(file, overrides)) > MOST_RUNS:
        raise InputError(
            f"{path}: sweep: {count} runs are over the limit of {MOST_RUNS}; "
            "split it into several studies"
        )
    folder = Path("results", path.stem) if out is None else Path(out)
    store = folder / "runs" if runs is None else Path(runs)
    with tempfile.TemporaryDirectory(prefix="dmodel-") as scratch:
        planned = _planned_runs(file, path, overrides, store, Path(scratch))
    _check_report(file.report, [run.case for run in planned], path)
    return Study(path.stem, file.title or path.stem, file.report, folder, planned)
