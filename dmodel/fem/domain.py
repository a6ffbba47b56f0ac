"""The mesh spread over the ranks, its spaces, and the way back to the input numbering."""

from functools import cached_property
from typing import Any

import basix
import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from numpy.typing import NDArray

from dmodel.fem import forms
from dmodel.fem.compiling import compile_expression
from dmodel.fem.gauss_points import quadrature_function
from dmodel.fem.partition import Part, Positions, dolfinx_order, lagrange
from dmodel.fem.state import Portion
from dmodel.mesh import rigid_modes
from dmodel.mesh.topology import find_rows
from dmodel.solve.problem import largest
from dmodel.system.exchange import on_every_rank

type Array = NDArray[Any]

_NODES_PER_SEED = 2**14


class Domain:
    """This rank's cells; none is a ghost. Every node carries u and then dbar. Collective.

    Without a thickness, the body is the ring that the mesh sweeps around the axis x = 0.
    """

    def __init__(self, part: Part, fields: int, thickness: float | None) -> None:
        self.part, self.comm, self.mesh, mesh = part, part.comm, part.grid, part.mesh
        self.dimension, self.block_size = mesh.dimension, mesh.dimension + fields
        self.space = fem.functionspace(self.mesh, lagrange(mesh, self.block_size))
        nodes = self.space.dofmap.index_map
        self.owned_nodes = nodes.size_local

        # The cells are isoparametric, so a cell's nodes and its dofs come in the same order.
        self.cell_nodes = self.space.dofmap.list.take(np.argsort(dolfinx_order(mesh)), axis=1)
        in_part = np.zeros(nodes.size_local + nodes.num_ghosts, np.int64)
        in_part[self.cell_nodes] = mesh.cells  # both are in VTK's order
        self.cell_ids, self.node_ids = part.cell_ids, part.node_ids[in_part]
        self._positions = Positions(self.node_ids)
        self.portion = Portion(self.node_ids[: self.owned_nodes], self.cell_ids)
        self.node_points, self.vtk_type = mesh.points[in_part], mesh.vtk_type
        self.size, self.cell_count = part.size, part.cell_count  # of the whole body

        # Full integration: 2 x 2 (x 2) Gauss points in a linear quadrilateral (hexahedron).
        self.degree = 2 * mesh.order
        self.points, weights = basix.make_quadrature(self.mesh.basix_cell(), self.degree)
        self.dx = forms.measure(self.mesh, self.degree)
        self.is_ring, self.depth = (
            thickness is None,
            fem.Constant(self.mesh, thickness or 2 * np.pi),
        )
        self.thickness = forms.across(self.mesh, self.depth, self.is_ring)
        volume = self.expression(self.thickness * abs(ufl.JacobianDeterminant(self.mesh)))
        self.dV = self.at_points(volume) * np.tile(weights, len(self.cell_ids))

    def thickness_at(self, points: Array) -> Array:
        return float(self.depth.value) * (points[:, 0] if self.is_ring else np.ones(len(points)))

    @cached_property
    def section(self) -> float:
        """The order of the body's cross-section."""
        thickness = self.thickness_at(self.part.high[None])[0]
        return float(thickness) * self.size ** (self.dimension - 1)

    def surface(self, facets: Array) -> Any:
        """The measure of the exterior facets with these corners, in the input numbering."""
        mesh, side = self.mesh, self.dimension - 1
        mesh.topology.create_connectivity(side, self.dimension)
        exterior = dolfinx.mesh.exterior_facet_indices(mesh.topology)
        nodes = dolfinx.mesh.entities_to_geometry(mesh, side, exterior)
        chosen = exterior[find_rows(self.part.node_ids[nodes[:, : facets.shape[1]]], facets) >= 0]
        tags = dolfinx.mesh.meshtags(mesh, side, chosen, np.ones_like(chosen))
        return ufl.Measure(
            "ds", mesh, subdomain_id=1, subdomain_data=tags, metadata=self.dx.metadata()
        )

    def local_nodes(self, input_nodes: Array) -> Array:
        """The local numbers of input nodes, with -1 for those of other ranks."""
        return self._positions(input_nodes)

    def at_nodes(self, input_nodes: Array, values: Array) -> Array:
        """From rows by owned node, those of a set on every rank. Collective."""
        local = self.local_nodes(input_nodes)
        return on_every_rank(self.comm, np.where(local < self.owned_nodes, local, -1), values)

    def at_corners(self, values: Array) -> Array:
        """From rows by owned node to (cell, corner, column). Collective."""
        vector = dolfinx.la.vector(self.space.dofmap.index_map, values.shape[1])
        vector.array[: values.size] = values.ravel()
        vector.scatter_forward()
        corners = self.cell_nodes[:, : len(self.part.mesh.shape.corners)]
        return np.asarray(vector.array.reshape(-1, values.shape[1])[corners])

    def quadrature_function(self, *shape: int) -> tuple[Any, Array]:
        """A coefficient for forms, and its values with one row per Gauss point."""
        return quadrature_function(self.mesh, self.degree, *shape)

    def expression(self, expression: Any) -> Any:
        return compile_expression(expression, self.points, self.comm)

    def at_points(self, expression: Any) -> Array:
        """The values of a compiled expression, with one row per Gauss point."""
        values = expression.eval(self.mesh, np.arange(len(self.cell_ids), dtype=np.int32))
        return values.reshape(len(self.cell_ids) * len(self.points), *expression.value_shape)

    def by_cell(self, values: Array) -> Array:
        """Rows of Gauss points as (cell, point, ...)."""
        return values.reshape(len(values) // len(self.points), len(self.points), *values.shape[1:])

    def by_point(self, values: Array) -> Array:
        """The inverse of `by_cell`."""
        return values.reshape(len(values) * len(self.points), *values.shape[2:])

    def points_of(self, cells: Array) -> Array:
        """The rows of their Gauss points."""
        return (len(self.points) * cells[:, None] + np.arange(len(self.points))).ravel()

    def cell_sums(self, values: Array) -> Array:
        """Of a number at each Gauss point."""
        return self.by_cell(values) @ np.ones(len(self.points))

    def assign(self, function: Any, w: Array) -> Array:
        """Set a function by owned node. Returns its rows, ghosts included. Collective."""
        rows: Array = function.x.array.reshape(-1, self.block_size)
        rows[: self.owned_nodes] = w
        function.x.scatter_forward()
        return rows

    def whole(self, values: Array, ids: Array) -> Array:
        """The rows of all ranks, in the order of their input numbers `ids`. Collective.

        Every rank gets them all, so a whole field is only for a user who asks for it.
        """
        order = np.argsort(np.concatenate(self.comm.allgather(ids)))
        return np.concatenate(self.comm.allgather(values))[order]

    @cached_property
    def whole_mesh(self) -> tuple[Array, Array]:
        """Its points and cells, on every rank. Collective at its first use."""
        points = self.whole(self.node_points[: self.owned_nodes], self.portion.nodes)
        return points, self.whole(self.node_ids[self.cell_nodes], self.cell_ids)

    def cell_means(self, values: Array) -> Array:
        dV = self.by_cell(self.dV)
        return np.einsum("cq,cq...->c...", dV / dV.sum(axis=1)[:, None], self.by_cell(values))

    def position(self, point: int) -> Array:
        """The centre of the cell that holds a Gauss point."""
        return np.asarray(self.node_points[self.cell_nodes[point // len(self.points)]].mean(0))

    def rigid_modes(self) -> Array:
        """The translations and rotations, as (owned node, direction, mode)."""
        return rigid_modes(self.node_points[: self.owned_nodes] - self.part.mean_point)

    def noise(self) -> Array:
        """Normally distributed, by owned node and component. The same on any number of ranks."""
        seeds, rows = np.divmod(self.portion.nodes, _NODES_PER_SEED)
        noise = np.empty((self.owned_nodes, self.block_size))
        for seed in np.unique(seeds):
            own = rows[seeds == seed]
            drawn = np.random.default_rng(seed).normal(size=(own.max() + 1, self.block_size))
            noise[seeds == seed] = drawn[own]
        return noise

    def peak(self, values: Array, *, at_points: bool = False) -> Array:
        """Where values by owned node, or by Gauss point, are largest. Collective."""
        found = (-np.inf, self.part.mean_point)
        if len(values):
            k = int(np.argmax(values))
            found = (values[k], self.position(k) if at_points else self.node_points[k])
        return np.asarray(max(self.comm.allgather(found), key=lambda candidate: candidate[0])[1])

    def total(self, values: Array) -> float:
        """The sum over all ranks. Collective."""
        return float(self.comm.allreduce(float(np.sum(values))))

    def integral(self, density: Array) -> float:
        """Of values at the Gauss points, over the whole body. Collective."""
        return self.total(density * self.dV)

    def largest(self, values: Array) -> float:
        """The largest magnitude on all ranks. Collective."""
        return largest(self.comm, values)

    def assemble(self, form: Any) -> Array:
        """A linear form as (owned node, component). Collective."""
        vector = fem.assemble_vector(form)
        return self.gather_owned(vector)

    def gather_owned(self, vector: Any) -> Array:
        """Add what other ranks hold for this rank's nodes. Collective."""
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        return vector.array.reshape(-1, self.block_size)[: self.owned_nodes].copy()

    def nodal_integrals(self, density: Array) -> Array:
        """That of a value by cell over each cell, shared equally among its nodes. Collective."""
        dofs = self.space.dofmap.list
        shares = np.repeat(density * self.cell_sums(self.dV) / dofs.shape[1], dofs.shape[1])
        vector = fem.Function(self.space).x
        vector.array[:: self.block_size] = np.bincount(dofs.ravel(), shares, len(self.node_ids))
        return self.gather_owned(vector)[:, 0]

    @cached_property
    def nodal_volumes(self) -> Array:
        """Collective at its first use."""
        return self.nodal_integrals(np.ones(len(self.cell_ids)))
