"""The runs of the case files in `cases/`."""

from pathlib import Path
from typing import Any

import dmodel
from experiments.store import solved

CASES = Path(__file__).with_name("cases")
THETAS = (1.0, 0.0)
TITLES = {
    "gregoire_notched": "Grégoire, notched",
    "gregoire_unnotched": "Grégoire, no notch",
    "garcia_alvarez": "García-Álvarez, notch off centre",
    "hoover_93": "Hoover, depth 93",
    "hoover_215": "Hoover, depth 215",
    "panel_tension": "Nooru-Mohamed, tension",
    "panel_shear": "Nooru-Mohamed, shear and tension",
    "gypsum_middle": "Gypsum, notch in the middle",
    "gypsum_off_centre": "Gypsum, notch off centre",
    "gypsum_turned": "Gypsum, notch turned, in 3D",
    "half_disc": "Ayatollahi, half disc",
    "holed_plate": "Réthoré, plate with a hole",
}
FITTED = ("gregoire_notched", "hoover_93", "gypsum_middle")


def case_of(name: str, theta: float = 1.0, changes: dict[str, Any] | None = None) -> dmodel.Case:
    return dmodel.load_case(CASES / f"{name}.toml", {"material.theta": theta} | (changes or {}))


def result_of(
    name: str, theta: float = 1.0, changes: dict[str, Any] | None = None
) -> dmodel.Result:
    return solved(case_of(name, theta, changes))


def peak(result: dmodel.Result) -> float:
    return abs(result.summary["peak_force"])
