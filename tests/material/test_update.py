"""The point update against known values, finite differences and the laws it must obey."""

import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power, logm
from scipy.spatial.transform import Rotation

from dmodel.material.memory import PointStates
from dmodel.material.points import PointFailure
from tests.material.states import (
    BY_STRESS,
    COMMITTED,
    MODELS,
    NON_COAXIAL,
    OPTIONS,
    STATES,
    STRAIN,
    as_matrices,
    as_rows,
    assert_tangent_matches_differences,
    material,
    random_states,
    update,
)
from tests.samples import PAPER, PARAMETERS


@pytest.mark.parametrize("model", NON_COAXIAL)
def test_non_coaxial_step(model):
    dbar, D, dgamma, S = NON_COAXIAL[model]
    out = update(material(model, 3), STRAIN + dbar, COMMITTED)
    assert out.state[0] == pytest.approx([*D, COMMITTED[-1] + dgamma], abs=1e-8)
    assert out.response[0, :6] == pytest.approx(S, abs=1e-4)


@pytest.mark.parametrize("parameters", PARAMETERS)
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("model", MODELS)
def test_tangent_on_random_states(model, dimension, parameters):
    law = material(model, dimension, PARAMETERS[parameters])
    for strain, committed in zip(*random_states(model, dimension, 12, seed=1), strict=True):
        assert_tangent_matches_differences(law, strain, committed)


@pytest.mark.parametrize("state", STATES)
def test_tangent_at_repeated_eigenvalues(state):
    strain, committed = STATES[state]
    assert_tangent_matches_differences(material("C", 3), np.array(strain, float), committed)


@pytest.mark.parametrize("model", MODELS)
def test_plane_strain_is_3d_with_zeros(model):
    strain, committed = random_states(model, 2, 50, seed=2)
    solid = material(model, 3)
    full = np.zeros((50, solid.strain_size))
    slots = [0, 1, 3, *range(6, 3 + strain.shape[1])]
    full[:, slots] = strain
    plane = update(material(model, 2), strain, committed)
    space = update(solid, full, np.insert(committed, [4, 4], 0.0, axis=1))
    np.testing.assert_allclose(space.state[:, [0, 1, 2, 3, 6]], plane.state, atol=1e-9)
    np.testing.assert_allclose(space.tangent[:, slots][:, :, slots], plane.tangent, 1e-5, 1e-3)


@pytest.mark.parametrize("model", ["B", "C", "local"])
def test_turning_the_material_turns_the_result(model):
    strain, committed = random_states(model, 3, 50, seed=3)
    Q = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()

    def turn(rows):
        return np.column_stack([as_rows(Q @ as_matrices(rows[:, :6]) @ Q.T), rows[:, 6:]])

    out = update(material(model, 3), strain, committed)
    turned = update(material(model, 3), turn(strain), turn(committed))
    np.testing.assert_allclose(turned.state, turn(out.state), atol=1e-9)
    np.testing.assert_allclose(turned.response, turn(out.response), atol=1e-5)


@pytest.mark.parametrize("theta", [0.0, 0.5, 1.0])
def test_dissipation_is_not_negative(theta):
    """Y : dD + R_d dxi, with Y written out here by SciPy's matrix functions."""
    p = PAPER._replace(theta=theta, eta_v=0.0)
    strain, committed = random_states("local", 3, 40, seed=4)
    state = update(material("local", 3, p), strain, committed).state
    assert (state[:, -1] > committed[:, -1]).sum() > 10
    for E, new, old in zip(as_matrices(strain), state, committed, strict=True):
        I, (D, D_n) = np.eye(3), as_matrices(np.array([new[:6], old[:6]]))
        eta = logm(I + 2 * E) / 2
        e = eta - np.trace(eta) / 3 * I
        W = (1 - theta) * p.mu * np.trace(e @ e) + p.K / 2 * np.trace(eta) ** 2
        Y = theta * p.mu * e @ e + W / 3 * I - p.K_h * (fractional_matrix_power(I - D, -0.5) - I)
        R_d = -p.r_d * (1 - np.exp(-p.s_d * new[6])) - p.H_d * new[6]
        dxi = new[6] - old[6]
        assert dxi >= 0
        assert np.sum(Y * (D - D_n)) + R_d * dxi == pytest.approx(p.Y0 * dxi, rel=1e-2, abs=1e-12)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("parameters", ["paper", "limits"])
