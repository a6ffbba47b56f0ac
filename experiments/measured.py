"""What was measured. The files are other people's, and no part of this project."""

from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

CURVES = {
    "gregoire_notched": "gregoire_half_notched.csv",
    "gregoire_unnotched": "gregoire_unnotched.h5",
    "garcia_alvarez": "garcia_alvarez.csv",
    "panel_tension": "nooru_mohamed_tension.csv",
}
PATHS = {
    "panel_shear": "nooru_mohamed_4a_cracks.csv",
    "half_disc": "ayatollahi_path.csv",
    "holed_plate": "rethore_path.csv",
}
# Figures that come without a file; the page names their origins. In N: a mean and its scatter.
QUOTED_PEAKS = {
    "hoover_93": (3457.0, 0.0),
    "hoover_215": (6573.0, 0.0),
    "gypsum_middle": (216.0, 12.0),
    "gypsum_off_centre": (243.0, 20.0),
    "gypsum_turned": (269.0, 16.0),
}
GYPSUM_HEIGHT, GYPSUM_SHIFT = 22.5, 5.3  # there the crack is so much nearer the load than its notch


class Scatter(NamedTuple):
    """The lowest and highest force of one or more tests, in N, over an opening in mm."""

    opening: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray

    def at(self, opening: float) -> tuple[float, float]:
        assert opening <= self.opening[-1], "the measurements end before this opening"
        return tuple(float(np.interp(opening, self.opening, force)) for force in self[1:])


def read_scatter(name: str, folder: Path) -> Scatter:
    """Up to where both bounds are known. A single test is both of them."""
    file = folder / CURVES[name]
    if file.suffix == ".h5":
        with h5py.File(file) as stored:
            opening, _, lowest, highest = stored["load_CMOD"][:]
        rows = np.column_stack([opening, 1000 * lowest, 1000 * highest])  # from kN
    else:
        rows = np.genfromtxt(file, delimiter=",", skip_header=1)[:, [0, 1, -1]]
    rows = rows[np.isfinite(rows).all(axis=1)]
    return Scatter(*rows[np.argsort(rows[:, 0], kind="stable")].T)


def peak_range(name: str, folder: Path) -> tuple[float, float]:
    if name in QUOTED_PEAKS:
        mean, scatter = QUOTED_PEAKS[name]
        return mean - scatter, mean + scatter
    curves = read_scatter(name, folder)
    return float(curves.lowest.max()), float(curves.highest.max())


def read_paths(name: str, folder: Path) -> dict[str, np.ndarray]:
    """Rows of x and y in mm, from the notch on, by the crack's label."""
    file = folder / PATHS[name]
    if name == "half_disc":
        return {"": 1000 * np.loadtxt(file, delimiter=",", skiprows=1)}  # from metres
    if name == "holed_plate":
        return {"": np.loadtxt(file, delimiter=";", skiprows=2)}  # without the hole's centre
    rows = np.loadtxt(file, str, delimiter=",", skiprows=1)
    return {
        label.replace("_", ", "): rows[rows[:, 0] == label, 1:].astype(float)
        for label in dict.fromkeys(rows[:, 0].tolist())
    }
