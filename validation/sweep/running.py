"""Judge a range of seeds side by side, with a line for each."""

import argparse
import multiprocessing
from collections.abc import Callable
from pathlib import Path
from typing import Any


def add_options(parser: argparse.ArgumentParser, out: Path) -> None:
    parser.add_argument("count", type=int, help="the number of cases")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=2, help="cases at a time, each on one core")
    parser.add_argument("--out", type=Path, default=out)


def seeds_of(options: argparse.Namespace) -> range:
    return range(options.first, options.first + options.count)


def _line(verdict: Any) -> str:
    summary = verdict.summary
    errors = "  ".join(f"{key} {100 * error:+.2f} %" for key, error in verdict.errors.items())
    work = ", ".join(
        f"{summary.get(key, 0)} {key}" for key in ("cells", "steps", "newton_iterations")
    )
    faults = "".join(f"\n     FAULT: {fault}" for fault in verdict.faults)
    return f"{verdict.seed:4d} {verdict.label}; {work}  {errors}{faults}"


def run_seeds[V](judge: Callable[[int], V], options: argparse.Namespace) -> list[V]:
    verdicts: list[Any] = []
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        for verdict in pool.imap_unordered(judge, seeds_of(options)):
            verdicts.append(verdict)
            print(_line(verdict), flush=True)
    finished = sum(verdict.summary["status"] == "finished" for verdict in verdicts)
    print(f"{finished} of {len(verdicts)} finished")
    return verdicts
