"""A material point from a case and a load path, to arrays, a CSV file and a picture."""

from numbers import Integral
from pathlib import Path

from dmodel.case import Case, load_case
from dmodel.fracture.derivation import law_of
from dmodel.point.driver import Point, march
from dmodel.point.load_paths import COMPONENTS, LoadPath, load_path
from dmodel.progress.lines import optional_picture, say
from dmodel.storage.curve import Curve, Row, as_columns, write_rows
from dmodel.storage.destination import make_folder, require_free
from dmodel.system.errors import InputError, SolverError, StepFailure
from dmodel.tables import TableLike

TABLE = "point.csv"
PICTURE = "point.png"
MOST_STEPS = 100_000

_NAMES = [f"{name}_{ij}" for name in ("strain", "stress", "D") for ij in COMPONENTS] + ["xi"]


def _row(step: int, point: Point) -> Row:
    values = [*point.strain, *point.stress, *point.state.D[0], *point.state.xi]
    return {"step": step, "time": point.time} | dict(zip(_NAMES, values, strict=True))


def _write(rows: list[Row], path: LoadPath, out: Path) -> None:
    write_rows(out / TABLE, rows)
    with optional_picture(out / PICTURE):
        from dmodel.plot.figures import save_figure
        from dmodel.point.drawing import point_figure

        save_figure(point_figure(as_columns(rows), path), out / PICTURE)


def _explain(failure: StepFailure, path: LoadPath, last: Row, out: str | Path | None) -> str:
    remedy = "a larger material.eta_v, or a shorter path"
    if path.values[:, ~path.by_strain].any():
        remedy = "prescribing the strain: no state exists above the peak stress"
    stress = max((name for name in _NAMES if "stress" in name), key=lambda name: abs(last[name]))
    return (
        f"{path.source}: the point could not go on after time {last['time']:g} "
        f"({stress} {last[stress]:g}): {failure}.\nTry {remedy}."
        + ("" if out is None else f"\nThe results so far are in {out}.")
    )


def run_point(
    path: TableLike = "uniaxial",
    *,
    case: Case | str | Path = "plate_with_hole",
    strain: float | None = None,
    steps: int = 500,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Curve:
    """Drive one point of a case's material, without the gradient term, along a load path.

    Strain is U - I and has no unit. Stress is nominal, in the unit of the case's moduli.

    Args:
        path: "uniaxial", "biaxial", "shear" or "cyclic"; or a table file; or its columns, such as
            `{"strain_xx": [0, 0.02], "stress_yy": [0, 300]}`. A file with choices is
            `{"file": "test.csv", "column.strain_xx": 2, "scale.strain_xx": 0.01}`. Components
            that are not named are free of stress.
        case: a `Case`, a case file or a bundled name. It gives the material and the duration.
        strain: the largest strain of a named path; 0.05 if None, and negative for compression.
        steps: how many steps the path is split into, before any of them is cut.
        out: a folder for point.csv and point.png, which are written even if the path fails.
        overwrite: replace those files if they exist.

    Returns:
        Arrays with an entry for each step: "step", "time", "xi", and "strain_", "stress_" and
        "D_" with each of xx, yy, zz, xy, xz and yz.

    Raises:
        SolverError: if the path cannot be followed, as above the peak of a prescribed stress.

    Example:
        >>> point = dmodel.run_point("uniaxial", case="notched_beam", strain=0.01)
        >>> point["stress_xx"].max()  # the tensile strength of that case, 3.9 MPa
    """
    loaded = case if isinstance(case, Case) else load_case(case)
    if not isinstance(steps, Integral) or not 1 <= steps <= MOST_STEPS:
        raise InputError(f"--steps {steps}: give a whole number from 1 to {MOST_STEPS}")
    loads = load_path(path, strain, loaded.loading.duration)
    if out is not None:
        require_free(Path(out), (TABLE, PICTURE), overwrite)
        make_folder(Path(out))
    rows: list[Row] = []
    message = None
    if (law := law_of(loaded, 3)).notice:
        say(f"warning: {law.notice}")
    try:
        for point in march(law.parameters, loads, steps):
            rows.append(_row(len(rows), point))
    except StepFailure as failure:
        message = _explain(failure, loads, rows[-1], out)
    if out is not None:
        _write(rows, loads, Path(out))
    if message:
        raise SolverError(message)
    return as_columns(rows)


def describe_peak(columns: Curve) -> str:
    ij = max(COMPONENTS, key=lambda ij: float(f"{abs(columns[f'stress_{ij}']).max():.6g}"))
    stress, strain = columns[f"stress_{ij}"], columns[f"strain_{ij}"]
    peak = abs(stress).argmax()
    return f"peak stress_{ij} {stress[peak]:.6g} at strain_{ij} {strain[peak]:.6g}"
