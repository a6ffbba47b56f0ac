"""Where compiled code is kept, and how concurrent ranks and jobs share it.

A job waits only for one that compiles the very code it needs. What is ready is read with no lock.
"""

import os
import shutil
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from dmodel.system.locks import has_locks, locked

_PARTS = ("forms/", "material-*/", "sparse-*/")


def built_once(entry: Path, build: Callable[[Path], object]) -> Path:
    """The folder `entry`, which `build` fills if no job has yet. Call nothing collective in it.

    It is filled under another name, so that it is whole if it exists, also after a killed job.
    """
    if entry.exists():
        return entry
    entry.parent.mkdir(parents=True, exist_ok=True)
    with locked(entry.with_name(f"{entry.name}.lock")):
        if entry.exists():
            return entry
        draft = entry.with_name(f".{entry.name}.{uuid.uuid4().hex}")
        draft.mkdir()
        try:
            build(draft)
            draft.rename(entry)
        except OSError:
            if not entry.exists():  # else a job that could take no lock was quicker
                raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return entry


def _is_usable(folder: Path) -> bool:
    """Whether we can write and lock wherever we may have to: another user may have been here."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        needed = [folder, *folder.glob("*"), *folder.glob("material-*/*/")]
        needed += [*folder.glob("sparse-*/*/"), *folder.glob("*/*.lock")]
        return all(os.access(path, os.R_OK | os.W_OK) for path in needed) and has_locks(folder)
    return False


def _private_folder() -> Path:
    """A temporary folder that no other user can have put code into."""
    folder = Path(tempfile.gettempdir()) / f"dmodel-cache-{os.getuid()}"
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return Path(tempfile.mkdtemp(prefix="dmodel-cache-"))


def _copy_writable(source: Path, target: Path) -> None:
    for path in sorted(source.rglob("*")):
        if path.is_dir():
            (target / path.relative_to(source)).mkdir()
        elif path.suffix != ".lock":
            shutil.copyfile(path, target / path.relative_to(source))


@cache
def cache_folder() -> Path:
    """The user's cache or, where we cannot write or lock in it, a private copy of it."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    wanted = Path(os.environ.get("DMODEL_CACHE_DIR") or Path(home) / "dmodel").absolute()
    if _is_usable(wanted):
        return wanted
    private = _private_folder()
    for part in [found for name in _PARTS for found in wanted.glob(name)]:
        with suppress(OSError):  # what cannot be read is compiled again
            built_once(private / part.name, partial(_copy_writable, part))
    return private
