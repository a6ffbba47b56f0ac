"""What a refining run asks of each cell."""

import math

import numpy as np

from dmodel.fem.domain import Array
from dmodel.fem.partition import Part
from dmodel.material.points import as_matrices
from dmodel.mesh.geometry import cell_centres
from dmodel.mesh.model import no_indices
from dmodel.mesh.topology import distinct
from dmodel.plan.cell_sizes import needed_sizes, refined_sizes
from dmodel.plan.mirrors import Mirror, nearest_facets, turned_to
from dmodel.plan.model import CellPlan, thickness_at
from dmodel.plan.scatter import coarsest_sizes
from dmodel.plan.sharing import SharedPlan
from dmodel.refinement.error_indicator import Indicators
from dmodel.refinement.marking import MOST_LOST, Resolution

# By dimension. In 3D, half the error takes 2.8 times the cells, and a wider fine zone many more.
STIFFNESS_ERROR = {2: 0.01, 3: 0.03}
REACH_IN_CELLS = {2: 6.0, 3: 4.0}
CORRECTED_REACH_IN_CELLS = {2: 6.0, 3: 2.5}  # with the correction for the cells
# A crack that only crosses a plane stresses it too, through Poisson's ratio, but by less than this
# share of the largest normal stress.
OPENS = 0.9


def _by_law(plan: CellPlan) -> Resolution:
    case, laws, cell_region, dimension = plan.case, plan.laws, plan.cell_region, plan.mesh.dimension
    assert case.refinement is not None
    size = refined_sizes(case, laws, dimension)
    in_cells = CORRECTED_REACH_IN_CELLS if case.regularization.corrects_cells else REACH_IN_CELLS
    reach = np.maximum(in_cells[dimension] * size, 2.0 * needed_sizes(case, laws))
    # With neither the correction nor the split by stress, a run repeats those of release 0.3.
    sees_tips = case.regularization.corrects_cells or any(law.parameters.by_stress for law in laws)
    energy = np.array([law.sheet.energy if law.sheet and sees_tips else math.inf for law in laws])
    thickness = thickness_at(case, cell_centres(plan.mesh))
    return Resolution(
        size[cell_region], reach[cell_region], energy[cell_region] * thickness,
        case.refinement.stiffness_error or STIFFNESS_ERROR[dimension], coarsest_sizes(plan),
    )  # fmt: skip


def _opens(part: Part, mirror: Mirror, stress: Array) -> bool:
    """Whether a crack may run along this plane of symmetry."""
    cells, n = part.local_cells(mirror.cells), part.mesh.dimension
    normals, S = mirror.normals[cells >= 0], as_matrices(stress[cells[cells >= 0]])[:, :n, :n]
    frames = turned_to(normals)
    along = (frames @ S @ frames.mT).diagonal(0, 1, 2)
    across = along[np.arange(len(along)), np.abs(normals).argmax(axis=1)]
    most = part.largest(across)
    return most > OPENS * part.largest(along[across == most]) > 0.0


def _rows_beside_damage(plan: SharedPlan, indicators: Indicators) -> Array:
    """Whether each cell lies on a plane of symmetry, where that narrows the band of a crack.

    It does so by the size of these cells. Were they refined later, the crack's energy would jump.
    """
    part, softens = plan.part, indicators.stiffness_lost > MOST_LOST
    bands = np.array([law.sheet.band if law.sheet else 0.0 for law in plan.cells.laws])
    reach = 0.5 * bands[plan.cells.cell_region[softens]] + 2.0 * indicators.sizes[softens]
    nodes = [no_indices()]
    for mirror in plan.outline.mirrors:
        _, facets, _ = nearest_facets(mirror, indicators.centres[softens], reach)
        nodes += part.comm.allgather(distinct(mirror.corners[facets]))
    return part.touches(np.concatenate(nodes))


def resolution_of(plan: SharedPlan, indicators: Indicators) -> Resolution:
    """Collective."""
    part, outline, wanted = plan.part, plan.outline, _by_law(plan.cells)
    if not plan.case.regularization.corrects_cells:
        return wanted
    # The cells of a notch decide the peak, and a mirror makes a row twice as wide.
    is_finer = part.touches(outline.notches)
    for mirror in outline.mirrors:
        if _opens(part, mirror, indicators.stress):
            is_finer |= part.touches(mirror.corners)
    size = np.where(is_finer, 0.5, 1.0) * wanted.size
    # At a pin the error does not fall with the size, and tiny cells would give way.
    size = np.where(np.isin(plan.origin, outline.at_pins), part.size, size)
    coarsest = np.where(_rows_beside_damage(plan, indicators), size, wanted.coarsest)
    return wanted._replace(size=size, coarsest=coarsest)
