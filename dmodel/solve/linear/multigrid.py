"""What algebraic multigrid must be told: the fields, and the motions that cost no energy."""

from typing import Any

import numpy as np
from mpi4py import MPI
from petsc4py import PETSc

from dmodel.solve.problem import Array, Jacobian


def _near_null_space(modes: Array, comm: MPI.Comm) -> Any:
    """With an orthonormal basis."""
    basis: list[Any] = []
    for mode in np.moveaxis(modes, 2, 0):
        vector = PETSc.Vec().createMPI((mode.size, None), mode.shape[1], comm)
        vector.array[:] = mode.ravel()
        for earlier in basis:
            vector.axpy(-vector.dot(earlier), earlier)
        vector.normalize()
        basis.append(vector)
    space = PETSc.NullSpace().create(vectors=basis, comm=comm)
    for vector in basis:
        vector.destroy()
    return space


def describe_fields(pc: Any, matrix: Any, jacobian: Jacobian, comm: MPI.Comm) -> None:
    """Collective."""
    space = _near_null_space(jacobian.soft_modes(), comm)
    if pc.getType() == "fieldsplit":
        rows = np.arange(*matrix.getOwnershipRange(), dtype=PETSc.IntType)
        for k, (name, components) in enumerate(jacobian.fields.items()):
            field = rows.reshape(-1, jacobian.blocks.shape[1])[:, components]
            indices = PETSc.IS().createGeneral(field.ravel(), comm)
            indices.setBlockSize(field.shape[1])
            if k == 0:
                indices.compose("nearnullspace", space)
            pc.setFieldSplitIS((name, indices))
            indices.destroy()
    elif len(jacobian.fields) == 1:
        matrix.setNearNullSpace(space)
    space.destroy()
