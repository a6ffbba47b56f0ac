"""Elastic cases with a closed form. As a program, it checks them on the ranks that it is given."""

import sys
from pathlib import Path

import numpy as np
import pytest

import dmodel
from tests.samples import DATA

PARTS = DATA / "laboratory"
E, NU = 2e4, 0.25
ELASTIC = {
    "material": {"E": E, "nu": NU, "Y0": 1e12, "H_d": 0, "r_d": 0, "s_d": 0, "K_h": 0, "eta_v": 0},
    "regularization": {"model": "local"},
    "loading": {"duration": 1.0},
}
CHECKS = {}


def check(function):
    CHECKS[function.__name__] = function
    return function


def elastic(file, boundary, curve, more=None, **parameters):
    mesh = {
        "file": str(DATA / file if file == "box.geo" else PARTS / file),
        "parameters": parameters,
    }
    output = {"fields_every": 0} | (
        {"curve": dict(zip(("on", "direction"), curve, strict=True))} if curve else {}
    )
    return ELASTIC | {"mesh": mesh, "boundary": boundary, "output": output} | (more or {})


def last(result):
    assert result.summary["status"] == "finished"
    return result.curve["displacement"][-1], result.curve["force"][-1]


def assert_balanced(result):
    assert abs(result.summary["energy_imbalance"]) < 2e-3


@check
def a_rigid_end_rolls_a_beam_into_a_circle(solve):
    """M = E I angle / L, of Euler's elastica."""
    ends = [{"on": "left", "ux": 0.0, "uy": 0.0}, {"on": "right", "rigid": True, "rz": 2 * np.pi}]
    result = solve(
        elastic("bar.geo", ends, ("right", "rz"), {"material.nu": 0.0}, L=60, h=1, n=1, order=2)
    )
    assert result.curve["force"] == pytest.approx(
        E / 12 * result.curve["displacement"] / 60, rel=0.01
    )
    moved = (result.points + result.field("u")[:, :2])[result.points[:, 0] == 60]
    assert np.abs(moved.mean(axis=0) - [0.0, 0.5]).max() < 0.003 * 60
    assert_balanced(result)


@check
def a_moment_and_a_force_bend_it_as_beam_theory_says(solve):
    end = {"on": "right", "rigid": True, "moment": 2e-3, "force": [0.0, 1e-4]}
    more = {"material.nu": 0.0, "mesh.thickness": 3.0}
    supports = [{"on": "left", "ux": 0.0, "uy": 0.0}, end]
    result = solve(elastic("bar.geo", supports, ("right", "rz"), more, L=20, h=1, order=2))
    assert last(result) == pytest.approx(((2e-3 * 20 + 1e-4 * 200) / (E / 4), 2e-3), rel=2e-3)
    assert_balanced(result)


@check
def a_rigid_turn_gives_no_force(solve):
    for dimension, turn in (
        (2, {"rz": np.pi / 2}),
        (3, dict.fromkeys(("rx", "ry", "rz"), np.pi / 12**0.5)),
    ):
        still = {f"u{axis}": 0.0 for axis in "xyz"[:dimension]}
        grip = {"on": {"x": 0.0}, "rigid": True, "centre": [0.0] * dimension, **still, **turn}
        result = solve(elastic("box.geo", [grip], ({"x": 0.0}, "rz"), dimension=dimension))
        assert np.abs(result.curve["force"]).max() < 1e-9 * E
        axis = np.array([0.0, 0.0, 1.0]) if dimension == 2 else np.full(3, 3**-0.5)
        x = np.pad(result.points, ((0, 0), (0, 3 - result.points.shape[1])))
        turned = np.cross(axis, x) + np.outer(x @ axis, axis)
        assert x + result.field("u") == pytest.approx(turned, abs=1e-6)  # single precision


def lame(pressure, radius, a=1.0, b=2.0):
    """Lame's u of a tube in plane strain."""
    return (1 + NU) / E * pressure * a**2 / (b**2 - a**2) * ((1 - 2 * NU) * radius + b**2 / radius)


