"""The bundled plate with a hole, on our own UFL forms and DOLFINx's own SNES wrapper.

python own_forms.py, or mpirun -n 2 python own_forms.py
"""

from typing import Any

from mpi4py import MPI  # before DOLFINx, which needs its library

# isort: split
import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, la, mesh
from dolfinx.fem import petsc

import dmodel

STEPS, STRETCH, comm = 100, 1.5, MPI.COMM_WORLD
# Pulled fast, so that viscosity spreads the snap over many steps. For an accurate curve take more.
changes = {"mesh.parameters.h": 3.0, "loading.duration": 1.0, "loading.steps": STEPS}
case = dmodel.load_case("plate_with_hole", changes | {"boundary.2.uy": STRETCH})
reference = dmodel.run(case, "results/own_forms", quiet=True, overwrite=True)

# Any DOLFINx mesh will do. This is the run's own, with its corners in DOLFINx's order.
count = None if comm.rank == 0 else 0
cells, points = reference.cells[:count, [0, 1, 3, 2]], reference.points[:count, :2]
geometry = basix.ufl.element("Lagrange", "quadrilateral", 1, shape=(2,))
plate = mesh.create_mesh(comm, cells, geometry, points)

# The unknowns: the displacement, and the two micromorphic fields of model C.
W = fem.functionspace(plate, basix.ufl.mixed_element([geometry, geometry]))
w = fem.Function(W)
(u, dbar), (du, ddbar) = ufl.split(w), ufl.TestFunctions(W)
F, E = ufl.Identity(2) + ufl.grad(u), ufl.sym(ufl.grad(u)) + ufl.grad(u).T * ufl.grad(u) / 2
material = dmodel.QuadratureMaterial(plate, case, E, dbar)

work = ufl.inner(F * material.S, ufl.grad(du))
for i, (H, A) in enumerate(zip(material.penalty, material.gradient, strict=True)):
    work += H * (dbar[i] - material.d[i]) * ddbar[i]
    work += A * ufl.dot(ufl.grad(dbar[i]), ufl.grad(ddbar[i]))
residual = work * material.dx


def support(axis: int, place: float, value: Any) -> Any:
    """The edge at this place along an axis moves by `value` along that axis."""
    facets = mesh.locate_entities_boundary(plate, 1, lambda x: np.isclose(x[axis], place))
    component = W.sub(0).sub(axis)
    return fem.dirichletbc(value, fem.locate_dofs_topological(component, 1, facets), component)


pull, dt = fem.Constant(plate, 0.0), case.loading.duration / STEPS
top = support(1, reference.points[:, 1].max(), pull)
problem = petsc.NonlinearProblem(
    residual, w, J=material.derivative(residual, w), petsc_options_prefix="plate_",
    bcs=[support(0, 0.0, 0.0), support(1, 0.0, 0.0), top],
    petsc_options={"snes_atol": 1e-6, "snes_rtol": 0, "snes_stol": 0, "ksp_type": "preonly",
                   "pc_type": "lu", "snes_linesearch_type": "none"},
)  # fmt: skip
assemble, arguments, keywords = problem.solver.getFunction()[1]


def update_and_assemble(snes: Any, x: Any, b: Any) -> None:
    petsc.assign(x, w)
    w.x.scatter_forward()
    material.update(dt)
    assemble(snes, x, b, *arguments, **keywords)


problem.solver.setFunction(update_and_assemble, problem.b)
inner_forces, (top_dofs, owned) = fem.form(residual), top.dof_indices()
forces, before = [0.0], w.x.array.copy()
for step in range(1, STEPS + 1):
    pull.value = STRETCH * step / STEPS
    w.x.array[:], before = 2 * w.x.array - before, w.x.array.copy()  # guess along the last step
    problem.solve()
    if problem.solver.getConvergedReason() <= 0:  # the notebook shows how to cut a step
        raise SystemExit(f"step {step} did not converge")
    material.commit()
    at_nodes = fem.assemble_vector(inner_forces)
    at_nodes.scatter_reverse(la.InsertMode.add)
    forces.append(comm.allreduce(at_nodes.array[top_dofs[:owned]].sum()))

distance = np.abs(forces - reference.curve["force"]).max() / max(forces)
if comm.rank == 0:
    print(f"peak force {max(forces):.6g}; off dmodel's own run by {distance:.1e} of it")
