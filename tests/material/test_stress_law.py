"""The split by stress, and broken material as rubble, at one point."""

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.spatial.transform import Rotation

from dmodel.material.points import MaterialPoints
from dmodel.material.tuples import formulas_of, model_c
from tests.material.states import (
    BY_STRESS,
    COMMITTED,
    MODELS,
    OPTIONS,
    STATES,
    as_matrices,
    as_rows,
    assert_tangent_matches_differences,
    material,
    random_states,
    update,
)
from tests.samples import PAPER

LAW = BY_STRESS["crushing"]
FROZEN = LAW._replace(Y0=np.inf)
LAME = PAPER.K - 2 * PAPER.mu / 3
STRESSINGS = [(2, False), (2, True), (3, False)]
PULLED = [0.021, -0.0045, 0.0015, 0.009, -0.003, 0.0045]
# theta, E, D, dgamma and S after one step of model C, from a separate, unpublished implementation.
KNOWN = {
    "3D": (
        1.0, PULLED, [0.21565181, 0.10078105, 0.05810217, 0.04292092, -0.00822674, 0.00940900],
        0.01381286, [217.1302, -722.0176, -10.1771, 349.8314, -173.2950, 440.0095],
    ),
    "theta 0.5": (
        0.5, PULLED, [0.21420737, 0.10124715, 0.06100241, 0.04317393, -0.00560767, 0.01092255],
        0.01284046, [318.9269, -701.9729, -36.3171, 378.0592, -174.2950, 425.6973],
    ),
    "pressed": (
        1.0, [-0.03, 0.012, 0.008, 0.006, -0.002, 0.003],
        [0.20001845, 0.11971957, 0.05679232, 0.04073973, 0.00043901, 0.02157542],
        0.01639456, [-4025.8985, 12.6879, 27.7433, 584.8770, -246.8211, 91.7387],
    ),
    "plane stress": (
        1.0, [0.021, -0.012, 0.009], [0.21957654, 0.10004610, 0.05000000, 0.04098647],
        0.01286602, [95.3316, -1650.7470, 468.5786],
    ),
}  # fmt: skip
# Principal strains, by how many directions are open and by what the rubble does.
REGIMES = {
    "all open": [0.02, 0.011, 0.004],
    "two open, free": [0.02, 0.012, -0.004],
    "one open, free": [0.03, -0.001, -0.002],
    "one open, on the cone": [0.02, -0.015, -0.002],
    "two open, on the cone": [0.012, -0.025, 0.011],
    "two equal and open": [0.012, -0.025, 0.012],
    "two equal and closed": [0.02, -0.008, -0.008],
    "closed, on the cone": [0.002, -0.03, 0.001],
    "closed and held": [-0.02, -0.015, -0.017],
    "even pressure": [-0.01, -0.01, -0.01],
}
BROKEN = [1 - 1e-7] * 3 + [0.0] * 3 + [5.0]


def green(principal_strains):
    return np.expm1(2 * np.asarray(principal_strains)) / 2


@pytest.mark.parametrize("name", KNOWN)
def test_known_values(name):
    theta, E, D, dgamma, S = KNOWN[name]
    is_plane = len(E) == 3
    law = material("C", 3 - is_plane, LAW._replace(theta=theta), is_plane)
    out = update(law, [*E, 0.12, 0.016], [*COMMITTED[: len(D)], COMMITTED[-1]])
    assert out.state[0] == pytest.approx([*D, COMMITTED[-1] + dgamma], abs=1e-8)
    assert out.response[0, : len(S)] == pytest.approx(S, abs=1e-4)


@pytest.mark.parametrize("parameters", BY_STRESS)
@pytest.mark.parametrize(("dimension", "plane_stress"), STRESSINGS)
@pytest.mark.parametrize("model", MODELS)
def test_tangent_on_random_states(model, dimension, plane_stress, parameters):
    law = material(model, dimension, BY_STRESS[parameters], plane_stress)
    for strain, committed in zip(*random_states(model, dimension, 8, seed=1), strict=True):
        assert_tangent_matches_differences(law, strain, committed)


@pytest.mark.parametrize("parameters", [LAW, FROZEN], ids=["damaging", "elastic"])
@pytest.mark.parametrize(("dimension", "plane_stress"), STRESSINGS)
@pytest.mark.parametrize("regime", REGIMES)
def test_tangent_in_each_regime(regime, dimension, plane_stress, parameters):
    Q = Rotation.from_rotvec([0.3, -1.1, 0.7] if dimension == 3 else [0, 0, 0.7]).as_matrix()
    E = as_rows((Q * green(REGIMES[regime]) @ Q.T)[None])[0]
    strain = E if dimension == 3 else E[[0, 1, 3]]
    committed = [*COMMITTED[: 2 * dimension], COMMITTED[-1]]
    law = material("local", dimension, parameters, plane_stress)
    assert_tangent_matches_differences(law, strain, committed)


