"""Seconds from the command to the end of the first step, with an empty cache and a warm one.

python -m benchmarks.start_up [CASE]
"""

import os
import subprocess
import sys
import tempfile
import time

from benchmarks.harness import hardware


def seconds_to_first_step(case: str, scratch: str) -> float:
    command = [
        sys.executable,
        "-m",
        "dmodel",
        "run",
        case,
        "--out",
        f"{scratch}/out",
        "--overwrite",
    ]
    environment = os.environ | {"DMODEL_CACHE_DIR": f"{scratch}/cache"}
    start = time.perf_counter()
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as job:
        next(line for line in job.stdout if line.split()[:2] == ["step", "1"])
        seconds = time.perf_counter() - start
        job.terminate()
        job.communicate()
    return seconds


def main() -> None:
    case = sys.argv[1] if len(sys.argv) > 1 else "plate_with_hole"
    with tempfile.TemporaryDirectory() as scratch:
        cold, warm = (seconds_to_first_step(case, scratch) for _ in range(2))
    print(f"{hardware()}; {case}: cold {cold:.1f} s, warm {warm:.1f} s")


if __name__ == "__main__":
    main()
