"""A coarse mesh that refines itself, against meshes that are fine from the start.

    python -m benchmarks.refinement [SPECIMEN]...

"uniform" is the same coarse mesh, refined all over, and so has nearly the same cells in the crack.
"graded" is gmsh's mesh of that size along the known path: of triangles, but for the plate.
"""

import argparse
import io
import tempfile
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any, NamedTuple

import dmodel
from benchmarks.harness import hardware, print_table, use_one_core
from validation.sweep.comparison import curve_distance

LONG_CRACK = Path(__file__).with_name("long_crack.toml")
H = "mesh.parameters.h"
TRIANGLES = {"mesh.parameters.triangles": 1}
DEEP = {"mesh.parameters.depth": 150, "mesh.parameters.notch": 30, "boundary.2.uy": -0.3}


class Specimen(NamedTuple):
    case: str
    overrides: dict[str, Any]
    coarse: float
    fine: float


SPECIMENS = {
    "beam": Specimen("notched_beam", TRIANGLES, 8.0, 1.25),
    "shear": Specimen("shear_test", TRIANGLES, 0.1, 0.0125),
    "plate": Specimen("plate_with_hole", {}, 5.5, 1.3),
    # Its crack is 12 times as long as the band is wide.
    "deep_beam": Specimen(
        "notched_beam", TRIANGLES | DEEP | {"loading.stop_below": 0.3}, 24.0, 1.25
    ),
    # Its crack is 25 internal lengths long, with four cells in each.
    "long_crack": Specimen(
        str(LONG_CRACK), {"mesh.file": LONG_CRACK.with_suffix(".geo")}, 0.08, 0.0049
    ),
}


def meshes(specimen: Specimen) -> dict[str, dict[str, Any]]:
    refining = {H: specimen.coarse, "refinement.size": specimen.fine}
    everywhere = {"refinement.stiffness_error": 1e-12, "refinement.max_cells": 1_000_000}
    return {"uniform": refining | everywhere, "refining": refining, "graded": {H: specimen.fine}}


def rows_for(name: str, folder: Path) -> list[list[Any]]:
    specimen, results = SPECIMENS[name], {}
    for mesh, overrides in meshes(specimen).items():
        case = dmodel.load_case(specimen.case, specimen.overrides | {"output.fields_every": 0})
        brief = {H: specimen.coarse, "loading.steps": 1, "loading.duration": 1.0}
        brief |= {f"boundary.{len(case.boundary) - 1}.u{case.output.curve.direction}": 1e-6}
        brief |= {"refinement.size": 1e9} if "refinement.size" in overrides else {}
        with redirect_stderr(io.StringIO()):  # its warning of a coarse mesh would mislead
            dmodel.run(dmodel.load_case(case, brief), folder / "brief", overwrite=True, quiet=True)
        results[mesh] = dmodel.run(dmodel.load_case(case, overrides), folder / mesh, quiet=True)
    uniform, rows = results["uniform"], []
    for mesh, result in results.items():
        summary = result.summary
        peak = summary["peak_force"] / uniform.summary["peak_force"] - 1
        errors = f"{peak:+.2%}", f"{curve_distance(result.curve, uniform.curve):.1%}"
        jumps = [abs(transfer["force_jump"]) for transfer in summary.get("refinements", [])]
        work = summary["cells"], summary["steps"], f"{summary['seconds']['total']:.1f}"
        rows.append([name, mesh, *work, *errors, len(jumps), f"{max(jumps, default=0):.2%}"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specimens", nargs="*", help=f"of {', '.join(SPECIMENS)}; by default all")
    use_one_core()
    rows = []
    for name in parser.parse_args().specimens or SPECIMENS:
        with tempfile.TemporaryDirectory() as folder:
            rows += rows_for(name, Path(folder))
    print(hardware())
    header = ["Specimen", "Mesh", "Cells", "Steps", "Seconds", "Peak", "Curve"]
    print_table([*header, "Refinements", "Largest jump"], rows)


if __name__ == "__main__":
    main()