@pytest.mark.parametrize("state", ["triple", "double", "nearly double", "double, oblique"])
def test_tangent_at_repeated_eigenvalues(state):
    strain, committed = STATES[state]
    assert_tangent_matches_differences(material("C", 3, LAW), np.array(strain, float), committed)


def test_tangent_where_damage_has_a_negative_mean():
    committed = [0.002, -0.01, -0.01, 0.004, 0.0, 0.001, 0.15]
    law = material("local", 3, LAW._replace(Y0=900.0))
    assert_tangent_matches_differences(law, np.array(KNOWN["pressed"][1]), committed)


@pytest.mark.parametrize(("dimension", "plane_stress"), STRESSINGS)
def test_tangent_at_zero_strain_is_that_under_a_slight_pressure(dimension, plane_stress):
    law, size = material("local", dimension, LAW, plane_stress), 3 * (dimension - 1)
    committed = [*COMMITTED[: 2 * dimension], COMMITTED[-1]]
    pressed = -1e-7 * (np.arange(size) < dimension)
    nudged = pressed + 1e-9 * np.vstack([np.eye(size), -np.eye(size)])
    around = update(law, nudged, [committed] * (2 * size)).response
    differences = (around[:size] - around[size:]).T / 2e-9
    exact = update(law, np.zeros(size), committed).tangent[0]
    np.testing.assert_allclose(exact, differences, atol=1e-5 * np.abs(differences).max())


@pytest.mark.parametrize(("dimension", "plane_stress"), STRESSINGS)
def test_an_intact_point_is_that_of_the_paper(dimension, plane_stress):
    strain, committed = random_states("local", dimension, 30, seed=4)
    laws = [material("local", dimension, p, plane_stress) for p in (FROZEN, PAPER)]
    ours, papers = (law.observe(np.zeros(30, np.int32), strain, 0 * committed) for law in laws)
    np.testing.assert_allclose(ours.S, papers.S, atol=1e-8)
    np.testing.assert_allclose(ours.eta_zz, papers.eta_zz, atol=1e-14)


@pytest.mark.parametrize("regime", REGIMES)
def test_the_crack_strain_leaves_the_least_energy(regime):
    """With m_d so large that g is 0 while g_c is still 1, only W_m is left."""
    law = material("local", 3, FROZEN._replace(m_d=1e14, m_c=0.0, K_h=0.0))
    eta, root = np.array(REGIMES[regime]), np.linalg.cholesky(2 * PAPER.mu * np.eye(3) + LAME).T
    strain, state = np.array([[*green(eta), 0, 0, 0]]), np.array([[1e-5] * 3 + [0.0] * 4])
    energy = law.observe(np.zeros(1, np.int32), strain, state).energy[0]
    assert energy == pytest.approx(nnls(root, root @ eta)[1] ** 2 / 2, abs=1e-6)


@pytest.mark.parametrize("friction", [0.0, 0.6, 0.85])
def test_rubble_bears_no_more_than_its_cone(friction):
    strain = 1e-5 * random_states("local", 3, 200, seed=6)[0]
    law = material("local", 3, FROZEN._replace(friction=friction))
    S = as_matrices(update(law, strain, [BROKEN] * 200).response)
    pressure = -np.trace(S, axis1=1, axis2=2) / 3
    root_J2 = np.linalg.norm(S + pressure[:, None, None] * np.eye(3), axis=(1, 2)) / np.sqrt(2)
    assert pressure.min() > -1e-9 and (root_J2 < friction * pressure + 1e-7).all()
    assert np.isclose(root_J2, friction * pressure, atol=1e-7)[pressure > 1e-4].sum() > 20


def test_pressure_alone_damages_only_with_m_c():
    nu = LAME / (2 * (LAME + PAPER.mu))
    strain = [*green([-0.1, 0.1 * nu, 0.1 * nu]), 0, 0, 0]
    without, crushing = (material("local", 3, LAW._replace(m_c=m_c)) for m_c in (0.0, 0.5))
    assert update(without, strain, [0.0] * 7).state[0, -1] == 0.0
    assert update(crushing, strain, [0.0] * 7).state[0, -1] > 0.0


def test_regions_may_differ_in_their_split():
    laws, formulas = [LAW, OPTIONS["both"], PAPER], formulas_of(model_c)
    strain, committed = map(np.ascontiguousarray, random_states("C", 2, 30, seed=5))
    region = np.arange(30, dtype=np.int32) % 3
    state, response = committed.copy(), np.empty_like(strain)
    mixed = MaterialPoints(laws, formulas, [1e4] * 2, 2)
    mixed.update(region, strain, committed, 1.0, state=state, response=response)
    for k, law in enumerate(laws):
        alone = update(material("C", 2, law), strain[k::3], committed[k::3])
        np.testing.assert_allclose(response[k::3], alone.response, atol=1e-6)
    observed = mixed.observe(region, strain, state).S[:, [0, 1, 3]]
    np.testing.assert_allclose(observed, response[:, :3], atol=1e-6)
