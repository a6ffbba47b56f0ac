"""Solve random cases on default settings, compare them with far finer steps, and report."""

import argparse
import multiprocessing
import sys
from functools import partial
from pathlib import Path

import numpy as np

from validation.sweep.trial import BOUNDS, Verdict, judge


def _line(verdict: Verdict) -> str:
    summary = verdict.summary
    errors = "  ".join(f"{key} {100 * error:+.2f} %" for key, error in verdict.errors.items())
    work = ", ".join(
        f"{summary.get(key, 0)} {key}" for key in ("cells", "steps", "newton_iterations")
    )
    faults = "".join(f"\n     FAULT: {fault}" for fault in verdict.faults)
    return f"{verdict.seed:4d} {verdict.label}; {work}  {errors}{faults}"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.sweep", description=__doc__)
    parser.add_argument("count", type=int, help="the number of cases")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--fine", type=int, help="compare only so many with finer steps")
    parser.add_argument("--refine", action="store_true", help="start coarse, with [refinement]")
    parser.add_argument("--jobs", type=int, default=2, help="cases at a time, each on one core")
    parser.add_argument("--out", type=Path, default=Path("results", "sweep"))
    options = parser.parse_args()
    seeds, verdicts = range(options.first, options.first + options.count), []
    work = partial(judge, folder=options.out, compared=seeds[: options.fine], refine=options.refine)
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        for verdict in pool.imap_unordered(work, seeds):
            verdicts.append(verdict)
            print(_line(verdict), flush=True)
    finished = sum(verdict.summary["status"] == "finished" for verdict in verdicts)
    print(f"{finished} of {len(verdicts)} finished")
    for key, bound in BOUNDS.items():
        if errors := [100 * abs(v.errors[key]) for v in verdicts if key in v.errors]:
            print(
                f"{key}: {len(errors)} cases, median {np.median(errors):.2f} %, "
                f"worst {max(errors):.2f} %, {sum(e > 100 * bound for e in errors)} "
                f"above {100 * bound:g} %"
            )
    return int(any(verdict.faults for verdict in verdicts))


if __name__ == "__main__":
    sys.exit(main())
