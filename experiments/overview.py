"""The table of all peaks and paths, and how many of the predicted ones are met."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dmodel
from experiments import measured
from experiments.paths import TOLERANCE, agreement, crack_from, evenly_spaced
from experiments.specimens import FITTED, THETAS, TITLES, case_of, peak, result_of


class Verdict(NamedTuple):
    text: str
    is_met: bool

    def __str__(self) -> str:
        return self.text if self.is_met else f"**{self.text}: miss**"


class Comparison(NamedTuple):
    name: str
    quantity: str
    measurement: str
    verdicts: list[Verdict]  # for each theta


def range_text(low: float, high: float) -> str:
    return f"{low:.0f}" if low == high else f"{low:.0f} to {high:.0f}"


def judged(value: float, low: float, high: float, digits: int = 0) -> Verdict:
    """Its error is that from the middle of the scatter."""
    error, is_within = 2 * value / (low + high) - 1, low <= value <= high
    text = f"{value:.{digits}f}, {error:+z.1%}" + (", in the scatter" if is_within else "")
    return Verdict(text, is_within or abs(error) <= TOLERANCE)


def _peaks(name: str, folder: Path) -> Comparison:
    bounds = measured.peak_range(name, folder)
    verdicts = [judged(peak(result_of(name, theta)), *bounds) for theta in THETAS]
    return Comparison(name, "peak", range_text(*bounds), verdicts)


def _path_verdict(result: dmodel.Result, paths: dict[str, np.ndarray]) -> Verdict:
    """That of the worst path. Labels that end alike are one crack, seen on two faces."""
    cracks = result.cracks()
    matched = [crack_from(path[0], cracks) for path in paths.values()]
    found = [agreement(*pair) for pair in zip(matched, paths.values(), strict=True)]
    worst, cover = max(found, key=lambda one: one.error), min(one.cover for one in found)
    text = f"{worst.largest:.1f} off, {worst.error:.1%}; covers {cover:.0%}"
    if len(set(matched)) < len({label.split(", ")[-1] for label in paths}):
        return Verdict(f"{text}; the cracks join", False)
    return Verdict(text, all(one.is_close for one in found))


def _paths(name: str, folder: Path) -> Comparison:
    paths = measured.read_paths(name, folder)
    lengths = [evenly_spaced(path)[0][-1] for path in paths.values()]
    verdicts = [_path_verdict(result_of(name, theta), paths) for theta in THETAS]
    return Comparison(name, "path", f"{range_text(min(lengths), max(lengths))} long", verdicts)


def _shift_verdict(result: dmodel.Result) -> Verdict:
    points = result.cracks()[0].points
    x, y = points[points[:, 1].argsort()].T
    if y[-1] < measured.GYPSUM_HEIGHT:
        return Verdict(f"ends at a height of {y[-1]:.1f}", False)
    shift = (
        np.interp(measured.GYPSUM_HEIGHT, y, x)
        + case_of("gypsum_off_centre").mesh.parameters["offset"]
    )
    return judged(shift, measured.GYPSUM_SHIFT, measured.GYPSUM_SHIFT, digits=1)


def _shifts(name: str) -> Comparison:
    verdicts = [_shift_verdict(result_of(name, theta)) for theta in THETAS]
    quantity = f"path: its shift at a height of {measured.GYPSUM_HEIGHT}"
    return Comparison(name, quantity, f"{measured.GYPSUM_SHIFT}", verdicts)


def comparisons(folder: Path) -> Iterator[Comparison]:
    for name in TITLES:
        yield _paths(name, folder) if name in measured.PATHS else _peaks(name, folder)
        if name == "gypsum_off_centre":
            yield _shifts(name)


def rows(found: list[Comparison]) -> Iterator[list[object]]:
    for name, quantity, measurement, verdicts in found:
        kind = "*fitted*" if name in FITTED else "predicted"
        yield [TITLES[name], quantity, kind, measurement, *verdicts]


def score(found: list[Comparison], theta: float, quantity: str = "") -> str:
    """Of the predicted ones."""
    verdicts = [
        one.verdicts[THETAS.index(theta)]
        for one in found
        if one.name not in FITTED and one.quantity.startswith(quantity)
    ]
    return f"{sum(verdict.is_met for verdict in verdicts)} of {len(verdicts)}"