@check
def lames_ring_as_a_slanted_sector(solve):
    boundary = [{"on": "sides", "normal": 0.0}, {"on": "inner", "pressure": 0.1}]
    result = solve(elastic("sector.geo", boundary, ("inner", "normal"), order=2))
    radius = np.linalg.norm(result.points, axis=1, keepdims=True)
    wanted = lame(0.1, radius) * result.points / radius
    assert result.field("u")[:, :2] == pytest.approx(wanted, abs=1e-3 * lame(0.1, 1.0))
    assert last(result) == pytest.approx((-lame(0.1, 1.0), -0.1 * np.radians(50)), rel=1e-3)


@check
def a_curved_roller_widens_it_on_a_refining_mesh(solve):
    boundary = [{"on": "sides", "normal": 0.0}, {"on": "inner", "normal": -lame(0.1, 1.0)}]
    more = {"refinement": {"size": 0.02, "stiffness_error": 0.002}}
    result = solve(elastic("sector.geo", boundary, ("inner", "normal"), more, h=0.15))
    assert result.summary["refinements"]
    assert last(result)[1] == pytest.approx(-0.1 * np.radians(50), rel=0.01)


@check
def lames_ring_as_an_axisymmetric_tube(solve):
    boundary = [
        {"on": "bottom", "uy": 0.0},
        {"on": "top", "uy": 0.0},
        {"on": "left", "pressure": 0.1},
    ]
    result = solve(
        elastic(
            "bar.geo", boundary, ("top", "y"), {"mesh.plane": "axisymmetric"}, x0=1, L=1, h=0.05
        )
    )
    assert result.field("ux") == pytest.approx(lame(0.1, result.points[:, 0]), rel=3e-3)
    assert last(result)[1] == pytest.approx(2 * NU * 0.1 * np.pi, rel=3e-3)
    radius = result.points[result.cells].mean(axis=1)[:, 0]
    assert result.field("stress_zz") == pytest.approx(0.1 / 3 * (1 + 4 / radius**2), rel=0.03)


@check
def a_sphere_indents_a_half_space_as_hertz_says(solve):
    """F = 4/3 E* sqrt(R) depth^1.5, over a radius sqrt(R depth), and 1.5 times the mean at most."""
    ball = {
        "name": "ball",
        "on": {"y": 0.0},
        "shape": "round",
        "centre": [0.0, 100.0],
        "radius": 100.0,
        "uy": -1e-3,
    }
    more = {"mesh.plane": "axisymmetric", "contact": [ball]}
    result = solve(
        elastic("half_space.geo", [{"on": {"y": -40.0}, "ux": 0.0, "uy": 0.0}], ("ball", "y"), more)
    )
    depth, force = -result.curve["displacement"], -result.curve["force"]
    hertz = 4 / 3 * E / (1 - NU**2) * 10.0 * depth**1.5
    assert force[depth > 1e-4] == pytest.approx(hertz[depth > 1e-4], rel=0.03)
    peak = 1.5 * hertz[-1] / (np.pi * 100.0 * depth[-1])
    assert -result.field("stress_yy").min() == pytest.approx(peak, rel=0.03)
    assert_balanced(result)


@check
def a_block_between_two_plates_is_held_by_them(solve):
    """The upper one first has to close a gap, and then lifts off again."""
    plates = [
        {"name": "bed", "on": "bottom", "shape": "plane", "normal": [0.0, 1.0]},
        {"name": "ram", "on": "top", "shape": "plane", "normal": [0.0, -2.0],
         "centre": [0.0, 1.0001], "uy": [[0, 0], [0.5, -2e-4], [1, 0]]},
    ]  # fmt: skip
    more = {"contact": plates, "mesh.plane": "stress"}
    result = solve(elastic("bar.geo", [{"on": "left", "ux": 0.0}], ("ram", "y"), more))
    wanted = 2.0 * E * np.minimum(result.curve["displacement"] + 1e-4, 0.0)
    assert result.curve["force"] == pytest.approx(wanted, abs=3e-3 * np.abs(wanted).max())
    assert_balanced(result)


@check
def a_tool_closes_its_gap_at_the_finest_tolerance(solve):
    """The steps shrink towards the first touch, until the force is near the gap's round-off."""
    ram = {"name": "ram", "on": "top", "shape": "plane", "normal": [0.0, -1.0]}
    supports = [{"on": "left", "ux": 0.0}, {"on": "bottom", "uy": 0.0}]
    more = {"mesh.plane": "stress", "solver.tolerance": 1e-7}
    more["contact"] = [ram | {"centre": [0.0, 1.0007], "uy": -8e-4}]
    result = solve(elastic("bar.geo", supports, ("ram", "y"), more))
    assert last(result)[1] == pytest.approx(-2.0 * E * 1e-4, rel=3e-3)


