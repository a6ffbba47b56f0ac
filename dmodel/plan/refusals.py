"""Refuse an entry of a case by its key."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dmodel.case import Case, source_of
from dmodel.mesh import Mesh
from dmodel.system.errors import InputError


@contextmanager
def naming(case: Case, key: str) -> Iterator[None]:
    """Name the file and the key in whatever is refused inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source_of(case)}: {key}: {error}") from None


def require_axis(axis: int, mesh: Mesh) -> None:
    if axis >= mesh.dimension:
        raise InputError("the mesh is 2D and has no z; remove it")


def require_vector(entries: tuple[Any, ...], mesh: Mesh) -> None:
    if len(entries) != mesh.dimension:
        raise InputError(f"has {len(entries)} entries; give {mesh.dimension} for this mesh")
