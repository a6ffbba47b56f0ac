"""One random case: solved on default settings and, if asked, again with far finer steps."""

from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import tomli_w

import dmodel
from dmodel.storage.stored import mesh_of
from validation.sweep.cases import random_case, with_refinement
from validation.sweep.comparison import curve_distance

FINE_TOLERANCE = 2e-5
# What the manual says of the default tolerance.
BOUNDS = {"peak": 0.002, "curve": 0.01, "energy": 0.02}


class Verdict(NamedTuple):
    seed: int
    label: str
    summary: dict[str, object]
    errors: dict[str, float]  # by the keys of BOUNDS

    @property
    def faults(self) -> list[str]:
        beyond = [key for key, error in self.errors.items() if not abs(error) <= BOUNDS[key]]
        return beyond if self.summary["status"] == "finished" else [str(self.summary["message"])]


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
        return Verdict(seed, label, {"status": "refused", "message": str(refusal)}, {})
    summary, errors = result.summary, {"energy": result.summary["energy_imbalance"]}
    if seed in compared:
        finer = dmodel.load_case(result.case, {"solver.tolerance": FINE_TOLERANCE})
        fine = solved(finer, folder / f"fine_{seed}")
        errors["peak"] = summary["peak_force"] / fine.summary["peak_force"] - 1
        errors["curve"] = curve_distance(result.curve, fine.curve)
        if fine.summary["status"] != "finished":
            summary = fine.summary
    return Verdict(seed, f"{mesh_of(result).cell_type}, {label}", summary, errors)
