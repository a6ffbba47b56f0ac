"""What cannot be solved is refused before the run, with its key and its remedy."""

import numpy as np
import pytest

import dmodel
from dmodel.case.formula import parse
from dmodel.checks.before.plan import checked_plan
from dmodel.plot.figures import png_bytes
from dmodel.plot.supports import supports_figure
from tests.laboratory.closed_forms import case_of, elastic

LEFT, RIGHT, TOP, BOTTOM = {"x": 0.0}, {"x": 2.0}, {"y": 1.0}, {"y": 0.0}
CLAMP, PULL = {"on": LEFT, "ux": 0.0, "uy": 0.0}, {"on": RIGHT, "ux": 0.1}
GRIP = {"on": RIGHT, "rigid": True}
BALL = {
    "name": "ball",
    "on": TOP,
    "shape": "round",
    "centre": [1.0, 3.0],
    "radius": 2.0,
    "uy": -0.1,
}
BED = {"name": "bed", "on": BOTTOM, "shape": "plane", "normal": [0.0, 1.0]}
CELL = {"boundary": [], "periodic.strain.xx": 0.1}
RING = {"mesh.plane": "axisymmetric"}
INDENTED = RING | {
    "boundary": [{"on": BOTTOM, "uy": 0.0}],
    "contact": [BALL | {"centre": [0.0, 3.0]}],
}


def formula(text, **more):
    return {"boundary.1.ux": {"formula": text, **more}}


REFUSED = {
    "boundary.1.ux: 'w' is unknown": formula("2 * w"),
    "is no arithmetic": formula("__import__('os').system('true')"),
    "'x.real' is no arithmetic": formula("x.real"),
    "did you mean 'sqrt'": formula("sqr(x)"),
    "is no formula": formula("1 # - x"),
    "has no z": formula("z"),
    "no finite value at (2, 0)": formula("1 / y"),
    "no finite value, now or later": formula("t * sqrt(0.5 - t)"),
    "ux: the formula has no finite value, now": formula("9^9^9"),
    "a run starts unloaded": formula("cos(t)"),
    "give the time once": formula("t", history=2.0),
    "did you mean history": formula("y", histry=2.0),
    "leave x, y and z out": {"boundary.1": {"on": RIGHT, "force": [{"formula": "y"}, 0.0]}},
    "boundary.1.ux: conflicts with boundary.0.ux at (0, 0)":
        formula("x + 1") | {"boundary.1.on": BOTTOM},
    "add rigid = true": {"boundary.1.rz": 0.1},
    "ux, uy and rz alone": {"boundary.1": GRIP | {"rx": 0.1}},
    "loads the same motion": {"boundary.1": GRIP | {"rz": 0.1, "moment": 1.0}},
    "moment: has 3 entries; give 1": {"boundary.1": GRIP | {"moment": [0.0, 0.0, 1.0]}},
    "a single point": {"boundary.1": GRIP | {"on": RIGHT | TOP}},
    "can rotate about (2, 0.5)": {"boundary": [GRIP | {"ux": 0.1, "uy": 0.0}]},
    "join both into one set": {"boundary": [CLAMP, GRIP, GRIP | {"on": {"x": [1.0, 2.0]}}]},
    "by uy = 0.0;": {"boundary": [CLAMP, GRIP | {"ux": 0.1}, {"on": BOTTOM, "uy": 0.0}]},
    "let both move alike":
        {"boundary": [CLAMP, GRIP | {"uy": 0.1, "rz": 0.0}, {"on": BOTTOM, "uy": 0.0}]},
    "needs the set of a rigid boundary": {"output.curve.direction": "rz"},
    "boundary.2.normal: conflicts with boundary.0.uy":
        {"boundary": [CLAMP, PULL, {"on": TOP, "normal": 0.1}]},
    "can move along y": {"boundary": [{"on": LEFT, "normal": 0.0}, PULL]},
    "holds no outer edge": {"boundary.1": {"on": {"x": 1.0}, "normal": 0.0}},
    "can move along x. A tool has no friction": {"boundary": [], "contact": [BALL, BED]},
    "starts 0.5 deep": {"contact": [BALL | {"radius": 2.5}]},
    "lies behind the plane": {"contact": [BED | {"normal": [0.0, -1.0]}]},
    "needs normal": {"contact": [BALL | {"shape": "plane"}]},
    "a cylinder is a circle": {"contact": [BALL | {"shape": "cylinder", "axis": [0.0, 0.0, 1.0]}]},
    "the same name": {"contact": [BALL, BALL]},
    "pass through that support": {"contact": [BALL], "boundary.1": {"on": TOP, "uy": 0.0}},
    "Periodic Curve{upper} = {lower} Translate{2, 0, 0};":
        CELL | {"mesh.parameters.progression": 1.2},
    "a periodic cell needs no support": {"periodic.strain.xx": 0.1},
    "shift the cell's window": CELL | {"boundary": [{"on": TOP, "pressure": 1.0}]},
    "keep the faces of a periodic cell matching": CELL | {"refinement": {}},
    "nothing in a periodic cell would bear it": CELL | {"loading.body_force": [0.0, 1.0]},
    "periodic.strain.zz: the mesh is 2D": CELL | {"periodic.strain.zz": 0.0},
    "a mean stress is that of [periodic]": {"output.curve.direction": "xx"},
    "remove thickness": RING | {"mesh.thickness": 2.0},
    "conflicts with the axis of the ring": RING | {"boundary.0.ux": 0.1},
    "moves only along its axis": RING | {"boundary.1": GRIP | {"ux": 0.1}},
    "nothing expands": {"loading.temperature": 5.0},
    "crack.0: it lies outside the mesh": {"crack": [{"points": [[5.0, 0.0], [6.0, 0.0]]}]},
    "crack.0.points: has 3 entries": {"crack": [{"points": [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]]}]},
    "to (2, 1) can move along y": {"crack": [{"points": [[1.0, -1.0], [1.0, 2.0]]}]},
}  # fmt: skip


