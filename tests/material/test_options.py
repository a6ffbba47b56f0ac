"""Closure, the cohesive degradation and plane stress, at one point."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from dmodel.material.hardening import isotropic_hardening_energy
from dmodel.material.memory import Dissipation, PointStates, stiffness_left
from dmodel.material.points import MaterialPoints
from dmodel.material.tuples import formulas_of, model_c
from tests.material.states import (
    COMMITTED,
    MODELS,
    OPTIONS,
    STATES,
    STRAIN,
    WITH_OPTIONS,
    as_matrices,
    as_rows,
    assert_tangent_matches_differences,
    material,
    random_states,
    update,
)
from tests.samples import PAPER

LAWS = OPTIONS | {"paper": PAPER}
BOTH = OPTIONS["both"]
E = 9 * PAPER.K * PAPER.mu / (3 * PAPER.K + PAPER.mu)
NU = E / (2 * PAPER.mu) - 1


@pytest.mark.parametrize("options", OPTIONS)
def test_non_coaxial_step(options):
    factor, D, dgamma, S = WITH_OPTIONS[options]
    strain = [*(factor * np.array(STRAIN)), 0.12, 0.016]
    out = update(material("C", 3, OPTIONS[options]), strain, COMMITTED)
    assert out.state[0] == pytest.approx([*D, COMMITTED[-1] + dgamma], abs=1e-8)
    assert out.response[0, :6] == pytest.approx(S, abs=1e-4)


@pytest.mark.parametrize("options", LAWS)
@pytest.mark.parametrize(("dimension", "plane_stress"), [(2, False), (2, True), (3, False)])
@pytest.mark.parametrize("model", MODELS)
def test_tangent_on_random_states(model, dimension, plane_stress, options):
    law = material(model, dimension, LAWS[options], plane_stress)
    for strain, committed in zip(*random_states(model, dimension, 8, seed=1), strict=True):
        assert_tangent_matches_differences(law, strain, committed)


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("state", ["triple", "double", "nearly double", "non-coaxial"])
def test_tangent_at_repeated_eigenvalues(state, options):
    strain, committed = STATES[state]
    law = material("C", 3, OPTIONS[options])
    assert_tangent_matches_differences(law, np.array(strain, float), committed)


def test_tangent_where_damage_has_a_negative_eigenvalue():
    committed = [0.2, 0.0, -0.01, 0.04, 0.0, 0.01, 0.15]
    assert_tangent_matches_differences(material("local", 3, BOTH), np.array(STRAIN), committed)


@pytest.mark.parametrize("E_xx", [0.0, 0.004, 0.03], ids=["unloaded", "elastic", "damaging"])
def test_tangent_at_zero_principal_strains_is_that_of_the_closed_side(E_xx):
    """The stress has a corner there, so the differences are taken just inside compression."""
    law, strain = material("local", 3, BOTH), np.array([E_xx, 0, 0, 0, 0, 0])
    closed = strain - 2e-9 * np.array([1, 1, 1, 0, 0, 0])
    around = update(law, closed + 1e-9 * np.vstack([np.eye(6), -np.eye(6)]), [COMMITTED] * 12)
    differences = (around.response[:6] - around.response[6:]).T / 2e-9
    exact = update(law, strain, COMMITTED).tangent[0]
    np.testing.assert_allclose(exact, differences, atol=1e-4 * np.abs(differences).max())


@pytest.mark.parametrize("options", ["closure", "both"])
def test_a_broken_point_has_its_whole_stiffness_in_compression(options):
    law, broken = material("local", 3, OPTIONS[options]), [0.9999, 0.999, 0.999, 0, 0, 0, 5.0]
    squeezed = np.array([-1e-3, -1e-4, -1e-4, 1e-4, 0, 0])
    intact = update(law, squeezed, [0.0] * 7).response
    np.testing.assert_allclose(update(law, squeezed, broken).response, intact, atol=1e-9)
    assert np.abs(update(law, -squeezed, broken).response).max() < 1e-3 * np.abs(intact).max()


@pytest.mark.parametrize("options", OPTIONS)
def test_turning_the_material_turns_the_result(options):
    law, (strain, committed) = material("C", 3, OPTIONS[options]), random_states("C", 3, 50, 3)
    Q = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()

    def turn(rows):
        return np.column_stack([as_rows(Q @ as_matrices(rows[:, :6]) @ Q.T), rows[:, 6:]])

    out, turned = update(law, strain, committed), update(law, turn(strain), turn(committed))
    np.testing.assert_allclose(turned.state, turn(out.state), atol=1e-9)
    np.testing.assert_allclose(turned.response, turn(out.response), atol=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("options", LAWS)
def test_an_intact_point_in_plane_stress_obeys_hookes_law(options, sign):
    law, strain = material("local", 2, LAWS[options], True), sign * np.array([1e-7, -NU * 1e-7, 0])
    S = update(law, strain, [0.0] * 5).response[0]
    assert S / strain[0] == pytest.approx([E, 0, 0], abs=1e-6 * E)


@pytest.mark.parametrize("options", LAWS)
def test_plane_stress_is_3d_at_the_thickness_strain_that_it_finds(options):
    strain, committed = random_states("C", 2, 50, seed=2)
    sheet = material("C", 2, LAWS[options], True)
    plane = update(sheet, strain, committed)
    eta_zz = sheet.observe(np.zeros(50, np.int32), strain, plane.state).eta_zz
    full = np.insert(strain, [2, 3, 3], 0.0, axis=1)
    full[:, 2] = np.expm1(2 * eta_zz) / 2
    space = update(material("C", 3, LAWS[options]), full, np.insert(committed, [4, 4], 0, axis=1))
    np.testing.assert_allclose(space.response[:, 2], 0.0, atol=1e-5)
    np.testing.assert_allclose(space.response[:, [0, 1, 3, 6, 7]], plane.response, atol=1e-5)
    np.testing.assert_allclose(space.state[:, [0, 1, 2, 3, 6]], plane.state, atol=1e-9)


def test_each_region_has_its_own_law_and_penalty():
    laws, formulas = list(LAWS.values()), formulas_of(model_c)
    penalties = [[1e4 * (1 + k), 3e3] for k in range(len(laws))]
    strain, committed = map(np.ascontiguousarray, random_states("C", 2, 10 * len(laws), seed=5))
    region = np.repeat(np.arange(len(laws), dtype=np.int32), 10)
    state, response = committed.copy(), np.empty_like(strain)
    mixed = MaterialPoints(laws, formulas, penalties, 2)
    mixed.update(region, strain, committed, 1.0, state=state, response=response)
    for k, law in enumerate(laws):
        own = region == k
        alone = update(
            MaterialPoints([law], formulas, penalties[k], 2), strain[own], committed[own]
        )
        np.testing.assert_allclose(response[own], alone.response, atol=1e-6)


def test_a_falling_threshold_dissipates_its_integral_and_stores_nothing():
    p = BOTH._replace(r_d=-1.0, s_d=30.0, H_d=0.0, K_h=0.0)
    records = np.array([p, p._replace(Y0=np.inf)], [(name, float) for name in p._fields])
    xi = np.linspace(0.0, 0.2, 2001)
    points = PointStates.of(np.zeros((len(xi), 4)), xi)
    threshold = p.Y0 + p.r_d * (1 - np.exp(-p.s_d * xi))
    dissipation = Dissipation(records, np.zeros(len(xi), int))
    assert dissipation.by_damage(points)[-1] == pytest.approx(np.trapezoid(threshold, xi))
    assert dissipation.slope(points, np.ones((len(xi), 1)))[:, 0] == pytest.approx(threshold)
    assert not Dissipation(records, np.ones(len(xi), int)).by_damage(points).any()
    assert isotropic_hardening_energy(0.2, p) == 0.0


@pytest.mark.parametrize("changes", [{"e_d": 3.0}, {"e_d": 0.5, "theta": 0.0}, {"m_d": 20.0}])
def test_the_stiffness_that_is_left_is_that_of_the_law(changes):
    law, damage = material("local", 3, PAPER._replace(**changes)), np.array([0.1])
    swollen = [1e-7] * 3 + [0.0] * 3
    intact, left = (update(law, swollen, [d] * 3 + [0.0] * 4).response[0, 0] for d in (0.0, 0.1))
    assert stiffness_left(law.parameters, damage, damage) == pytest.approx(left / intact)
