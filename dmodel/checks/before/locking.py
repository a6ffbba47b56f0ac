"""Warn of linear cells in a nearly incompressible material, which are far too stiff."""

from collections.abc import Iterator

import numpy as np

from dmodel.plan.model import Plan

# From this Poisson's ratio on, locking adds about 5 % to the stiffness of a cantilever that is
# six cells deep. Measured by benchmarks/locking.py.
LOCKS_FROM = {"quadrilateral": 0.44, "triangle": 0.45, "hexahedron": 0.48, "tetrahedron": 0.45}


def locking(plan: Plan) -> Iterator[str]:
    case, mesh = plan.case, plan.mesh
    # In plane stress the thickness is free to make up for any change of area.
    if mesh.order > 1 or case.mesh.plane == "stress":
        return
    used = {k: plan.materials[k] for k in np.unique(plan.cell_region)}
    ratios = {k: (3 * m.K - 2 * m.mu) / (6 * m.K + 2 * m.mu) for k, m in used.items()}
    worst = max(ratios, key=ratios.__getitem__)
    cell_type = mesh.cell_type
    if case.refinement is not None:
        cell_type = "triangle" if mesh.dimension == 2 else "tetrahedron"
    limit = LOCKS_FROM[cell_type]
    if round(ratios[worst], 9) >= limit:
        yield (
            f"linear {cell_type} cells lock from nu = {limit}, and "
            f"{'a region' if worst else 'the material'} has {ratios[worst]:.5g}: the body will be "
            "too stiff and too strong; use second-order cells (in gmsh, Mesh.ElementOrder = 2)"
            f"{', without [refinement]' if case.refinement else ''}"
        )
