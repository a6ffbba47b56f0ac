"""What a field picture shows."""

import numpy as np
import pytest

import dmodel
from dmodel.mesh import read_mesh
from dmodel.plot.mirror import sign_of, symmetry_planes


def drawn(figure, label="field"):
    return next(c for c in figure.axes[0].collections if c.get_label() == label)


def corners(figure):
    return np.array([path.vertices[:4] for path in drawn(figure).get_paths()])


def centres_and_values(figure):
    return *corners(figure).mean(axis=1).T, np.ma.filled(drawn(figure).get_array(), np.nan)


def test_damage_is_drawn_by_cell_from_0_to_1(plate):
    figure = plate.plot_field("D_yy", step="peak")
    axes, bar = figure.axes
    step = min(plate.steps, key=lambda k: abs(k - plate.curve["force"].argmax()))
    assert np.array_equal(drawn(figure).get_array(), plate.field("D_yy", step))
    assert np.array_equal(corners(figure), plate.points[plate.cells])
    assert (bar.get_ylim(), drawn(figure).cmap.name) == ((0, 1), "viridis")
    assert (axes.get_xlabel(), axes.get_ylabel(), bar.get_ylabel()) == ("x", "y", "D_yy")
    assert f"step {step}," in figure.get_suptitle()


def test_mirrored_shear_changes_sign_in_each_quadrant(plate):
    figure = plate.plot_field("D_xy", mirror=True)
    x, y, values = centres_and_values(figure)
    stored = plate.field("D_xy")
    assert np.array_equal(values * np.sign(x * y), np.tile(stored, 4))
    assert figure.axes[1].get_ylim() == (-np.abs(stored).max(), np.abs(stored).max())


@pytest.mark.parametrize("name, is_odd", [("dbar_1", False), ("dbar_4", True), ("ux", True)])
def test_mirrored_nodal_fields(block, name, is_odd):
    x, _, values = centres_and_values(block(order=2).plot_field(name, mirror=True))
    assert values * (5 if name == "ux" else 1) == pytest.approx(x if is_odd else abs(x), abs=1e-6)


def test_signs_of_a_users_own_tuple():
    fields = ["D_xy**2 + D_xx", "tanh(2 * D_xy) * exp(D_yy)", "D_xy * D_xz", "D_xy + D_xx"]
    table = {"model": "own", "fields": fields, "gradient": 1.0, "penalty": 1.0}
    case, signs = dmodel.load_case("smiley", {"regularization": table}), np.array([-1, 1, 1])
    assert [sign_of(f"dbar_{k}", signs, case) for k in (1, 2, 3)] == [1, -1, 1]
    with pytest.raises(dmodel.InputError, match="neither even nor odd"):
        sign_of("dbar_4", signs, case)


def test_clamped_and_pulled_sides_are_no_symmetry_planes(plate, block):
    assert symmetry_planes(plate.case, read_mesh(plate.case.mesh.file)) == {0: 0, 1: 0}
    clamp = [{"on": {"x": 0.0}, "ux": 0.0}, {"on": {"x": 0.0}, "uy": 0.0}]
    clamped = block(overrides={"boundary": clamp})
    with pytest.raises(dmodel.InputError, match="no symmetry plane"):
        clamped.plot_field(mirror=True)
    assert corners(clamped.plot_field(mirror="y")).min(axis=(0, 1)).tolist() == [0, -1]


def test_deformed_and_mirrored_about_a_plane_off_the_origin(block):
    points = corners(block(shift=1.0).plot_field(deformed=5, step=1, mirror=True))
    assert points.min(axis=(0, 1)) == pytest.approx([-1, 1.5])
    assert points.max(axis=(0, 1)) == pytest.approx([3, 3])


def test_nodal_averaging_makes_a_cell_field_continuous(block):
    x, _, values = centres_and_values(block(n=4).plot_field("xi", nodal=True))
    inner = abs(x - 0.5) < 0.25
    assert values[inner] == pytest.approx(x[inner])


@pytest.mark.parametrize("name, normal, size", [("D_1", (3, 4), 0.8), ("D_2", (-4, 3), 0.4)])
def test_cracks_are_normal_to_the_eigenvector(block, name, normal, size):
    figure = block().plot_field(name, cracks=True, mirror=True, deformed=True)
    lines = np.array(drawn(figure, "cracks").get_segments())
    along = lines[:, 1] - lines[:, 0]
    along[:, 0] *= np.sign(lines[:, 0, 0])
    assert len(lines) == 8
    assert along @ normal == pytest.approx(0, abs=1e-7)
    assert np.linalg.norm(along, axis=1) == pytest.approx(size * 2 / 70)


@pytest.mark.parametrize("dimension", [2, 3])
def test_difference_on_another_mesh(block, dimension):
    fine, coarse = block(dimension, 4), block(dimension, 2, order=2)
    cut = "z=0.1" if dimension == 3 else None
    figure = fine.plot_field("xi", minus=coarse.folder, slice=cut)
    x, _, values = centres_and_values(figure)
    assert values == pytest.approx(np.where(x % 0.5 < 0.25, -0.125, 0.125))
    assert figure.axes[1].get_ylim() == (-0.125, 0.125)
    linear = fine.plot_field("ux", minus=coarse, step=1, slice=cut)
    assert centres_and_values(linear)[2] == pytest.approx(0, abs=1e-6)


def test_difference_is_blank_outside_the_other_mesh(block):
    x, y, values = centres_and_values(block().plot_field("xi", minus=block(shift=0.5)))
    assert np.array_equal(np.isfinite(values), (x > 0.5) & (y > 0.5))
    with pytest.raises(dmodel.InputError, match="does not overlap"):
        block().plot_field("xi", minus=block(shift=5.0))


def test_a_solid_shows_the_faces_towards_the_viewer(block):
    cube = block(3)
    figure = cube.plot_field(mirror=True)
    assert len(corners(figure)) == 8 + 8 + 4
    labels = {text.get_text() for text in figure.axes[0].texts}
    assert labels >= {"x: -1 to 1", "y: 0 to 1", "z: 0 to 1"}
    assert len(corners(cube.plot_field(view=(90, 0)))) == 4


@pytest.mark.parametrize("x", [0.3, 1.0, -0.3])
def test_a_slice_interpolates_also_in_the_mirror_image(block, x):
    figure = block(3).plot_field("ux", slice=f"x={x}", mirror=True)
    assert centres_and_values(figure)[2] == pytest.approx(x / 5, rel=1e-4)
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("z", "y")


@pytest.mark.parametrize(
    "dimension, options, message",
    [
        (2, {"name": "D"}, "choose from D_1, D_2"),
        (2, {"name": "d_yy"}, "did you mean 'D_yy'"),
        (2, {"step": 9}, "no fields are stored for step 9"),
        (2, {"step": "first"}, "whole number or 'peak'"),
        (2, {"mirror": "z"}, "combine x, y"),
        (2, {"slice": "z"}, "the mesh is 2D"),
        (2, {"view": (0, 0)}, "3D surfaces only"),
        (2, {"limits": (1, 0)}, "smaller number first"),
        (2, {"limits": ("a", "b")}, "two finite numbers"),
        (2, {"deformed": float("nan")}, "give a factor"),
        (2, {"file": "picture.doc"}, "ends in .png"),
        (3, {"slice": "z=2"}, "give z from 0 to 1"),
        (3, {"slice": "middle"}, "such as z=0.5"),
        (3, {"cracks": True}, "on a slice"),
    ],
)
def test_bad_options_name_the_remedy(block, dimension, options, message):
    with pytest.raises(dmodel.InputError, match=message):
        block(dimension).plot_field(**options)
