"""The width of a crack, and the cells that it needs."""

import math
from collections.abc import Sequence

import numpy as np

from dmodel.case import Case
from dmodel.fem.domain import Array
from dmodel.fracture.derivation import Law
from dmodel.material.tuples import value_when_broken
from dmodel.mesh import Mesh
from dmodel.mesh.geometry import finer_cell_size
from dmodel.mesh.simplex import simplex_count
from dmodel.system.errors import InputError

CELLS_PER_LENGTH = 4
CELLS_PER_BAND = 4  # with fewer, the correction no longer makes up for them
CELLS_PER_UNCORRECTED_BAND = 8  # with fewer, the cells add more than a third to the fracture energy
# A bisection divides a size by 1.41 at most, so with this slack sizes scatter about their goal.
SLACK = 1.1
# The cells to a band that are refined to, by dimension. In 2D it takes eight for the pattern of the
# cells to move a beam's peak by under 2 %, and they cost little. In 3D they would be eight times as
# many as four.
CORRECTED_CELLS_PER_BAND = {2: 8, 3: 4}


def internal_length(case: Case, law: Law) -> float:
    """sqrt(sum_i A_i d_i^2 / (Y0 + r_d)), with d of broken material. It is 0 if nothing breaks."""
    fields = map(value_when_broken, case.regularization.formulas())
    stiffness = sum(A * d**2 for A, d in zip(law.gradient, fields, strict=True))
    return math.sqrt(stiffness / (law.parameters.Y0 + law.parameters.r_d))


def needed_sizes(case: Case, laws: Sequence[Law]) -> Array:
    """The largest cells that resolve a crack, for each law. An elastic one has the first's."""
    per_band = CELLS_PER_BAND if case.regularization.corrects_cells else CELLS_PER_UNCORRECTED_BAND
    sizes = [
        law.sheet.band / per_band if law.sheet else internal_length(case, law) / CELLS_PER_LENGTH
        for law in laws
    ]
    return np.array([size or sizes[0] for size in sizes])


def refined_sizes(case: Case, laws: Sequence[Law], dimension: int) -> Array:
    """Those of the cells in a crack of a refining run, for each law."""
    assert case.refinement is not None
    if case.refinement.size:
        return np.full(len(laws), case.refinement.size)
    if case.regularization.corrects_cells:
        return needed_sizes(case, laws) * CELLS_PER_BAND / CORRECTED_CELLS_PER_BAND[dimension]
    return needed_sizes(case, laws)


def crack_cell_size(case: Case, laws: Sequence[Law], mesh: Mesh) -> float:
    """That of the cells in which a crack is expected to run."""
    if case.refinement is None:
        return finer_cell_size(mesh)
    return min(refined_sizes(case, laws, mesh.dimension).min(), finer_cell_size(mesh))


def require_refinable(case: Case, mesh: Mesh) -> None:
    if (refinement := case.refinement) is None:
        return
    if mesh.order > 1:
        raise InputError(
            "the cells are of second order, and DOLFINx would refine them as if their sides were "
            "straight; mesh in first order, or remove the table"
        )
    if not refinement.size and not any(map(value_when_broken, case.regularization.formulas())):
        raise InputError(f"model {case.regularization.model} has no length of its own; give size")
    if (count := simplex_count(mesh)) > refinement.max_cells:
        raise InputError(
            f"the mesh starts with {count} cells, and max_cells is {refinement.max_cells}; "
            "raise that, start from a coarser mesh, or remove the table"
        )
