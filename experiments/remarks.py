"""Single figures that the page's text quotes."""

import numpy as np

from experiments.measured import QUOTED_PEAKS
from experiments.specimens import THETAS, case_of, peak, result_of

CRACKED = 0.5  # the damage from which `Result.cracks` counts a cell


def _drop_in_strength(small_peak: float, large_peak: float) -> str:
    small, large = (case_of(name).mesh.parameters["depth"] for name in ("hoover_93", "hoover_215"))
    return f"{1 - (large_peak / large) / (small_peak / small):.0%}"


def size_effect(theta: float | None = None) -> str:
    """By how much Hoover's larger beam bears less per depth; without a theta, as measured."""
    names = ("hoover_93", "hoover_215")
    if theta is None:
        return _drop_in_strength(*(QUOTED_PEAKS[name][0] for name in names))
    return _drop_in_strength(*(peak(result_of(name, theta)) for name in names))


def effect_of_the_solid_beams_band() -> str:
    """On the peak of the fitted plane beam."""
    wider = {"regularization.band": case_of("gypsum_turned").regularization.band}
    change = peak(result_of("gypsum_middle", 1.0, wider)) / peak(result_of("gypsum_middle")) - 1
    return f"{change:+.1%}"


def normal_force_after_shearing() -> str:
    curve = result_of("panel_shear").curve
    return f"{curve['force'][curve['displacement'] <= 1e-12][-1]:.0f}"


def plate_forces() -> list[tuple[str, str]]:
    """For each theta, where its crack starts, and its peak."""
    forces = []
    for result in (result_of("holed_plate", theta) for theta in THETAS):
        start = np.interp(CRACKED, result.curve["max_damage"], np.abs(result.curve["force"]))
        forces.append((f"{round(start, -2):,.0f}", f"{round(peak(result), -2):,.0f}"))
    return forces
