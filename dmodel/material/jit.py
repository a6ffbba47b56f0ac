"""How the material is compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from dmodel.system.kernels import caching_in, kernel_folder

KERNEL_FOLDER = kernel_folder(Path(__file__).parent)

# Without Numba's runtime (_nrt), code that allocates does not compile. The fast-math flags
# leave out those that assume finite values, because a NaN must be seen.
OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "nsz"},
    "_nrt": False,
}


def compiled[F: Callable[..., Any]](function: F) -> F:
    """Compile into the kernels that call it. From Python it stays a plain function."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


def compiled_once[F: Callable[..., Any]](function: F) -> F:
    """The same for a large function, of which the callers share one copy."""
    return register_jitable(forceinline=False, **OPTIONS)(function)


def kernel(function: Callable[..., Any], folder: Path = KERNEL_FOLDER) -> Any:
    """A loop over points that Python calls: compiled at first use, and cached on disk."""
    with caching_in(folder):
        return numba.njit(cache=True, **OPTIONS)(function)
