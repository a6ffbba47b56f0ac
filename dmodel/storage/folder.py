"""The files of a result folder, and who may write them."""

import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from dmodel.system.claims import advice_on_holder, is_held, try_claim
from dmodel.system.errors import InputError, unwritable
from dmodel.system.launcher import separate_tasks

# In format 2 each frame has a mesh of its own. Results on one mesh stay open to earlier releases.
FIXED_MESH_FORMAT, RESULT_FORMAT = 1, 2

SUMMARY = "summary.json"
CURVE = "curve.csv"
CURVE_PICTURE = "curve.png"
CASE = "case.toml"
MESH = "mesh.npz"
SERIES = "fields.pvd"
FRAMES = "fields"
CHECKPOINT = "checkpoint"
MANIFEST = f"{CHECKPOINT}/manifest.json"
LOG = "run.log"
LOCK = ".lock"
# The summary is written first and removed last: it marks the others as ours.
_OURS = (CHECKPOINT, SERIES, FRAMES, CURVE, CURVE_PICTURE, CASE, MESH, LOG, SUMMARY)
_OUR_PATTERNS = ("plot_*.png", "plot_*.gif", "error_rank*.log")


@contextmanager
def atomic_file(path: Path, *, durable: bool = False) -> Iterator[BinaryIO]:
    """Readers see the old file or the whole new one. `durable` also survives a power cut."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        with open(draft, "wb") as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str, *, durable: bool = False) -> None:
    with atomic_file(path, durable=durable) as file:
        file.write(text.encode())


def write_json(path: Path, data: dict[str, Any], *, durable: bool = False) -> None:
    write_text(path, json.dumps(data, indent=2) + "\n", durable=durable)


def read_json(path: Path, newest_format: int) -> dict[str, Any]:
    try:
        data = json.loads(path.read_bytes())
        is_later = data["format_version"] > newest_format
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: missing, damaged or not written by dmodel; give the folder of a dmodel run"
        ) from None
    if is_later:
        raise InputError(f"{path}: format {data['format_version']} is from a later dmodel; upgrade")
    return dict(data)


def claim(folder: Path) -> ExitStack:
    """Become the folder's only writer, until the result is closed or the process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for _ in range(10):  # a reader holds the lock for a moment, to see whether a run is going
            if held := try_claim(folder / LOCK):
                return held
            time.sleep(0.05)
    except OSError as error:
        raise unwritable(error, folder, "choose another folder with --out") from None
    remedy = separate_tasks() or "wait for it, or choose another --out"
    raise InputError(
        f"{folder}: another job is writing here; {remedy}{advice_on_holder(folder / LOCK)}"
    )


def is_claimed(folder: Path) -> bool:
    return is_held(folder / LOCK)


def _present(folder: Path) -> list[Path]:
    return [folder / name for name in _OURS if (folder / name).exists()]


def require_replaceable(folder: Path, permitted: bool) -> None:
    """Refuse to lose an earlier result unasked, or a user's own file at all."""
    if not (present := _present(folder)):
        return
    try:
        ours = "versions" in read_json(folder / SUMMARY, RESULT_FORMAT)
    except InputError:
        ours = False
    if not ours:
        raise InputError(
            f"{present[-1]} is in the way and is not part of a result that this dmodel wrote; "
            "move it, or choose another folder with --out"
        )
    if not permitted:
        raise InputError(
            f"{folder} already holds a result; go on with --resume, replace it with --overwrite, "
            "or choose another folder with --out"
        )


def clear(folder: Path) -> None:
    """Remove an earlier result, and nothing else that lies in the folder."""
    require_replaceable(folder, permitted=True)
    if not (present := _present(folder)):
        return
    (folder / MANIFEST).unlink(missing_ok=True)  # first, so that it never lists a missing file
    for path in [found for pattern in _OUR_PATTERNS for found in folder.glob(pattern)] + present:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