def test_damage_stays_below_one_on_wild_paths(parameters, dimension):
    law, random = material("local", dimension, PARAMETERS[parameters]), np.random.default_rng(5)
    state, axes = np.zeros((30, law.state_size)), random.normal(size=(30, dimension, dimension))
    for size in np.geomspace(1e-3, 1.0, 60):
        axes += 0.1 * random.normal(size=axes.shape)
        values, vectors = np.linalg.eigh(axes + axes.mT)
        E = np.zeros((30, 3, 3))
        E[:, :dimension, :dimension] = (
            (vectors * np.expm1(size * values / 2)[:, None]) @ vectors.mT / 2
        )
        state = update(law, as_rows(E)[:, [0, 1, 3] if dimension == 2 else slice(6)], state).state
        largest = np.linalg.eigvalsh(as_matrices(state[:, :-1])).max(axis=1)
        assert largest.max() < 1.0
    assert np.median(largest) > 0.99


def test_unloading_is_elastic_with_the_damaged_stiffness():
    law, small = material("local", 3), 1e-7 * np.array(STRAIN)
    loaded = update(law, STRAIN, COMMITTED).state
    assert loaded[0, -1] > COMMITTED[-1]
    assert np.array_equal(update(law, 0.9 * np.array(STRAIN), loaded).state, loaded)
    I, D, eta = np.eye(3), as_matrices(loaded[:, :6])[0], as_matrices(small[None])[0]
    e = eta - np.trace(eta) / 3 * I
    directed = PAPER.mu * (e @ (I - D) + (I - D) @ e)
    S = directed - np.trace(directed) / 3 * I + (1 - np.trace(D) / 3) * PAPER.K * np.trace(eta) * I
    assert update(law, small, loaded).response[0] == pytest.approx(as_rows(S[None])[0], rel=1e-6)


@pytest.mark.parametrize(
    ("model", "dbar"), [("local", []), ("B", [0.3, 0.03, 0.003]), ("C", [0.1, 0])]
)
def test_theta_zero_keeps_damage_isotropic(model, dbar):
    law = material(model, 3, PAPER._replace(theta=0.0))
    D = update(law, STRAIN + dbar, [0.1, 0.1, 0.1, 0, 0, 0, 0.1]).state[0, :6]
    assert D[0] > 0.1
    assert pytest.approx([D[0]] * 3 + [0] * 3, abs=1e-12) == D


@pytest.mark.parametrize("bad", [np.nan, np.inf, -0.6], ids=["nan", "inf", "no such stretch"])
@pytest.mark.parametrize("Y0", [2.5, np.inf])
def test_a_failed_point_is_reported(bad, Y0):
    strain = np.tile(STRAIN, (3, 1))
    strain[1, 0] = bad
    with pytest.raises(PointFailure) as failure:
        update(material("local", 3, PAPER._replace(Y0=Y0)), strain, [COMMITTED] * 3)
    assert failure.value.point == 1


def test_a_bad_guess_does_not_change_the_result():
    law, (strain, committed) = material("C", 3), random_states("C", 3, 40, seed=6)
    hopeless = update(law, strain, committed, guess=np.array([2.0, -1, 0, 5, 0, 0, 9]))
    np.testing.assert_allclose(hopeless.state, update(law, strain, committed).state, atol=1e-9)


@pytest.mark.parametrize("name", ["paper", "both", "default"])
def test_a_broken_point_has_an_update_at_any_strain(name):
    """However askew to its crack, and up to a stretch of e."""
    parameters = (PARAMETERS | OPTIONS | BY_STRESS)[name]._replace(eta_v=1e-3)
    random, count = np.random.default_rng(0), 200

    def turned(values):
        Q = Rotation.from_rotvec(random.uniform(0, np.pi, (count, 1)) * [0, 0, 1]).as_matrix()
        return (Q * values[:, None] @ Q.mT)[:, [0, 1, 2, 0], [0, 1, 2, 1]]

    d = 1 - 10 ** random.uniform([-9, -3, -3], [-6, 0, 0], (count, 3))
    eta = 10 ** random.uniform(-3, 0, (count, 1)) * random.uniform(
        [1, -1, 0], [1, 1, 0], (count, 3)
    )
    strain = np.column_stack([turned(np.expm1(2 * eta) / 2)[:, [0, 1, 3]], d.mean(1), 3 * d.var(1)])
    committed = np.column_stack([turned(d), np.ones(count)])
    out = update(material("C", 2, parameters), strain, committed)
    assert np.isfinite(out.response).all() and np.isfinite(out.tangent).all()
    assert PointStates(out.state).largest_damage.max() < 1.0
    assert out.state[:, -1].min() == 1.0 < out.state[:, -1].max()


def test_the_distance_of_two_states_does_not_depend_on_the_axes():
    along, askew = (
        PointStates(np.array([row])) for row in ([0.4, 0, 0, 0, 1], [0.2, 0.2, 0, 0.2, 1])
    )
    intact = PointStates.intact(1, 2)
    assert along.distance(intact) == pytest.approx(0.4) == askew.distance(intact)
