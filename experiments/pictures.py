"""The pictures of the page."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from dmodel.plot.figures import new_figure
from experiments import measured
from experiments.specimens import THETAS, TITLES, case_of, result_of
from experiments.tables import OPENINGS, opening_of
from validation.publishing import save_small

COLOURS = dict(zip(THETAS, ("C0", "C1"), strict=True))
WINDOWS = {
    "panel_shear": {"xlim": (-5, 205), "ylim": (55, 145)},
    "half_disc": {"xlim": (-58, 58), "ylim": (-2, 52)},
    "holed_plate": {"xlim": (-5, 145), "ylim": (-2, 72)},
    "gypsum_off_centre": {"xlim": (-32, 28), "ylim": (-1, 27)},
}


def _draw_curves(axes: Axes, name: str, folder: Path) -> None:
    scatter = measured.read_scatter(name, folder)
    axes.fill_between(*scatter, color="0.8", linewidth=2.5, label="measured")
    for theta, colour in COLOURS.items():
        result = result_of(name, theta)
        force = np.abs(result.curve["force"])
        axes.plot(opening_of(result), force, color=colour, label=f"theta = {theta:g}")
    axes.set(xlim=(0.0, 1.1 * OPENINGS[name][-1]), ylim=(0.0, None), xlabel="opening, mm")
    axes.set_title(TITLES[name], fontsize="medium")


def _curves(folder: Path) -> Figure:
    figure = new_figure(10.0, 3.0, dpi=100)
    for axes, name in zip(figure.subplots(1, len(OPENINGS)), OPENINGS, strict=True):
        _draw_curves(axes, name, folder)
    figure.axes[0].set_ylabel("force, N")
    figure.axes[-1].legend(fontsize="small")
    return figure


def _measured_points(name: str, folder: Path) -> np.ndarray:
    if name in measured.PATHS:
        return np.vstack(list(measured.read_paths(name, folder).values()))
    offset = case_of(name).mesh.parameters["offset"]
    return np.array([[measured.GYPSUM_SHIFT - offset, measured.GYPSUM_HEIGHT]])


def _draw_paths(axes: Axes, name: str, folder: Path) -> None:
    first = result_of(name)
    axes.add_collection(PolyCollection(first.points[first.cells][..., :2], color="0.9"))
    for starter in case_of(name).crack:
        axes.plot(*np.transpose(starter.points), color="white")
    axes.plot(*_measured_points(name, folder).T, "k.", markersize=4, label="measured")
    for theta, colour in COLOURS.items():
        pieces = np.vstack([crack.points[crack.cells] for crack in result_of(name, theta).cracks()])
        lines = LineCollection(pieces, color=colour, capstyle="round", label=f"theta = {theta:g}")
        axes.add_collection(lines)
    axes.set(aspect="equal", **WINDOWS[name])
    axes.set_title(TITLES[name], fontsize="medium")


def _paths(folder: Path) -> Figure:
    figure = new_figure(10.0, 5.4, dpi=100)
    for axes, name in zip(figure.subplots(2, 2).flat, WINDOWS, strict=True):
        _draw_paths(axes, name, folder)
    figure.axes[-1].legend(fontsize="small", loc="center right")
    return figure


def draw_pictures(folder: Path, images: Path) -> None:
    plate = result_of("holed_plate").plot_field("D_1", zoom=(0, 0, 112, 55))
    save_small(_curves(folder), images / "experiments_curves.png")
    save_small(_paths(folder), images / "experiments_paths.png")
    save_small(plate, images / "experiments_plate.png")
