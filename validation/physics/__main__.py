"""Solve random data sheets on default settings, and compare them with what is known."""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np

from validation.physics.cases import BOUNDS
from validation.physics.trial import judge
from validation.sweep.running import add_options, run_seeds

MOST_EXCUSED = 0.05  # the share of the cases that may miss G_f with a warning


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.physics", description=__doc__)
    add_options(parser, Path("results", "physics"))
    options = parser.parse_args()
    verdicts = run_seeds(partial(judge, folder=options.out), options)
    for key in BOUNDS:
        if errors := [100 * v.errors[key] for v in verdicts if key in v.errors]:
            print(
                f"{key}: {len(errors)} cases, median {np.median(errors):+.1f} %, "
                f"from {min(errors):+.1f} to {max(errors):+.1f} %"
            )
    excused = sorted(v.seed for v in verdicts if v.is_excused)
    new = sorted(v.seed for v in verdicts if v.new_faults)
    print(f"beyond their bounds with a warning: {excused}; without, and not yet known: {new}")
    return int(bool(new) or len(excused) > MOST_EXCUSED * len(verdicts))


if __name__ == "__main__":
    sys.exit(main())
