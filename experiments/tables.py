"""The rows of the tables below the first. Each function solves the runs that it needs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import dmodel
from experiments import bars
from experiments.measured import PATHS, peak_range, read_paths, read_scatter
from experiments.overview import judged, range_text
from experiments.paths import agreement, crack_from
from experiments.specimens import THETAS, TITLES, case_of, peak, result_of
from experiments.store import solved

type Rows = Iterator[list[Any]]

BAR_CELLS_PER_BAND = 6  # not those of the bar from which the symbols are derived
OPENINGS = {  # at which the force is compared, after the peak
    "gregoire_notched": (0.05, 0.1, 0.2),
    "garcia_alvarez": (0.05, 0.1),
    "panel_tension": (0.02, 0.05, 0.1),
}
# To find the cause of a miss: the beam, G_f and p_d.
OTHER_INPUTS = [
    ("gregoire_notched", 0.102, 1.0),
    ("gregoire_unnotched", 0.102, 1.0),
    ("garcia_alvarez", 0.1, 1.0),
]


def input_rows() -> Rows:
    for name, title in TITLES.items():
        case = case_of(name)
        material = case.material
        energy = material.fracture_energy or f"K_Ic = {material.toughness:g}"
        yield [
            title, f"`{name}`", f"{material.E:,g}", material.nu,
            material.tensile_strength or "by the band", energy,
            f"{case.regularization.band:g}", f"{result_of(name).summary['cells']:,}",
        ]  # fmt: skip


def opening_of(result: dmodel.Result) -> np.ndarray:
    """That of the notch's mouth, or the mean of the panel's two gauges."""
    return np.mean([result.curve[probe.name] for probe in result.case.probe], axis=0)


def _force_at(result: dmodel.Result, opening: float) -> float:
    openings = opening_of(result)
    assert opening <= openings[-1] and (np.diff(openings) > 0).all(), "the run does not pass it"
    return float(np.interp(opening, openings, np.abs(result.curve["force"])))


def softening_rows(folder: Path) -> Rows:
    for name, openings in OPENINGS.items():
        scatter, title = read_scatter(name, folder), TITLES[name]
        for opening in openings:
            bounds = scatter.at(opening)
            forces = (_force_at(result_of(name, theta), opening) for theta in THETAS)
            yield [title, opening, range_text(*bounds), *(judged(F, *bounds) for F in forces)]
            title = ""


def other_rows(folder: Path) -> Rows:
    for name, energy, p_d in OTHER_INPUTS:
        result = result_of(name, 1.0, {"material.fracture_energy": energy, "material.p_d": p_d})
        scatter = read_scatter(name, folder)
        later = [judged(_force_at(result, at), *scatter.at(at)) for at in OPENINGS.get(name, ())]
        first = judged(peak(result), *peak_range(name, folder))
        yield [TITLES[name], energy, f"{p_d:g}", first, *(later[:2] or ["", ""])]


def _path_cell(result: dmodel.Result, path: np.ndarray) -> str:
    found = agreement(crack_from(path[0], result.cracks()), path)
    return f"{found.mean:.1f}, {found.largest:.1f}, {found.compared:.0f} of {found.length:.0f}"


def path_rows(folder: Path) -> Rows:
    for name in PATHS:
        for label, path in read_paths(name, folder).items():
            title = TITLES[name] + (f": {label}" if label else "")
            yield [title, *(_path_cell(result_of(name, theta), path) for theta in THETAS)]


def _bar_errors(sheet: bars.Sheet, model: str, stressing: str) -> str:
    case = bars.bar_case(sheet, model, stressing, BAR_CELLS_PER_BAND)
    strength, energy = bars.strength_and_work(solved(case))
    return (
        f"{strength / sheet.tensile_strength - 1:+.1%}, {energy / sheet.fracture_energy - 1:+.1%}"
    )


def bar_rows() -> Rows:
    for name, sheet in bars.SHEETS.items():
        for model in "ABC":
            yield [name, model, *(_bar_errors(sheet, model, s) for s in bars.STRESSINGS)]


def sheet_rows() -> Rows:
    for name, sheet in bars.SHEETS.items():
        yield [name, *(f"{value:,g}" for value in sheet)]