def keys_with(changes, **parameters):
    return elastic("box.geo", [CLAMP, PULL], (RIGHT, "x"), changes, **parameters)


@pytest.mark.parametrize("words", REFUSED)
def test_refusal(words, run):
    with pytest.raises(dmodel.InputError) as refusal:
        run(keys_with(REFUSED[words]))
    assert words in str(refusal.value) and "empty.toml" in str(refusal.value)


def test_formulas_follow_the_rules_of_arithmetic():

    at = np.array([[2.0, 3.0]])
    for text, value in {
        "-x^2 + 2^-1": -3.5,
        "2 * x^y^0": 4,
        "(1 < x < y) - (t >= 5)": 1,
        "max(x, t) / 8": 0.5,
    }.items():
        assert parse(text)(at, 4.0) == [value]


@pytest.mark.parametrize(
    ("tool", "words"),
    [
        (BALL | {"uy": 0.1}, "never pushes into the undeformed part"),
        (BALL | {"centre": [0.3, 3.0]}, "push 15% sideways on the one at (0, 1)"),
    ],
)
def test_a_tool_that_is_off_its_mark_is_warned_of(tmp_path, tool, words):
    case = case_of(
        keys_with({"contact": [tool], "boundary": [{"on": BOTTOM, "ux": 0.0, "uy": 0.0}]}), tmp_path
    )
    assert words in " ".join(checked_plan(case).warnings)


@pytest.mark.parametrize(
    ("changes", "key", "right", "wrong", "words"),
    [
        ({"loading.temperature": -20.0}, "material.expansion", 15e-6, 15.0, "free strain of 300;"),
        (CELL, "periodic.strain.xx", -0.015, -1.5, "press the cell flat"),
        (INDENTED, "contact.0.ux", 0.0, 0.1, "a torus"),
    ],
)
def test_a_load_that_is_hardly_meant_is_warned_of(tmp_path, changes, key, right, wrong, words):
    for value in (right, wrong):
        warnings = checked_plan(case_of(keys_with(changes | {key: value}), tmp_path)).warnings
        assert (words in " ".join(warnings)) == (value == wrong)


def test_a_cylinder_gets_a_row_of_nodes(tmp_path):
    tool = BALL | {"shape": "cylinder", "centre": [0.9, 3.0, 0.0], "axis": [0.0, 0.0, 1.0]}
    changes = {"contact": [tool], "boundary.0.uz": 0.0}
    x = checked_plan(case_of(keys_with(changes, n=4, dimension=3), tmp_path)).mesh.points
    assert np.isclose(x[:, :2], [0.9, 1.0]).all(axis=1).sum() == 5


def test_a_ring_lies_on_one_side_of_its_axis(tmp_path):
    keys = elastic("bar.geo", [{"on": "top", "uy": 0.1}], ("top", "y"), RING, x0=-1)
    with pytest.raises(dmodel.InputError, match="reaches to x = -1"):
        checked_plan(case_of(keys, tmp_path))


@pytest.mark.parametrize("dimension", [2, 3])
def test_check_draws_them_all(tmp_path, dimension):
    z = [0.5] * (dimension - 2)
    bed = BED | {"normal": [0.0, 1.0, 0.0][:dimension]}
    square = [[0.4, 0.5, -1.0], [1.6, 0.5, -1.0], [1.6, 0.5, 2.0], [0.4, 0.5, 2.0]]
    changes = {
        "boundary": [
            {"on": LEFT, "normal": 0.0}, GRIP | {"uy": 0.0, "rz": 0.1} | ({"uz": 0.0} if z else {}),
        ],
        "contact": [BALL | {"centre": [1.0, 3.0, *z]}, bed],
        "crack": [{"points": square if z else [[0.4, 0.5], [1.6, 0.5]]}],
        "material.expansion": 1e-5,
        "loading.temperature": {"formula": "y * t"},
    }  # fmt: skip
    plan = checked_plan(case_of(keys_with(changes, n=4, dimension=dimension), tmp_path))
    figure = supports_figure(plan.case, plan.mesh)
    legend = " ".join(text.get_text() for text in figure.legends[0].get_texts())
    for words in ("normal 0", "rigid, rz = 0.1", "tool ball", "tool bed", "crack.0", "y * t"):
        assert words in legend
    (tmp_path / "mesh.png").write_bytes(png_bytes(figure))
