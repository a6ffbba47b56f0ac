"""What is allowed in a case but probably not meant."""

from collections.abc import Iterator

import numpy as np

from dmodel.case import AXES, Case, LoadHistory, histories
from dmodel.checks.before.coarse_input import beyond_refining
from dmodel.checks.before.locking import locking
from dmodel.fracture.cells import excess_of
from dmodel.mesh import Mesh
from dmodel.plan.cell_sizes import CELLS_PER_LENGTH, crack_cell_size, needed_sizes, refined_sizes
from dmodel.plan.model import Plan


def _finer(case: Case, mesh: Mesh, needed: float) -> str:
    if case.refinement is not None:
        return f"lower refinement.size to {needed:.3g} or less"
    by_hand = f"refine to {needed:.3g} or less where it will crack"
    return by_hand if mesh.order > 1 else f"add a [refinement] table, or {by_hand}"


def _resolution(plan: Plan) -> Iterator[str]:
    case, mesh = plan.case, plan.mesh
    size, needed = crack_cell_size(case, plan.laws, mesh), needed_sizes(case, plan.laws).min()
    if case.regularization.model == "local":
        yield "the local model has no internal length: its results depend on the mesh"
    elif case.regularization.band is not None:
        sheet = min((law.sheet for law in plan.laws if law.sheet), key=lambda sheet: sheet.band)
        harm = f"add about {excess_of(sheet, size):.0%} to the fracture energy"
        if case.regularization.corrects_cells:
            harm = f"are too coarse for a band of {sheet.band:g}"
        if size > 1.1 * needed:  # a mesher misses its size by a few percent
            yield (
                f"even the finer cells (size {size:.3g}) {harm}; {_finer(case, mesh, needed)}, "
                "or widen the band"
            )
    elif size > needed > 0:
        yield (
            f"even the finer cells (size {size:.3g}) are too coarse for the internal length "
            f"{needed * CELLS_PER_LENGTH:.3g}; {_finer(case, mesh, needed)}"
        )


def _loading(case: Case) -> Iterator[str]:
    duration, steps = case.loading.duration, case.loading.steps
    loads = {key: LoadHistory.of(value, duration) for key, value in histories(case).items()}
    if not any(history.values.any() for history in loads.values()):
        yield "nothing is loaded: every displacement and force is zero"
    if (steps or 0) > case.solver.max_steps:
        yield f"loading.steps is above solver.max_steps = {case.solver.max_steps}; raise that"
    for key, history in loads.items():
        if history.times[-1] > duration:
            yield f"{key} goes on to time {history.times[-1]:g}; the run ends at {duration:g}"


def warnings_for(plan: Plan) -> Iterator[str]:
    case, mesh = plan.case, plan.mesh
    yield from dict.fromkeys(law.notice for law in plan.laws if law.notice)
    if case.refinement is not None:
        size = refined_sizes(case, plan.laws, mesh.dimension).min()
        yield from beyond_refining(case, mesh, size)
    yield from _resolution(plan)
    yield from locking(plan)
    yield from _loading(case)
    axis = AXES.index(case.output.curve.direction)
    loaded = [support.nodes for support in plan.supports if support.axis == axis]
    loaded += [
        load.facets for load in plan.dead_loads if load.axis == axis and load.facets is not None
    ]
    if not any(np.isin(plan.curve_nodes, nodes).any() for nodes in loaded):
        yield "output.curve: no support or traction acts there in that direction; its force is 0"
