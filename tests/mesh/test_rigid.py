import numpy as np
import pytest

from dmodel.mesh import free_motions
from tests.mesh.samples import CUBE, SQUARE, read_cells


def motions(mesh, **nodes_by_axis):
    held = np.zeros(mesh.points.shape, dtype=bool)
    for axis, nodes in nodes_by_axis.items():
        held[nodes, "xyz".index(axis)] = True
    return free_motions(mesh, held)


@pytest.mark.parametrize(
    ("held", "free"),
    [
        ({}, "move along x and move along y and rotate in its plane"),
        ({"x": [0, 3]}, "move along y"),
        ({"x": [0], "y": [0]}, "rotate about (0, 0)"),
        ({"x": [2, 3], "y": [4, 5]}, "rotate about (2, 1)"),
    ],
)
def test_free_motions_in_the_plane(strip, held, free):
    assert motions(strip, **held) == [f"the body from (0, 0) to (2, 1) can {free}"]


def test_a_held_body_has_none(strip):
    assert motions(strip, x=[0, 3], y=[0]) == []


def test_a_solid_turns_about_the_line_of_its_pins(tmp_path):
    cube = read_cells(tmp_path, CUBE, {"C3D8": [range(1, 9)]})
    (sentence,) = motions(cube, x=[0, 2], y=[0, 2], z=[0, 2])
    assert sentence.endswith("can rotate about an axis along (0.707, 0.707, 0)")
    assert motions(cube, x=[0, 3, 4], y=[0, 1], z=[0, 3]) == []


def test_each_body_needs_its_own_supports(tmp_path):
    points = [*SQUARE, *np.add(SQUARE, 5)]
    mesh = read_cells(tmp_path, points, {"CPE4": [(1, 2, 3, 4), (5, 6, 7, 8)]})
    assert motions(mesh, x=[0, 3, 4, 7], y=[0]) == [
        "the body from (5, 5) to (6, 6) can move along y"
    ]


def test_one_shared_node_is_a_hinge(tmp_path):
    points = [*SQUARE, (2, 1), (2, 2), (1, 2)]
    mesh = read_cells(tmp_path, points, {"CPE4": [(1, 2, 3, 4), (3, 5, 6, 7)]})
    assert motions(mesh, x=[0, 3], y=[0]) == [
        "the body from (1, 1) to (2, 2) can rotate about (1, 1)"
    ]
    assert motions(mesh, x=[0, 4], y=[0, 4]) == []  # a three-hinged arch
