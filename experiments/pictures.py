"""The pictures of the page."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from dmodel.plot.figures import new_figure
from experiments.measured import read_scatter
from experiments.specimens import BEAMS, THETAS, Specimen
from experiments.store import solved
from experiments.tables import shear_runs
from validation.publishing import save_small


def _curves(beam: Specimen, folder: Path) -> Figure:
    figure, scatter = new_figure(), read_scatter(folder / str(beam.measurements))
    axes = figure.add_subplot(xlabel="CMOD, mm", ylabel="force, N", title=beam.title)
    axes.fill_between(*scatter, color="0.85", label="measured")
    for theta, colour in zip(THETAS, ("C0", "C1"), strict=True):
        curve, label = solved(beam.varied(theta)).curve, f"theta = {theta:g}"
        axes.plot(curve["cmod"], np.abs(curve["force"]), color=colour, label=label)
    axes.set(xlim=(0.0, scatter.opening[-1]), ylim=(0.0, None))
    axes.legend(loc="lower left", bbox_to_anchor=(0.06, 0.0), fontsize="small")
    return figure


def draw_pictures(measured: Path, images: Path) -> None:
    for key, beam in BEAMS.items():
        if beam.openings:
            save_small(_curves(beam, measured), images / f"beam_{key}_curves.png")
        save_small(solved(beam.varied(1.0)).plot_field("D_1"), images / f"beam_{key}_crack.png")
    for theta in THETAS:
        save_small(shear_runs(theta)[0].plot_field("D_1"), images / f"shear_theta_{theta:g}.png")