@check
def a_laminate_as_a_periodic_cell(solve):
    """Voigt's mean along its layers, and Reuss's across them and in shear."""
    stiff = [{"on": {"x": [0.0, 0.5]}, "material": {"E": 5 * E}}]
    voigt, reuss = 2 * E, E / (0.25 / 5 + 0.75)
    for dimension, name, modulus in (
        (2, "xx", reuss),
        (2, "yy", voigt),
        (2, "xy", reuss),
        (3, "xz", reuss),
        (3, "yz", voigt),
    ):
        more = {"periodic.strain": {name: 1e-6}, "region": stiff, "material.nu": 0.0}
        result = solve(elastic("box.geo", [], ("periodic", name), more, n=4, dimension=dimension))
        assert last(result) == pytest.approx((1e-6, modulus * 1e-6), rel=1e-4)
        assert_balanced(result)


@check
def a_strain_that_is_left_out_has_no_stress(solve):
    more = {"periodic.strain.xx": 1e-6, "mesh.thickness": 3.0}
    result = solve(elastic("box.geo", [], ("periodic", "xx"), more, n=3, simplex=1, order=2))
    assert last(result)[1] == pytest.approx(E / (1 - NU**2) * 1e-6, rel=1e-4)
    assert np.ptp(result.field("uy")) == pytest.approx(NU / (1 - NU) * 1e-6, rel=1e-4)


ROLLERS = [{"on": {axis: 0.0}, f"u{axis}": 0.0} for axis in "xyz"]


@check
def a_free_bar_follows_its_temperature(solve):
    heat = {"material.expansion": 1e-3, "loading.temperature": 300.0}
    for dimension, plane in ((2, "stress"), (2, "axisymmetric"), (3, None)):
        more = heat | {"mesh.plane": plane}
        result = solve(elastic("box.geo", ROLLERS[:dimension], None, more, dimension=dimension))
        wanted = np.expm1(0.3) * result.points[:, :dimension]
        assert result.field("u")[:, :dimension] == pytest.approx(wanted, abs=1e-6)
        assert last(result) == pytest.approx((300.0, 0.0), abs=1e-6 * E)


@check
def a_held_bar_bears_its_temperature(solve):
    heat = {"material.expansion": 1e-7, "loading.temperature": -50.0}
    boundary = [*ROLLERS[:2], {"on": {"x": 2.0}, "ux": 0.0}]
    for plane, stress in (("stress", E * 5e-6), ("strain", E * 5e-6 / (1 - NU))):
        result = solve(
            elastic("box.geo", boundary, ({"x": 2.0}, "x"), heat | {"mesh.plane": plane})
        )
        assert last(result)[1] == pytest.approx(stress, rel=1e-4)
        assert result.field("stress_xx") == pytest.approx(stress, rel=1e-4)
        work = stress * 5e-6 * (2 if plane == "strain" else 1)
        assert result.curve["external_work"][-1] == pytest.approx(work, rel=1e-4)
        assert_balanced(result)


@check
def a_parabolic_temperature_stresses_a_long_strip(solve):
    """Half of one with T = 1 - y^2. Far from its end it bears E alpha (mean T - T)."""
    formula = {"formula": "(1 - y^2) * sin(t * pi / 2)"}
    more = {"material.expansion": 1e-6, "loading.temperature": formula, "mesh.plane": "stress"}
    result = solve(elastic("bar.geo", ROLLERS[:2], None, more, L=6, h=0.5, n=20))
    x, y = result.points[result.cells].mean(axis=1).T[:2]
    wanted = E * 1e-6 * (y**2 - 1 / 3)
    assert result.field("stress_xx")[x < 2] == pytest.approx(wanted[x < 2], abs=3e-3 * E * 1e-6)
    assert_balanced(result)


