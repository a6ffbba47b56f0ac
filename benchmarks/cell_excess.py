"""What each kind of cell adds to the work of a crack: the constants of dmodel/fracture/cells.py.

Blocks are broken without the correction. Each gives its roughness twice: for the work until 30 % of
the strength is left, which decides peaks, and for the whole of G_f.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import tomli_w

import dmodel
from dmodel.fracture import cells
from dmodel.fracture.cracks import BROKEN, FLANKS
from dmodel.mesh.geometry import principal_sizes
from dmodel.plan.making import make_plan
from validation.physics.blocks import CELLS, Block

CONCRETE = {"E": 30000.0, "nu": 0.2, "tensile_strength": 3.0, "fracture_energy": 0.1}
BAND, LEFT = 10.0, np.array([0.3, BROKEN])
ROWS, CUT_ROWS, FREE, FREE_QUADRILATERALS = CELLS
SOLID = {"dimension": 3, "width": 1.0, "length": 1.0}
BLOCKS = [
    *(Block(cells=kind, order=order) for order in (1, 2) for kind in CELLS),
    *(Block(cells=kind, slant=slant) for kind in (ROWS, CUT_ROWS) for slant in (10, 20, 30)),
    *(Block(cells=kind, order=n, **SOLID) for n in (1, 2) for kind in (ROWS, CUT_ROWS, FREE)),
]


def measured(block: Block, folder: Path) -> tuple[np.ndarray, float, float]:
    """The work per area at each of `LEFT`, the cells' mean size over the band, and k of a bar."""
    keys = block.keys(CONCRETE, BAND, "strain")
    keys["regularization"]["cell_correction"] = False
    (folder / "block.toml").write_text(tomli_w.dumps(keys))
    result = dmodel.run(folder / "block.toml", folder / "result", overwrite=True, quiet=True)
    force, plan = result.curve["force"], make_plan(result.case)
    falling = slice(force.argmax(), None)
    work = np.interp(-LEFT, -force[falling] / force.max(), result.curve["external_work"][falling])
    h = np.exp(np.log(principal_sizes(plan.mesh)[0]).mean()) / BAND
    return work / block.section(BAND), h, cells.row_excess(plan.laws[0].sheet)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cell_excess", description=__doc__)
    parser.add_argument("--cells", type=float, default=6.0, help="to a band")
    size = 1 / parser.parse_args().cells
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        coarse, fine = (measured(Block(h=h, width=h), folder)[0] for h in (1 / 16, 1 / 32))
        for block in BLOCKS:
            work, h, k = measured(block._replace(h=size), folder)
            early, whole = (work / (2 * fine - coarse) - np.hypot(1, FLANKS * h)) / (k * h)
            print(
                f"{block.dimension}D, order {block.order}, {block.cells}, slant {block.slant:g}: "
                f"{early:.2f} early, {whole:.2f} whole, mean {(early + whole) / 2:.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
