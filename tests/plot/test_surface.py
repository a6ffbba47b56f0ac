"""Patches cover the surface, or a cut, of every kind of cell."""

import numpy as np
import pytest

from dmodel.mesh import Mesh, cell_volumes
from dmodel.mesh.geometry import in_space
from dmodel.mesh.shapes import SHAPES
from dmodel.plot.surface import cut_surface, linear_parts, outer_surface

ORDERS = pytest.mark.parametrize("order", [1, 2])


def one_cell(name, order):
    points = SHAPES[name].nodes(order)
    return Mesh(points, np.arange(len(points))[None], name, order)


def area_vectors(mesh, surface):
    corners = surface.at_corners(in_space(mesh.points))
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1]) / 2


@ORDERS
@pytest.mark.parametrize("name", SHAPES)
def test_parts_fill_the_cell_and_use_every_node(name, order):
    mesh = one_cell(name, order)
    parts, _ = linear_parts(mesh)
    volumes = cell_volumes(Mesh(mesh.points, parts, name))
    assert volumes == pytest.approx(cell_volumes(mesh)[0] / len(parts))
    assert len(np.unique(parts)) == len(mesh.points)


@ORDERS
@pytest.mark.parametrize("name", ["tetrahedron", "hexahedron"])
def test_outer_faces_look_outwards_and_enclose_the_volume(name, order):
    mesh = one_cell(name, order)
    surface = outer_surface(mesh)
    flux = surface.at_corners(mesh.points + 1)[:, 0] * area_vectors(mesh, surface)
    assert flux.sum() / 3 == pytest.approx(cell_volumes(mesh)[0])


@ORDERS
@pytest.mark.parametrize("height", [0.0, 0.3, 0.5])
def test_cut_of_a_tetrahedron(order, height):
    mesh = one_cell("tetrahedron", order)
    area = area_vectors(mesh, cut_surface(mesh, 2, height))[:, 2].sum()
    assert area == pytest.approx((1 - height) ** 2 / 2, rel=1e-4)


@ORDERS
def test_cut_across_the_diagonal_of_a_cube_is_a_hexagon(order):
    cube = one_cell("hexahedron", order)
    turn = np.array([[1, -1, 0], [1, 1, -2], [1, 1, 1]]) / np.sqrt([[2], [6], [3]])
    mesh = Mesh(cube.points @ turn.T, cube.cells, "hexahedron", order)
    area = area_vectors(mesh, cut_surface(mesh, 2, np.sqrt(3) / 2))[:, 2].sum()
    assert area == pytest.approx(3 * np.sqrt(3) / 4)
