"""The rows of the page's tables. Each function solves the runs that it needs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import dmodel
from experiments import bars
from experiments.measured import read_scatter
from experiments.specimens import BEAMS, OTHER_INPUTS, SHEAR, THETAS, TO_THE_PEAK
from experiments.store import solved

type Rows = Iterator[list[Any]]

BAR_CELLS_PER_BAND = 6  # not those of the bar from which the symbols are derived


def peak(result: dmodel.Result) -> float:
    return abs(result.summary["peak_force"])


def _force_at(result: dmodel.Result, opening: float) -> float:
    cmod = result.curve["cmod"]
    assert opening <= cmod[-1] and (np.diff(cmod) > 0).all(), "the run does not pass this opening"
    return float(np.interp(opening, cmod, np.abs(result.curve["force"])))


def _forces(result: dmodel.Result, openings: tuple[float, ...]) -> list[float]:
    return [peak(result), *(_force_at(result, opening) for opening in openings)]


def _judged(force: float, low: float, high: float) -> str:
    if force > high:
        return f"{force:.0f}, **{force / high - 1:.1%} above**"
    if force < low:
        return f"{force:.0f}, **{1 - force / low:.1%} below**"
    return f"{force:.0f}, within"


def beam_rows(key: str, folder: Path) -> Rows:
    """The peak and the force at each opening, and how cells of a quarter of the size move them."""
    beam = BEAMS[key]
    scatter = read_scatter(folder / str(beam.measurements))
    bounds = [scatter.peaks(), *map(scatter.at, beam.openings)]
    yield ["measured", "", *(f"{low:.0f} to {high:.0f}" for low, high in bounds)]
    for theta in THETAS:
        result = solved(beam.varied(theta))
        forces = zip(_forces(result, beam.openings), bounds, strict=True)
        yield [f"theta = {theta:g}", result.summary["cells"], *(_judged(F, *b) for F, b in forces)]
    default, fine = (solved(beam.varied(1.0, finer)) for finer in (1, 4))
    changes = np.divide(_forces(fine, beam.openings), _forces(default, beam.openings)) - 1
    label = "theta = 1, cells of a quarter of the size"
    yield [label, fine.summary["cells"], *(f"{change:+.1%}" for change in changes)]


def other_rows(concrete: str, folder: Path) -> Rows:
    """With theta = 1."""
    for key, energy, p_d in OTHER_INPUTS[concrete]:
        beam, inputs = BEAMS[key], {"material.fracture_energy": energy, "material.p_d": p_d}
        scatter = read_scatter(folder / str(beam.measurements))
        forces = _forces(solved(beam.varied(1.0, 1, inputs)), beam.openings[:2])
        bounds = [scatter.peaks(), *map(scatter.at, beam.openings[:2])]
        judged = [_judged(F, *bound) for F, bound in zip(forces, bounds, strict=True)]
        yield [f"{energy:g}", f"{p_d:g}", beam.title, *judged, *[""] * (3 - len(judged))]


def half_band_change() -> str:
    beam, narrower = BEAMS["notched"], {"regularization.band": 5.0} | TO_THE_PEAK
    return (
        f"{peak(solved(beam.varied(1.0, 1, narrower))) / peak(solved(beam.varied(1.0))) - 1:+.1%}"
    )


def shear_runs(theta: float) -> list[dmodel.Result]:
    """The finer mesh only up to its peak, since the rest takes many times as long."""
    return [solved(SHEAR.varied(theta)), solved(SHEAR.varied(theta, 2, TO_THE_PEAK))]


def _crack_height(result: dmodel.Result, x: float) -> float:
    """The mean y of the cracked cells at this x."""
    centres = result.points[result.cells].mean(axis=1)
    cracked = (np.abs(centres[:, 0] - x) < 0.0125) & (result.field("D_1") > 0.5)
    return float(centres[cracked, 1].mean()) if cracked.any() else np.nan


def shear_rows() -> Rows:
    for theta in THETAS:
        coarse, fine = shear_runs(theta)
        heights = (_crack_height(coarse, x) for x in (0.6, 0.7, 0.8, 0.9))
        path = ["not reached" if np.isnan(y) else f"{y:.2f}" for y in heights]
        yield [f"theta = {theta:g}", f"{peak(coarse):.0f}", f"{peak(fine):.0f}", *path]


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
