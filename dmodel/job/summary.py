"""summary.json: what was run, with what, and what came out."""

import platform
import resource
from collections import Counter
from functools import cache
from importlib.metadata import version
from typing import Any

import dolfinx
from mpi4py import MPI
from petsc4py import PETSc

from dmodel.plan.model import Plan
from dmodel.storage.folder import FIXED_MESH_FORMAT, RESULT_FORMAT

COUNTS = (
    "newton_iterations",
    "cutbacks",
    "linear_iterations",
    "factorisations",
    "multigrid_setups",
)


@cache
def _versions() -> dict[str, str]:
    return {
        "dmodel": version("dmodel"),
        "python": platform.python_version(),
        "dolfinx": dolfinx.__version__,
        "petsc": ".".join(map(str, PETSc.Sys.getVersion())),
        "mpi": " ".join(MPI.Get_library_version().splitlines()[0].split()).strip("\0"),
        **{package: version(package) for package in ("numpy", "numba")},
    }


def peak_memory(comm: MPI.Comm) -> float:
    """In MB: the sum of each process's largest resident size. Collective."""
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(comm.allreduce(kilobytes) / (1e6 if platform.system() == "Darwin" else 1e6 / 1024))


def summarise(
    plan: Plan,
    facts: dict[str, Any],
    counts: Counter[str],
    seconds: dict[str, float],
    run_warnings: list[str],
) -> dict[str, Any]:
    case = plan.case
    return {
        "format_version": RESULT_FORMAT if case.refinement else FIXED_MESH_FORMAT,
        "name": case.name,
        "model": case.regularization.model,
        "cells": len(plan.mesh.cells),
        **facts,
        **{key: counts[key] for key in COUNTS},
        "seconds": {phase: round(value, 3) for phase, value in seconds.items()},
        "mesh_source": {"file": case.mesh.file.name, "parameters": case.mesh.parameters},
        "warnings": plan.warnings + run_warnings,
        "versions": _versions(),
    }
