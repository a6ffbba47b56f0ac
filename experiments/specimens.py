"""The tests that are compared, as changes to the bundled cases."""

from typing import Any, NamedTuple

import dmodel
from dmodel.plan.cell_sizes import CORRECTED_CELLS_PER_BAND

THETAS = (1.0, 0.0)


class Specimen(NamedTuple):
    title: str
    case: str
    changes: dict[str, Any]
    measurements: str | None = None  # the file of its scatter band
    openings: tuple[float, ...] = ()  # the CMODs at which the force is compared

    def varied(self, theta: float, finer: int = 1, changes: Any = None) -> dmodel.Case:
        """On a mesh that refines itself, to cells `finer` times smaller than by default."""
        settings = {"material.theta": theta, "refinement": {}, "output.fields_every": 0}
        case = dmodel.load_case(self.case, self.changes | settings | (changes or {}))
        band = case.regularization.band
        first = {"mesh.parameters.h": 0.8 * band, "mesh.parameters.triangles": 1}
        size = band / CORRECTED_CELLS_PER_BAND[2] / finer if finer > 1 else None
        return dmodel.load_case(case, first | {"refinement.size": size})


# From `dmodel calibrate` on the notched beam, rounded; the page has the command.
FITTED = {"material.fracture_energy": 0.102, "material.p_d": 5.0}
# Each beam is loaded just beyond the last CMOD that is compared.
BEAMS = {
    "notched": Specimen(
        "Grégoire, notched", "notched_beam", FITTED | {"boundary.2.uy": -0.13},
        "gregoire_half_notched.csv", (0.05, 0.1, 0.2),
    ),
    "unnotched": Specimen(
        "Grégoire, no notch", "notched_beam",
        FITTED | {"mesh.parameters.notch": 0.0, "boundary.2.uy": -0.06, "loading.stop_below": 0.9},
        "gregoire_unnotched.h5",
    ),
    "eccentric": Specimen(
        "García-Álvarez", "notched_beam",
        {
            "mesh.parameters": {"depth": 80.0, "length": 250.0, "notch": 20.0, "offset": 50.0},
            "material.E": 33800.0, "material.tensile_strength": 3.5,
            "material.fracture_energy": 0.125, "material.p_d": 1.0,
            "boundary.2.uy": -0.08, "probe.0.at": [-49.0, 0.0], "probe.0.minus": [-51.0, 0.0],
        },
        "garcia_alvarez.csv", (0.05, 0.1),
    ),
}  # fmt: skip
SHEAR = Specimen("Shear", "shear_test", {})

TO_THE_PEAK = {"loading.stop_below": 0.95}
# Other inputs, to find the cause of each miss: the beam, G_f and p_d.
OTHER_INPUTS = {
    "first concrete": [
        (key, *inputs)
        for inputs in ((0.143, 1.0), (0.102, 1.0))
        for key in ("notched", "unnotched")
    ],
    "second concrete": [("eccentric", 0.125, 4.0), ("eccentric", 0.1, 1.0)],
}
