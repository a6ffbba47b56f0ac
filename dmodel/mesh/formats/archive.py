"""The mesh file of a result folder: plain arrays in an .npz archive."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

import numpy as np

from dmodel.mesh.formats import limits
from dmodel.mesh.model import Mesh, MeshSet
from dmodel.mesh.shapes import Indices
from dmodel.system.errors import InputError

# Format 2 adds `point_sets`. A mesh that has none keeps the format that earlier releases read.
PLAIN_FORMAT, FORMAT_VERSION = 1, 2


def fingerprint(mesh: Mesh) -> str:
    """A digest of the points and cells, the same on every platform."""
    digest = hashlib.sha256(f"{mesh.cell_type} {mesh.points.shape} {mesh.cells.shape}".encode())
    digest.update((mesh.points + 0.0).astype("<f8").tobytes())  # adding 0 turns -0.0 into 0.0
    digest.update(mesh.cells.astype("<i8").tobytes())
    return digest.hexdigest()


def save_mesh(mesh: Mesh, file: Path | str | BinaryIO) -> None:
    if isinstance(file, Path | str):
        with open(file, "wb") as stream:  # numpy would add a suffix to a path
            save_mesh(mesh, stream)
        return
    point_sets = [name for name, part in mesh.sets.items() if part.is_points]
    header = {
        "format_version": FORMAT_VERSION if point_sets else PLAIN_FORMAT,
        **({"point_sets": point_sets} if point_sets else {}),
        "cell_type": mesh.cell_type,
        "order": mesh.order,
        "sets": list(mesh.sets),
        "aliases": dict(mesh.aliases),
        "notices": mesh.notices,
    }
    arrays: dict[str, Any] = {"points": mesh.points, "cells": mesh.cells}
    for index, mesh_set in enumerate(mesh.sets.values()):
        arrays |= {f"set{index}_{part}": array for part, array in mesh_set.arrays().items()}
    np.savez_compressed(file, header=np.array(json.dumps(header)), **arrays)


def load_mesh(path: Path) -> Mesh:
    try:
        with ZipFile(path) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        limits.require_at_most(size, 4 * limits.MAX_FILE_BYTES, "unpacked bytes", path)
        with np.load(path, allow_pickle=False) as arrays:
            return _from_arrays(arrays, str(path))
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib, numpy and json each have their own kinds
        raise InputError(
            f"{path}: is damaged, or is not a mesh saved by dmodel ({error}). "
            "Use the original mesh file."
        ) from None


def _from_arrays(arrays: Any, source: str) -> Mesh:
    header = json.loads(str(arrays["header"]))
    if header["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{source}: has format version {header['format_version']}, but this release reads "
            f"up to {FORMAT_VERSION}. Update dmodel."
        )
    points = arrays["points"].astype(np.float64)
    mesh = Mesh(
        points, _indices(arrays["cells"], len(points)), header["cell_type"], header["order"]
    )
    widths = (mesh.shape.dimension, len(mesh.shape.parents(mesh.order)))
    if (points.shape[1:], mesh.cells.shape[1:]) != ((widths[0],), (widths[1],)):
        raise ValueError("its arrays do not fit its cell type")
    if mesh.order not in (1, 2) or not len(mesh.cells) or not np.isfinite(points).all():
        raise ValueError("it has no usable cells")
    sets = {
        name: MeshSet(
            _indices(arrays[f"set{index}_nodes"], len(points)),
            _indices(arrays[f"set{index}_facets"], len(points)),
            _indices(arrays[f"set{index}_cells"], len(mesh.cells)),
            name in header.get("point_sets", ()),
        )
        for index, name in enumerate(header["sets"])
    }
    aliases = {alias: tuple(names) for alias, names in header["aliases"].items()}
    return replace(
        mesh, sets=sets, aliases=aliases, notices=tuple(header["notices"]), source=source
    )


def _indices(array: np.ndarray, count: int) -> Indices:
    if array.size and (array.min() < 0 or array.max() >= count):
        raise ValueError("an index is out of range")
    return array.astype(np.int64)
