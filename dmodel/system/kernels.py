"""Numba's kernels in the project's cache, safely beside other ranks and jobs."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numba
from numba.core import event

from dmodel.system.cache import cache_folder
from dmodel.system.locks import locked


def kernel_folder(package: Path) -> Path:
    """One for each state of the sources: Numba misses a change in a file that a kernel calls.

    And for each Numba, as two environments would overwrite each other's index again and again.
    """
    sources = b"".join(path.read_bytes() for path in sorted(package.glob("*.py")))
    sources += numba.__version__.encode()
    return cache_folder() / f"{package.name}-{hashlib.sha256(sources).hexdigest()[:16]}"


@contextmanager
def caching_in(folder: Path) -> Iterator[None]:
    """Redirect the cache of functions declared inside, and of no other Numba code."""
    usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


class _NotCached(BaseException):
    """No `Exception`, which Numba might take for a fault of the kernel."""


class _RefuseToCompile(event.Listener):
    def on_start(self, _: event.Event) -> None:
        raise _NotCached

    def on_end(self, _: event.Event) -> None:
        pass


def load_kernels(folder: Path, call_each: Callable[[], object]) -> None:
    """Load the kernels that `call_each` calls from the cache, or else compile them.

    Jobs that write Numba's index of a kernel at once can corrupt it, so compiling takes a lock.
    Loading takes none, and so never waits for a job that compiles something else.
    """
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            call_each()
    except _NotCached:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / "kernels.lock"):
            call_each()
