"""A bar must give back the strength and the fracture energy of its data sheet."""

from pathlib import Path
from typing import Any, NamedTuple

import dmodel
from dmodel.fracture.cracks import BROKEN
from validation.physics.blocks import when_broken

GEOMETRY = Path(__file__).with_name("bar.geo")
LENGTH_IN_BANDS = 3


class Sheet(NamedTuple):
    E: float
    nu: float
    tensile_strength: float
    fracture_energy: float
    band: float


SHEETS = {
    "brittle": Sheet(20000.0, 0.0, 10.0, 0.05, 1.0),
    "concrete": Sheet(37000.0, 0.2, 3.9, 0.094, 10.0),
    "resin": Sheet(3000.0, 0.35, 30.0, 0.3, 0.3),
}
STRESSINGS = ("plane stress", "plane strain", "3D")


def bar_case(
    sheet: Sheet, model: str, stressing: str, cells_per_band: int, changes: Any = None
) -> dmodel.Case:
    """Pulled until it is broken. In 2D its thickness makes the section 1."""
    h, dimension = sheet.band / cells_per_band, 3 if stressing == "3D" else 2
    half = (2 * round(LENGTH_IN_BANDS * cells_per_band / 2) + 1) * h / 2
    mesh: dict[str, Any] = {
        "file": str(GEOMETRY),
        "parameters": {"h": h, "length": LENGTH_IN_BANDS * sheet.band, "dimension": dimension},
    }
    if dimension == 2:
        mesh |= {"thickness": 1 / h, "plane": stressing.split()[1]}
    supports = [{"on": {axis: 0.0}, f"u{axis}": 0.0} for axis in "yz"[: dimension - 1]]
    far_enough = 60 * sheet.fracture_energy / sheet.tensile_strength
    settings = {
        "name": "bar",
        "mesh": mesh,
        "material": {key: value for key, value in sheet._asdict().items() if key != "band"},
        "regularization": {"model": model, "band": sheet.band},
        "boundary": [
            {"on": {"x": half}, "ux": far_enough},
            {"on": {"x": -half}, "ux": 0.0},
            *supports,
        ],
        "loading.stop_below": BROKEN,
        "output": {"curve": {"on": {"x": half}, "direction": "x"}, "fields_every": 0},
        "probe": [],
    }
    return dmodel.load_case("notched_beam", settings | (changes or {}))


def strength_and_work(result: dmodel.Result) -> tuple[float, float]:
    """Both per area of the bar's least section."""
    parameters = result.summary["mesh_source"]["parameters"]
    area = parameters["h"] ** 2 if parameters["dimension"] == 3 else 1.0
    return result.summary["peak_force"] / area, when_broken(
        result, result.curve["external_work"]
    ) / area
