"""The gain of a second rank on five meshes of the plate, each of about 15,000 cells.

    python -m benchmarks.ranks

One mesh is not enough: the steps differ with the ranks, and so a run may be lucky.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import hardware, print_table

CELL_SIZES = (0.44, 0.445, 0.451, 0.46, 0.47)


def summary(h: float, ranks: int) -> dict[str, float]:
    launcher = [str(Path(sys.executable).with_name("mpirun")), "-n", str(ranks)]
    with tempfile.TemporaryDirectory() as out:
        run = ["run", "plate_with_hole", "--set", f"mesh.parameters.h={h}", "--out", out, "--quiet"]
        subprocess.run([*launcher, sys.executable, "-m", "dmodel", *run], check=True)
        found = json.loads(Path(out, "summary.json").read_text())
    return {"seconds": found["seconds"]["total"], "iterations": found["newton_iterations"]}


def main() -> None:
    summary(5.5, 1)  # compiles
    pairs = {h: (summary(h, 1), summary(h, 2)) for h in CELL_SIZES}
    rows = [
        [h, *(f"{run['seconds']:.1f} s, {run['iterations']} iterations" for run in pair)]
        for h, pair in pairs.items()
    ]
    print(hardware())
    print_table(["h", "One rank", "Two ranks"], rows)
    one, two = (sum(pair[k]["seconds"] for pair in pairs.values()) for k in (0, 1))
    print(f"two ranks are {one / two:.2f} times as fast")


if __name__ == "__main__":
    main()
