"""The report of a study: one HTML page that holds its own pictures."""

import base64
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from dmodel.results.curve import read_rows
from dmodel.results.folder import CURVE
from dmodel.results.stored import StoredResult
from dmodel.studies import table
from dmodel.studies.definition import shown
from dmodel.studies.planning import PlannedRun, Study
from dmodel.studies.store import Outcome

_TEMPLATE = Path(__file__).with_name("report.html.jinja")


class Picture(NamedTuple):
    caption: str
    png: str = ""  # base64
    fault: str = ""


def _curves(runs: list[PlannedRun], x: str) -> Any:
    from dmodel.plot.curves import curve_figure

    begun = [run for run in runs if read_rows(run.folder / CURVE)]
    return curve_figure([StoredResult(r.folder) for r in begun], [r.label for r in begun], x=x)


def _field(run: PlannedRun, name: str, title: str) -> Any:
    from dmodel.plot.fields import field_figure

    return field_figure(StoredResult(run.folder), name, -1, title=title)


def _picture(caption: str, draw: Callable[[], Any], say: Callable[[str], None]) -> Picture:
    try:
        from dmodel.plot.figures import png_bytes

        return Picture(caption, png=base64.b64encode(png_bytes(draw())).decode())
    except Exception as error:  # a picture is never worth the rest of the report
        say(f"warning: no picture of {caption}: {error}")
        return Picture(caption, fault=str(error))


def _columns(count: int) -> int:
    """Full rows where possible, so that a sweep's last key tends to run along them."""
    return next((n for n in (3, 4, 2) if count % n == 0), 3)


def report_html(
    study: Study, outcomes: list[Outcome], rows: list[table.Row], say: Callable[[str], None]
) -> str:
    titles = [
        run.label + ("" if outcome.status == "finished" else f" ({outcome.status})")
        for run, outcome in zip(study.runs, outcomes, strict=True)
    ]
    fields = {
        name: [
            _picture(f"{name} of {title}", partial(_field, run, name, title), say)
            for run, title in zip(study.runs, titles, strict=True)
        ]
        for name in study.report.fields
    }
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    return environment.from_string(_TEMPLATE.read_text("utf-8")).render(
        title=study.title,
        curves=_picture("the curves", partial(_curves, study.runs, study.report.x), say),
        headings=table.HEADINGS.values(),
        lines=list(zip(study.runs, outcomes, map(table.cells_of, rows), strict=True)),
        fields=fields,
        columns=_columns(len(study.runs)),
        shown=shown,
        version=version("dmodel"),
    )
