"""One random case: solved on default settings and, if asked, again with far finer steps."""

from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import tomli_w

import dmodel
from dmodel.storage.stored import mesh_of
from validation.sweep.cases import random_case, with_refinement
from validation.sweep.comparison import curve_distance

FINE_TOLERANCE = 2e-5
# What the manual says of the default tolerance, on a fixed mesh and refining.
BOUNDS = {
    False: {"peak": 0.002, "curve": 0.01, "energy": 0.02},
    True: {"peak": 0.005, "curve": 0.02, "energy": 0.02},
}
# What is known to miss, by seed. Any other fault fails the sweep.
KNOWN_MISSES: dict[bool, dict[str, set[int]]] = {
    False: {"curve": {46, 320}, "reference": {310}},
    True: {
        "curve": {27, 33, 43, 49},
        "peak": {43, 318},
        "energy": {27, 65, 137, 283},
        "finish": {291},
        "reference": {310, 321},
    },
}
NOT_UNIQUE = "the solution branches"


class Verdict(NamedTuple):
    seed: int
    label: str
    summary: dict[str, Any]
    errors: dict[str, float]  # by the keys of BOUNDS
    refines: bool = False
    lacks_reference: bool = False  # the finer run did not finish

    @property
    def _beyond(self) -> list[str]:
        bounds = BOUNDS[self.refines]
        return [key for key, error in self.errors.items() if not abs(error) <= bounds[key]]

    @property
    def is_excused(self) -> bool:
        """Whether it left the finer run's curve, and has itself said that there are several."""
        has_warned = NOT_UNIQUE in " ".join(self.summary.get("warnings", ()))
        return has_warned and self._beyond == ["curve"]

    @property
    def faults(self) -> list[str]:
        if self.summary["status"] != "finished":
            return [str(self.summary["message"])]
        return ([] if self.is_excused else self._beyond) + ["reference"] * self.lacks_reference

    @property
    def new_faults(self) -> list[str]:
        kinds = self.faults if self.summary["status"] == "finished" else ["finish"]
        return [kind for kind in kinds if self.seed not in KNOWN_MISSES[self.refines].get(kind, ())]


def solved(case: dmodel.Case, out: Path) -> dmodel.Result:
    with suppress(dmodel.SolverError):  # it stands in the summary
        dmodel.run(case, out, overwrite=True, quiet=True)
    return dmodel.open_result(out)


def judge(seed: int, folder: Path, compared: Container[int], refine: bool = False) -> Verdict:
    """Leaves the case file and the results in `folder`, to look into a fault."""
    label, keys = with_refinement(random_case(seed)) if refine else random_case(seed)
    folder.mkdir(parents=True, exist_ok=True)
    (file := folder / f"case_{seed}.toml").write_text(tomli_w.dumps(keys))
    try:
        result = solved(dmodel.load_case(file), folder / f"default_{seed}")
    except dmodel.InputError as refusal:
        return Verdict(seed, label, {"status": "refused", "message": str(refusal)}, {}, refine)
    summary, errors = result.summary, {"energy": result.summary["energy_imbalance"]}
    if seed in compared:
        finer = dmodel.load_case(result.case, {"solver.tolerance": FINE_TOLERANCE})
        fine = solved(finer, folder / f"fine_{seed}")
        if fine.summary["status"] == "finished":
            errors["peak"] = summary["peak_force"] / fine.summary["peak_force"] - 1
            errors["curve"] = curve_distance(result.curve, fine.curve)
    label, lacks_reference = f"{mesh_of(result).cell_type}, {label}", "curve" not in errors
    return Verdict(seed, label, summary, errors, refine, lacks_reference and seed in compared)
