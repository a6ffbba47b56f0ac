"""A strip must leave its uniform branch, which is unstable beyond the peak."""

import os
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI

from dmodel.solve.modes import negative_mode
from tests.samples import DATA, ROOT
from tests.solve.on_ranks import ELASTICA, STRIP, cantilever

GRADIENT = {"A": 200.0, "B": 35.0, "C": 600.0}  # about the same internal length


def cracks(result):
    """The number of separate stretches of the strip that are broken."""
    x = np.sort(result.points[result.cells[result.field("D_1") > 0.9], 0].mean(axis=1))
    return 1 + int(np.sum(np.diff(x) > 3.0)) if len(x) else 0


# The displacements and the work are our own output, of commit ce2fa5d at solver.tolerance = 1e-5.
@pytest.mark.parametrize("linear", ["direct", "iterative"])
@pytest.mark.parametrize(("waist", "half_peak"), [(1e-3, 1.276), (1e-4, 1.280)])
@pytest.mark.slow
def test_a_strip_breaks_at_its_waist(solve, waist, half_peak, linear):
    result = solve(STRIP, {"mesh.parameters.waist": waist, "solver.linear": linear})
    assert result.summary["displacement_at_half_peak"] == pytest.approx(half_peak, rel=0.005)
    assert result.summary["crack_start"][0] == pytest.approx(60, abs=3) and cracks(result) == 1
    assert result.summary["warnings"] == []
    if waist == 1e-4:
        assert result.curve["external_work"][-1] == pytest.approx(3484, rel=0.005)


@pytest.mark.parametrize("theta", [0.0, 1.0])
@pytest.mark.parametrize("model", "ABC")
@pytest.mark.slow
def test_a_perfect_strip_gets_one_crack_and_says_that_its_place_is_arbitrary(solve, model, theta):
    law = {"regularization.model": model, "regularization.gradient": GRADIENT[model]}
    result = solve(STRIP, law | {"material.theta": theta, "mesh.parameters.waist": 0.0})
    summary = result.summary
    assert cracks(result) == 1
    assert summary["displacement_at_half_peak"] < 1.02 * summary["displacement_at_peak"]
    assert any("the solution branches" in warning for warning in summary["warnings"])


@pytest.mark.slow
def test_the_strip_after_an_unloading_cycle(solve):
    cycle = [[0, 0], [550, 1.1], [1000, 0.2], [2900, 4.0]]
    result = solve(STRIP, {"boundary.2.ux": cycle, "loading.duration": 2900.0})
    assert result.summary["displacement_at_half_peak"] == pytest.approx(1.280, rel=0.005)


@pytest.mark.slow
def test_arc_length_localises_too_and_takes_its_snap_back_for_stable(solve):
    result = solve(STRIP, {"loading.control": "arc-length", "material.eta_v": 0.0})
    assert cracks(result) == 1 and result.summary["displacement_at_half_peak"] < 1.0
    assert not any("unstable" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("linear", ["direct", "iterative"])
def test_equal_steps_stay_on_the_uniform_branch_and_say_so(solve, linear):
    shorter = {"boundary.2.ux": 1.6, "loading.duration": 800.0, "loading.steps": 8}
    result = solve(STRIP, shorter | {"solver.linear": linear})
    assert result.summary["steps"] == 8 and cracks(result) == 0
    (warning,) = result.summary["warnings"]
    assert "unstable from time 700" in warning and "loading.steps" in warning


def test_a_perfect_column_buckles_at_eulers_load(solve):
    clamps = [{"on": {"x": 0.0}, "ux": 0.0, "uy": 0.0}, {"on": {"x": 120.0}, "ux": -0.6, "uy": 0.0}]
    column = {"mesh.file": DATA / "inputs" / "rect.geo", "boundary": clamps}
    column["mesh.parameters"] = {"L": 120, "H": 4, "nx": 30, "ny": 1, "order": 2}
    result = solve(STRIP, column | {"region": [{"on": "body", "elastic": True}]})
    mu, K = result.case.material.mu, result.case.material.K
    plane_modulus = 4 * mu * (3 * K + mu) / (3 * K + 4 * mu)
    euler = 4 * np.pi**2 * plane_modulus * 4**3 / 12 / 120**2
    assert result.curve["force"][-1] == pytest.approx(-euler, rel=0.02)
    assert np.abs(result.field("uy")).max() > 1.0


@pytest.mark.slow
@pytest.mark.parametrize(("length", "cells_deep"), [(60, 8), (100, 4)])
def test_a_slender_cantilever_follows_the_elastica(solve, length, cells_deep):
    """Its softest modes are lost in single precision."""
    result = solve(STRIP, cantilever(length, cells_deep))
    deflection = abs(result.field("uy")[result.points[:, 0] == length].mean())
    assert deflection == pytest.approx(ELASTICA * length, rel=0.015)  # linear cells are stiffer
    (warning,) = (text for text in result.summary["warnings"] if "local model" not in text)
    assert "the solution branches" in warning


@pytest.mark.parametrize(("ranks", "route"), [(2, "frontal"), (2, "MUMPS"), (5, "MUMPS")])
def test_stability_on_several_ranks(run_job, tmp_path, ranks, route):
    program = Path(__file__).with_name("on_ranks.py")
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}}
    code, output = run_job(route, ranks=ranks, program=[program], **options)
    assert code == 0 and "all checks passed" in output, output


@pytest.mark.parametrize("is_exact", [True, False])
@pytest.mark.parametrize(("negative", "skipped"), [(0, 0), (1, 0), (1, 1), (2, 1)])
def test_negative_modes_against_a_known_spectrum(negative, skipped, is_exact):
    random = np.random.default_rng(0)
    values = np.concatenate([[-0.02, -0.01][:negative], np.geomspace(0.01, 1, 200 - negative)])
    Q, _ = np.linalg.qr(random.normal(size=(200, 200)))
    A = Q * values @ Q.T
    inverse = np.linalg.inv(A) if is_exact else np.eye(200)
    start, reduction = random.normal(size=200), None if is_exact else 1e-5
    mode = negative_mode(A.dot, inverse.dot, MPI.COMM_SELF, skipped, start, reduction)
    assert mode @ A @ mode < 0 if negative > skipped else mode is None
