"""The width of a crack, and the cells that it needs."""

import math
from collections.abc import Sequence

from dmodel.case import Case
from dmodel.fracture.cracks import GRADIENT
from dmodel.fracture.derivation import Law
from dmodel.material.tuples import value_when_broken
from dmodel.mesh import Mesh
from dmodel.mesh.geometry import finer_cell_size
from dmodel.mesh.nesting import simplex_count
from dmodel.solve.marking import Resolution
from dmodel.system.errors import InputError

CELLS_PER_LENGTH = 4
CELLS_PER_BAND = 8  # with fewer, the cells add more than a third to the fracture energy
# By dimension. In 3D, half the error takes 2.8 times the cells, and a wider fine zone many more.
STIFFNESS_ERROR = {2: 0.01, 3: 0.03}
REACH_IN_CELLS = {2: 6.0, 3: 4.0}


def internal_length(case: Case) -> float:
    """sqrt(sum_i A_i d_i^2 / (Y0 + r_d)), with d of broken material: about a crack band's width."""
    if case.regularization.band is not None:  # the same, with the derived symbols
        return case.regularization.band * math.sqrt(GRADIENT)
    fields = map(value_when_broken, case.regularization.formulas())
    stiffness = sum(
        A * d**2 for A, d in zip(case.regularization.per_field("gradient"), fields, strict=True)
    )
    symbols = case.material.symbols()
    return math.sqrt(stiffness / (symbols["Y0"] + symbols["r_d"]))


def needed_size(case: Case, laws: Sequence[Law]) -> float:
    """The largest cells that resolve a crack."""
    bands = [law.sheet.band for law in laws if law.sheet]
    return min(bands) / CELLS_PER_BAND if bands else internal_length(case) / CELLS_PER_LENGTH


def crack_cell_size(case: Case, laws: Sequence[Law], mesh: Mesh) -> float:
    """That of the cells in which a crack is expected to run."""
    if case.refinement is None:
        return finer_cell_size(mesh)
    return min(case.refinement.size or needed_size(case, laws), finer_cell_size(mesh))


def resolution_of(case: Case, laws: Sequence[Law], dimension: int) -> Resolution:
    assert case.refinement is not None
    needed = needed_size(case, laws)
    size = case.refinement.size or needed
    reach = max(REACH_IN_CELLS[dimension] * size, 2.0 * needed)
    return Resolution(size, reach, case.refinement.stiffness_error or STIFFNESS_ERROR[dimension])


def require_refinable(case: Case, mesh: Mesh) -> None:
    if (refinement := case.refinement) is None:
        return
    if mesh.order > 1:
        raise InputError(
            "the cells are of second order, and DOLFINx would refine them as if their sides were "
            "straight; mesh in first order, or remove the table"
        )
    if not refinement.size and not internal_length(case):
        raise InputError(f"model {case.regularization.model} has no length of its own; give size")
    if (count := simplex_count(mesh)) > refinement.max_cells:
        raise InputError(
            f"the mesh starts with {count} cells, and max_cells is {refinement.max_cells}; "
            "raise that, start from a coarser mesh, or remove the table"
        )
