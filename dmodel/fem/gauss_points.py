"""The material at the Gauss points of a DOLFINx mesh: from a UFL strain to coefficients of forms.

It keeps no history. Both our own body and a user's `QuadratureMaterial` solve their points here.
"""

from typing import Any

import basix
import basix.ufl
import dolfinx
import numpy as np
from dolfinx import fem

from dmodel.fem.compiling import compile_expression
from dmodel.material.points import MaterialPoints, PointFailure
from dmodel.material.tensors import Array
from dmodel.system.clock import Clock
from dmodel.system.errors import StepFailure


def owned_cells(mesh: Any) -> Array:
    return np.arange(mesh.topology.index_map(mesh.topology.dim).size_local, dtype=np.int32)


def quadrature_function(mesh: Any, degree: int, *shape: int) -> tuple[Any, Array]:
    """A coefficient for forms, and its values with a row for each Gauss point of an owned cell."""
    element = basix.ufl.quadrature_element(mesh.basix_cell(), shape, degree=degree)
    function = fem.Function(fem.functionspace(mesh, element))
    numbering = function.function_space.dofmap.list[: len(owned_cells(mesh))].ravel()
    assert np.array_equal(numbering, np.arange(len(numbering))), "points must go cell by cell"
    size = len(numbering) * int(np.prod(shape))
    return function, function.x.array[:size].reshape(len(numbering), *shape)


class GaussPoints:
    """`strain` is `forms.point_strain`, and `cell_law` is by owned cell. Collective to create.

    material/points.py has the layout of the rows.
    """

    def __init__(
        self, mesh: Any, degree: int, strain: Any, material: MaterialPoints, cell_law: Array,
        clock: Clock,
    ) -> None:  # fmt: skip
        self._mesh, self._material, self._clock = mesh, material, clock
        places, size = basix.make_quadrature(mesh.basix_cell(), degree)[0], material.strain_size
        self._per_cell, self._strain = len(places), compile_expression(strain, places, mesh.comm)
        self.region = np.repeat(cell_law, len(places)).astype(np.int32)
        self.response, self.response_rows = quadrature_function(mesh, degree, size)
        self.tangent, self.tangent_rows = quadrature_function(mesh, degree, size, size)

    def strain(self) -> Array:
        """As the functions in the expression are now."""
        values = self._strain.eval(self._mesh, owned_cells(self._mesh))
        return np.asarray(values.reshape(self.response_rows.shape))

    def _centre(self, point: int) -> Array:
        mesh, cell = self._mesh, np.array([point // self._per_cell], np.int32)
        mesh.topology.create_connectivity(mesh.topology.dim, mesh.topology.dim)
        centre = dolfinx.mesh.compute_midpoints(mesh, mesh.topology.dim, cell)[0]
        return np.asarray(centre[: mesh.geometry.dim])

    def update(self, strain: Array, committed: Array, dt: float, **more: Any) -> None:
        """`MaterialPoints.update`, into the response. Raises `StepFailure` on every rank."""
        place = None
        with self._clock.phase("material"):
            try:
                self._material.update(
                    self.region, strain, committed, dt, response=self.response_rows, **more
                )
            except PointFailure as failure:
                place = self._centre(failure.point)
        with self._clock.phase("waiting"):
            places = [p for p in self._mesh.comm.allgather(place) if p is not None]
        if places:
            raise StepFailure("the damage update of a Gauss point found no solution", places[0])
