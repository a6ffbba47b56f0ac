"""Time per Newton iteration and memory against the size of the plate, over its first steps.

python -m benchmarks.scaling
"""

import math
import multiprocessing
from typing import Any

from benchmarks.harness import hardware, print_table, solve

CELL_SIZES = (1.4, 0.451, 0.14)
STEPS = 5


def window(h: float) -> dict[str, Any]:
    return solve("plate_with_hole", {"mesh.parameters.h": h, "solver.max_steps": STEPS})


def per_iteration(summary: dict[str, Any]) -> float:
    seconds = summary["seconds"]
    return (seconds["total"] - seconds["setup"]) / summary["newton_iterations"]


def growth(small: dict[str, Any], large: dict[str, Any]) -> list[str]:
    """The exponent of the time, and the growth of memory as a share of that of N log N."""
    n, m = small["cells"], large["cells"]
    exponent = math.log(per_iteration(large) / per_iteration(small), m / n)
    memory = large["peak_memory_mb"] / small["peak_memory_mb"]
    return [f"{exponent:.2f}", f"{memory / (m * math.log(m) / (n * math.log(n))):.2f}"]


def main() -> None:
    # A process for each, since the peak of memory cannot be reset.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = pool.map(window, CELL_SIZES, chunksize=1)
    rows = [
        [
            s["cells"],
            s["dofs"],
            s["newton_iterations"],
            f"{per_iteration(s):.3f}",
            s["peak_memory_mb"],
        ]
        + (growth(runs[k - 1], s) if k else ["", ""])
        for k, s in enumerate(runs)
    ]
    print(hardware())
    header = ["Cells", "Unknowns", "Iterations", "s per iteration", "MB", "Time exponent"]
    print_table([*header, "Memory growth over N log N"], rows)


if __name__ == "__main__":
    main()
