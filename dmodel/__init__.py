"""Gradient-extended anisotropic damage at finite strains.

The names in `__all__` are the public interface. Every module of the package is private.
"""

import importlib as _importlib
import os as _os
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from dmodel.api import open_result, run
    from dmodel.case import Case, load_case
    from dmodel.errors import InputError, SolverError
    from dmodel.result import Result
    from dmodel.studies.calibration.run import calibrate
    from dmodel.studies.point.run import run_point
    from dmodel.studies.running import run_study

__all__ = [
    "Case",
    "InputError",
    "Result",
    "SolverError",
    "calibrate",
    "load_case",
    "open_result",
    "run",
    "run_point",
    "run_study",
]

# Imported at first use, so that reading a result does not start MPI or the solver.
_HOMES = {
    "Case": "case",
    "InputError": "errors",
    "Result": "result",
    "SolverError": "errors",
    "calibrate": "studies.calibration.run",
    "load_case": "case",
    "open_result": "api",
    "run": "api",
    "run_point": "studies.point.run",
    "run_study": "studies.running",
}

# The cores belong to the MPI ranks. Libraries read these as they load.
for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    _os.environ.setdefault(_threads, _os.environ.get("OMP_NUM_THREADS", "1"))


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'dmodel' has no attribute {name!r}")
    return getattr(_importlib.import_module(f"dmodel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
