"""The constitutive model at a point. It knows nothing of meshes, MPI or PETSc."""

from dmodel.material.parameters import Parameters
from dmodel.material.points import (
    Material,
    PointFailure,
    as_matrices,
    principal_damage,
    six_components,
)

__all__ = [
    "Material",
    "Parameters",
    "PointFailure",
    "as_matrices",
    "principal_damage",
    "six_components",
]
