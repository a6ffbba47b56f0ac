"""How the loops over fronts are compiled, and how they call BLAS."""

import ctypes
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import get_cython_function_address, register_jitable

from dmodel.system.kernels import caching_in, kernel_folder

SPARSE_FOLDER = kernel_folder(Path(__file__).parent)

# Sums may be reordered, so that they run in SIMD lanes. A NaN must still be seen.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "_nrt": False,
}


def blas_routine(name: str, arguments: int) -> Any:
    """Kernels take it as an argument: with its address compiled in, they could not be cached."""
    address = get_cython_function_address("scipy.linalg.cython_blas", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


def inlined[F: Callable[..., Any]](function: F) -> F:
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def cached_loop(function: Callable[..., Any]) -> Any:
    with caching_in(SPARSE_FOLDER):
        return numba.njit(cache=True, **_OPTIONS)(function)
