"""What algebraic multigrid must be told: the two fields, and the rigid-body motions."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from dmodel.fem.domain import Array, Domain


def _rigid_motions(domain: Domain, scale: Array) -> Any:
    """An orthonormal basis of them, in the scaled displacement unknowns."""
    dimension = domain.dimension
    basis: list[Any] = []
    for motion in np.moveaxis(domain.rigid_modes(), 2, 0):
        values = (motion / scale[:, :dimension]).ravel()
        vector = PETSc.Vec().createMPI((len(values), None), dimension, domain.comm)
        vector.array[:] = values
        for earlier in basis:
            vector.axpy(-vector.dot(earlier), earlier)
        vector.normalize()
        basis.append(vector)
    space = PETSc.NullSpace().create(vectors=basis, comm=domain.comm)
    for vector in basis:
        vector.destroy()
    return space


def describe_fields(pc: Any, matrix: Any, domain: Domain, scale: Array) -> None:
    """Collective."""
    motions = _rigid_motions(domain, scale)
    if pc.getType() != "fieldsplit":
        if domain.block_size == domain.dimension:
            matrix.setNearNullSpace(motions)
        motions.destroy()
        return
    rows = np.arange(*matrix.getOwnershipRange(), dtype=PETSc.IntType).reshape(scale.shape)
    for name, field in zip(("u", "dbar"), np.hsplit(rows, [domain.dimension]), strict=True):
        indices = PETSc.IS().createGeneral(field.ravel(), domain.comm)
        indices.setBlockSize(field.shape[1])
        if name == "u":
            indices.compose("nearnullspace", motions)
        pc.setFieldSplitIS((name, indices))
        indices.destroy()
    motions.destroy()
