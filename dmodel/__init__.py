"""Gradient-extended anisotropic damage at finite strains.

The names in `__all__` are the public interface. Every module of the package is private.
"""

import importlib as _importlib
import os as _os
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from dmodel.api.fitting import calibrate
    from dmodel.api.quadrature_material import QuadratureMaterial
    from dmodel.api.result import Result
    from dmodel.api.runs import open_result, run
    from dmodel.api.sweeps import run_study
    from dmodel.case import Case, load_case
    from dmodel.point.response import run_point
    from dmodel.system.errors import InputError, SolverError

__all__ = [
    "Case",
    "InputError",
    "QuadratureMaterial",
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
    "InputError": "system.errors",
    "QuadratureMaterial": "api.quadrature_material",
    "Result": "api.result",
    "SolverError": "system.errors",
    "calibrate": "api.fitting",
    "load_case": "case",
    "open_result": "api.runs",
    "run": "api.runs",
    "run_point": "point.response",
    "run_study": "api.sweeps",
}

# The cores belong to the MPI ranks. Libraries read these as they load.
for _threads in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    _os.environ.setdefault(_threads, _os.environ.get("OMP_NUM_THREADS", "1"))

# UCX, the transport under MPICH, would take SIGHUP as a request to print its debugging log.
_os.environ.setdefault("UCX_DEBUG_SIGNO", "0")


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'dmodel' has no attribute {name!r}")
    return getattr(_importlib.import_module(f"dmodel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
