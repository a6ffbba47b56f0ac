"""Compile UFL into the project's cache, safely beside other ranks and jobs."""

import os
import platform
import sysconfig
from pathlib import Path
from typing import Any

import dolfinx
import ffcx
from cffi import VerificationError
from dolfinx import default_scalar_type, fem, jit
from ffcx.naming import compute_signature
from llvmlite import binding as llvm
from mpi4py import MPI

from dmodel.system.cache import built_once, cache_folder
from dmodel.system.errors import SolverError
from dmodel.system.parallel import together
from dmodel.system.requirements import require_release

require_release(dolfinx.__version__)


def _target() -> tuple[list[str], str]:
    """The flag that compiles for this processor, which assembles faster, and its key in the cache.

    Like Numba's code, the forms are made for a whole family if NUMBA_CPU_NAME names one.
    """
    name = os.environ.get("NUMBA_CPU_NAME", "")
    if platform.machine() != "x86_64":
        return [], ""
    if name:
        return [f"-march={name}"] * name.startswith("x86-64"), ""
    return ["-march=native"], llvm.get_host_cpu_features().flatten()


_MARCH, _PROCESSOR = _target()
_FLAGS = ["-O3", "-g0", *_MARCH]


def _jit_options(folder: Path) -> dict[str, Any]:
    return {"cache_dir": folder, "timeout": 600, "cffi_extra_compile_args": _FLAGS}


def _precompiled(code: Any) -> dict[str, Any]:
    """The options with which DOLFINx finds this form or expression compiled.

    Each has a folder of its own. In a shared one, FFCx would wait for ever on the source file
    that a killed job left half compiled.
    """
    options = {"scalar_type": default_scalar_type}
    python = sysconfig.get_config_vars("SOABI", "CFLAGS")
    toolchain = (ffcx.get_options(options), _FLAGS, _PROCESSOR, python)

    def build(folder: Path) -> None:
        try:
            jit.ffcx_jit(MPI.COMM_SELF, code, options, _jit_options(folder))
        except VerificationError as error:
            raise SolverError(
                f"the C compiler failed ({error}); dmodel needs gcc, Python's headers, and "
                f"room in {cache_folder()}"
            ) from None

    entry = cache_folder() / "forms" / compute_signature([code], repr(toolchain))
    return _jit_options(built_once(entry, build))


def compile_template(form: Any) -> Any:
    """A form without a mesh or values. Not collective."""
    return fem.compile_form(MPI.COMM_SELF, form, jit_options=_precompiled(form))


def compile_form(form: Any, comm: MPI.Comm) -> Any:
    """Collective."""
    with together(comm):
        options = _precompiled(form)
    return fem.form(form, jit_options=options)


def compile_expression(expression: Any, points: Any, comm: MPI.Comm) -> Any:
    """Collective."""
    with together(comm):
        options = _precompiled((expression, points))
    return fem.Expression(expression, points, comm=comm, jit_options=options)
