"""What is allowed in a case but probably not meant."""

from collections.abc import Iterator

import numpy as np

from dmodel.case import AXES, Case, LoadHistory, histories
from dmodel.checks.before.coarse_input import beyond_refining
from dmodel.checks.before.locking import locking
from dmodel.fracture.cells import excess_of
from dmodel.mesh import Mesh, loaded_facets
from dmodel.mesh.geometry import cell_centres, principal_sizes
from dmodel.plan.cell_sizes import CELLS_PER_LENGTH, crack_cell_size, needed_sizes, refined_sizes
from dmodel.plan.model import Plan
from dmodel.plan.scatter import coarsest_sizes
from dmodel.plan.touching import slant_at_first_touch
from dmodel.system.wording import format_point

_NOTABLE_SLANT = 0.03  # a beam on rollers is then about 2 % weaker
_NOTABLE_FREE_STRAIN = 0.2  # few solids swell or shrink by more
_MOMENTS = 201  # at which the path of a tool is followed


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
    if not any(history.moves for history in loads.values()):
        yield "nothing is loaded: every displacement and force is zero"
    if (steps or 0) > case.solver.max_steps:
        yield f"loading.steps is above solver.max_steps = {case.solver.max_steps}; raise that"
    for key, history in loads.items():
        if history.times[-1] > duration:
            yield f"{key} goes on to time {history.times[-1]:g}; the run ends at {duration:g}"


def _strains(plan: Plan) -> Iterator[str]:
    case = plan.case
    if plan.temperature is not None:
        expansion = np.array([law.expansion for law in plan.laws])[plan.cell_region]
        free = np.abs(expansion * plan.temperature.samples(cell_centres(plan.mesh), count=8)).max()
        if free > _NOTABLE_FREE_STRAIN:
            yield (
                f"expansion times temperature is a free strain of {free:.3g}; write an expansion "
                "of 15 millionths as 15e-6"
            )
    for name, value in (case.periodic.strain.histories() if case.periodic else {}).items():
        if name[0] == name[1] and LoadHistory.of(value, case.loading.duration).values.min() <= -1:
            yield f"periodic.strain.{name} would press the cell flat; write -1 % as -0.01"


def _curve(plan: Plan) -> Iterator[str]:
    direction, curve = plan.case.output.curve.direction, plan.curve_handle
    axis = AXES.index(direction) if direction in AXES else None
    acting = [s.nodes for s in plan.supports if None in (axis, s.axis) or s.axis == axis]
    acting += [d.facets for d in plan.dead_loads if axis in (d.axis, None) and d.facets is not None]
    acting += [body.nodes for body in plan.rigid_sets]
    acting += [np.append(cell.nodes, cell.originals) for cell in [plan.periodic] if cell]
    acts = direction is None or any(np.isin(plan.curve_nodes, nodes).any() for nodes in acting)
    if curve is not None:
        handle = plan.handles[curve.position]
        surfaces = [d.facets for d in plan.dead_loads if d.acts_on_surface_along(axis)]
        acts = handle.motion is not None or handle.is_driven
        acts |= any(np.isin(plan.curve_nodes, facets).any() for facets in surfaces)  # type: ignore[arg-type]
    if not acts:
        tool = ". For a tool's force, give its name as on" * bool(plan.tools)
        yield (
            "output.curve: no support or traction acts there in that direction; "
            f"its force is 0{tool}"
        )


def _scatter(plan: Plan) -> Iterator[str]:
    needed = coarsest_sizes(plan.by_cell)
    if plan.case.refinement is None and np.isfinite(needed).any():
        excess = np.median(
            (principal_sizes(plan.mesh)[0].max(axis=1) / needed)[np.isfinite(needed)]
        )
        if excess > 1.5:
            yield (
                "the cells are too coarse for the length of material.scatter, and miss its weak "
                f"spots; make them {needed.min():.3g} or less, or add a [refinement] table"
            )


def _tools(plan: Plan) -> Iterator[str]:
    mesh, times = plan.mesh, np.linspace(0.0, plan.case.loading.duration, _MOMENTS)
    for table, tool in zip(plan.case.contact, plan.tools, strict=True):
        slant, node = slant_at_first_touch(mesh, tool, loaded_facets(mesh, plan.places[tool.place]))
        if slant > _NOTABLE_SLANT:
            yield (
                f"the tool {table.name} has no node where it first touches, and will push "
                f"{slant:.0%} sideways on the one at {format_point(mesh.points[node])}; give the "
                "mesh a node there"
            )
        motions = [motion for k in tool.handles if (motion := plan.handles[k].motion)]
        path = np.array([[motion(time) for motion in motions] for time in times])
        least = min(tool.gaps(mesh.points[tool.nodes], -travel)[0].min() for travel in path)
        if (
            plan.case.mesh.is_ring
            and path[:, 0].any()
            and tool.normal is None
            and not tool.centre[0]
        ):
            yield (
                f"the tool {table.name} leaves the axis, and so grows from a sphere into a torus; "
                "a sphere that moves sideways needs a 3D mesh"
            )
        if path.any() and least >= min(tool.gaps(mesh.points[tool.nodes])[0].min(), 0.0):
            yield (
                f"the tool {table.name} never pushes into the undeformed part, and comes no nearer "
                f"than {max(least, 0.0):.3g}; check its on, its normal and the sign of its motion"
            )


def warnings_for(plan: Plan) -> Iterator[str]:
    case, mesh = plan.case, plan.mesh
    yield from dict.fromkeys(law.notice for law in plan.laws if law.notice)
    if case.refinement is not None:
        size = refined_sizes(case, plan.laws, mesh.dimension).min()
        yield from beyond_refining(case, mesh, size)
    yield from _resolution(plan)
    yield from locking(plan)
    yield from _loading(case)
    yield from _strains(plan)
    yield from _curve(plan)
    yield from _scatter(plan)
    yield from _tools(plan)