@check
def formulas_bend_a_beam_purely(solve):
    """By displacements and by tractions, each of place and time."""
    held = [{"on": "left", "ux": 0.0}, {"on": {"x": 0.0, "y": 0.0}, "uy": 0.0}]
    for end in (
        {"ux": {"formula": "4e-6 * (y - 0.5)", "history": 0.5}},
        {"traction": [{"formula": f"{E * 1e-6} * (y - 0.5) * t^2"}, 0.0]},
        {"pressure": {"formula": f"{E * 1e-6} * (0.5 - y)"}},
    ):
        boundary = [*held, {"on": "right", **end}]
        result = solve(
            elastic("bar.geo", boundary, ("right", "x"), {"mesh.plane": "stress"}, order=2)
        )
        x, y = result.points.T[:2]
        assert result.field("ux") == pytest.approx(1e-6 * x * (y - 0.5), abs=1e-10)
        assert result.curve["external_work"][-1] == pytest.approx(E * 1e-12 / 12, rel=1e-3)


@check
def no_cycle_of_a_formula_is_stepped_over(solve):
    boundary = [
        *ROLLERS[:2],
        {"on": {"x": 2.0}, "ux": {"formula": "1e-6 * sin(20 * pi * t) * (t < 0.1)"}},
    ]
    travel = solve(elastic("box.geo", boundary, ({"x": 2.0}, "x"), n=1)).curve["displacement"]
    assert np.abs(np.diff(travel)).sum() == pytest.approx(4e-6, rel=1e-4)


@check
def each_side_of_a_wedge_has_its_own_reaction(solve):
    """Under a pressure on its back, the stress is the same in all directions."""
    boundary = [{"on": "bottom", "uy": 0.0}, {"on": "slope", "normal": 0.0}]
    boundary.append({"on": {"x": 1.0}, "pressure": 0.01})
    for curve, force in ((("slope", "normal"), -0.01 * 2**0.5), (("bottom", "y"), 0.01)):
        assert last(solve(elastic("wedge.geo", boundary, curve)))[1] == pytest.approx(
            force, rel=1e-4
        )


@check
def a_traction_is_the_force_of_a_set_that_is_free_along_it(solve):
    for side, held in (
        (1.0, {"on": {"x": 2.0}, "rigid": True}),
        (2.0, {"on": {"y": 1.0}, "normal": 0.0}),
    ):
        boundary = [{"on": {"x": 0.0}, "ux": 0.0, "uy": 0.0}, held | {"traction": [0.1, 0.0]}]
        result = solve(elastic("box.geo", boundary, (held["on"], "x")))
        assert last(result)[1] == pytest.approx(0.1 * side) and len(result.summary["warnings"]) == 1


@check
def a_small_tool_does_not_leap_through_a_beam(solve):
    ball = {"name": "ball", "on": "top", "shape": "round", "centre": [59.0, 6.7], "radius": 1.0}
    more = {"contact": [ball | {"uy": -10.0}], "material.nu": 0.0}
    clamp = [{"on": "left", "ux": 0.0, "uy": 0.0}]
    result = solve(elastic("bar.geo", clamp, ("ball", "y"), more, L=60, h=0.5, n=1, order=2))
    assert last(result)[1] == pytest.approx(-5.3 * E / 4 / 59**3, rel=0.03)


@check
def a_beam_on_rollers_that_lie_between_its_nodes(solve):
    """F L^3 / (48 E I), and a hundredth more for the shear and the dents."""
    tools = [
        {
            "name": f"roller {x}",
            "on": "bottom",
            "shape": "round",
            "centre": [x, -2.0],
            "radius": 2.0,
        }
        for x in (1.3, 28.7)
    ]
    punch = {"name": "punch", "on": "top", "shape": "round", "centre": [15.0, 3.0], "radius": 2.0}
    more = {"contact": [*tools, punch | {"uy": -0.01}], "mesh.plane": "stress"}
    steady = [{"on": {"x": 15.0, "y": 1.0}, "ux": 0.0}]
    result = solve(elastic("bar.geo", steady, ("punch", "y"), more, L=30, h=1, order=2))
    assert last(result)[1] == pytest.approx(-0.01 * 4 * E / 27.4**3, rel=0.015)
    assert len(result.summary["warnings"]) == 1


def case_of(keys, folder):
    """Dotted keys come after the tables that they change."""
    (folder / "empty.toml").touch()
    return dmodel.load_case(folder / "empty.toml", keys)


if __name__ == "__main__":
    out = Path(sys.argv[1])
    for name in sys.argv[2:] or CHECKS:
        print(name, flush=True)
        CHECKS[name](
            lambda keys: dmodel.run(case_of(keys, out), out / "result", overwrite=True, quiet=True)
        )
