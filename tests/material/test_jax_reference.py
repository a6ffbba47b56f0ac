"""The JAX reference against known values and finite differences.

Every call has the same shapes, so each model and dimension compiles once.
"""

from functools import cache

import numpy as np
import pytest

from benchmarks.jax_reference import make_update

PAPER = {
    "mu": 55000.0, "K": 185000 / 3, "theta": 1.0, "e_d": 1.0, "Y0": 2.5, "c_d": 1.0, "H_d": 1.0,
    "r_d": 5.0, "s_d": 100.0, "K_h": 0.1, "n_h": 2.0, "a_h": 0.999999, "eta_v": 1.0,
}  # fmt: skip
PARAMETERS = {
    "paper": PAPER,
    "fractional": PAPER | {"theta": 0.6, "e_d": 1.7, "c_d": 1.3, "n_h": 2.5, "a_h": 0.15},
    "limits": PAPER | {"theta": 0.0, "n_h": 1.0, "eta_v": 0.0, "s_d": 0.0},
}
POINTS = 25  # a centre, and two neighbours for each of at most twelve inputs

STRAIN = [0.014, -0.003, 0.001, 0.006, -0.002, 0.003]
COMMITTED = [0.2, 0.1, 0.05, 0.04, 0.0, 0.01, 0.15]
# dbar, D, dgamma and S after one step, from an independent prototype of the model.
NON_COAXIAL = {
    "A": (
        COMMITTED[:6],
        [0.20048505, 0.10039268, 0.05016487, 0.04002503, 0.00002375, 0.00979189],
        0.00048175,
        [1491.0811, -27.7696, 387.0961, 536.4507, -197.9600, 318.4965],
    ),
    "B": (
        [0.35, 0.06, 0.012],
        [0.20172816, 0.10018534, 0.05000050, 0.04056595, -0.00002961, 0.00999030],
        0.00140909,
        [1489.9994, -27.7463, 387.5614, 536.0672, -197.9776, 318.7409],
    ),
    "C": (
        [0.12, 0.016],
        [0.20745197, 0.10540749, 0.05124343, 0.04046652, 0.00023798, 0.00743470],
        0.00694388,
        [1481.2338, -25.7378, 385.9187, 532.2551, -196.4827, 316.1595],
    ),
}
# E and dbar of model C, and the committed state.
STATES = {
    "unloaded": ([0.0] * 8, [0.0] * 7),
    "triple": ([0.008, 0.008, 0.008, 0, 0, 0, 0, 0], [0.0] * 7),
    "double": ([0.014, -0.003, -0.003, 0, 0, 0, 0, 0], [0.0] * 7),
    "double, oblique": ([0.003] * 3 + [0.006] * 3 + [0.1, 0.002], [0.1] * 3 + [0.02] * 3 + [0.1]),
    "nearly double": ([0.014, -0.003, -0.003 + 1e-11, 0, 0, 0, 0, 0], [0.0] * 7),
    "non-coaxial": ([*STRAIN, 0.12, 0.016], COMMITTED),
    "broken": ([1.5, 0, 0, 0.1, 0, 0, 0.999, 0], [0.9995, 0.999, 0.999, 0, 0, 0, 5.0]),
}


@cache
def compiled(model, dimension, fields):
    """Unoptimised machine code, since compiling costs far more than these few points."""
    strain = np.zeros((POINTS, 3 * (dimension - 1) + fields))
    state = np.zeros((POINTS, 2 * dimension + 1))
    lowered = make_update(model, dimension).lower(
        PAPER, np.zeros(fields), strain, state, state, 1.0
    )
    return lowered.compile({"xla_backend_optimization_level": 0})


def run(model, strain, committed, parameters=PAPER, dimension=3, guess=None):
    strain, committed, guess = (
        np.broadcast_to(np.asarray(a, float), (POINTS, np.shape(a)[-1]))
        for a in (strain, committed, committed if guess is None else guess)
    )
    H = np.full(strain.shape[1] - 3 * (dimension - 1), 1e4)
    result = compiled(model, dimension, len(H))(parameters, H, strain, committed, guess, 1.0)
    *arrays, converged = map(np.asarray, result)
    assert converged.all()
    return arrays


@pytest.mark.parametrize("model", NON_COAXIAL)
def test_non_coaxial_step_matches_the_prototype(model):
    dbar, D, dgamma, S = NON_COAXIAL[model]
    response, _, state = run(model, STRAIN + dbar, COMMITTED)
    np.testing.assert_allclose(state[0], [*D, COMMITTED[-1] + dgamma], rtol=0, atol=1e-8)
    np.testing.assert_allclose(response[0, :6], S, rtol=0, atol=1e-4)


@pytest.mark.parametrize("parameters", PARAMETERS)
@pytest.mark.parametrize("name", STATES)
def test_tangent_matches_finite_differences(name, parameters):
    strain, committed = STATES[name]
    h, size = 1e-7, len(strain)
    shifts = np.zeros((POINTS, size))
    shifts[:size], shifts[size : 2 * size] = h * np.eye(size), -h * np.eye(size)
    response, tangent, state = run("C", strain + shifts, committed, PARAMETERS[parameters])
    if parameters == "paper":
        assert (state[-1, -1] > committed[-1]) == (name != "unloaded")
    differences = (response[:size] - response[size : 2 * size]).T / (2 * h)
    for rows in (slice(0, 6), slice(6, None)):  # S and d(D) differ by orders of magnitude
        error = np.abs(tangent[-1, rows] - differences[rows]).max()
        assert error <= 1e-5 * np.abs(differences[rows]).max()


def test_a_useless_guess_leads_to_the_same_state():
    *_, cold = run("C", *STATES["non-coaxial"])
    *_, marched = run("C", *STATES["non-coaxial"], guess=[2.0] * 7)
    np.testing.assert_allclose(marched, cold, rtol=0, atol=1e-9)


def test_plane_strain_is_a_slice_of_three_dimensions():
    strain = np.array([0.014, -0.003, 0, 0.006, 0, 0, 0.12, 0.016])
    committed = np.array([0.2, 0.1, 0.05, 0.04, 0, 0, 0.15])
    inputs, unknowns = [0, 1, 3, 6, 7], [0, 1, 2, 3, 6]
    response, tangent, state = run("C", strain, committed)
    plane = run("C", strain[inputs], committed[unknowns], dimension=2)
    sliced = response[:, inputs], tangent[:, inputs][:, :, inputs], state[:, unknowns]
    for actual, expected in zip(plane, sliced, strict=True):
        np.testing.assert_allclose(actual, expected, rtol=1e-7)
