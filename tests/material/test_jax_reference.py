"""The compiled update against the JAX reference, which is written from the potentials."""

from functools import cache

import numpy as np
import pytest

from benchmarks.jax_reference import make_update
from tests.material.states import (
    BY_STRESS,
    COMMITTED,
    NON_COAXIAL,
    OPTIONS,
    STATES,
    STRAIN,
    material,
    random_states,
    update,
)
from tests.samples import PAPER, PARAMETERS

pytestmark = pytest.mark.slow

POINTS = 64  # the same in every call, so that each model and dimension compiles once


@cache
def compiled(model, dimension, options):
    """Unoptimised machine code, since compiling costs far more than these few points."""
    strain, state = random_states(model, dimension, POINTS, seed=0)
    arguments = PAPER._asdict(), material(model, dimension).H, strain, state, state, 1.0
    lowered = make_update(model, dimension, options).lower(*arguments)
    return lowered.compile({"xla_backend_optimization_level": 0})


def reference(model, dimension, parameters, strain, committed, options=None):
    strain, committed = (
        np.resize(rows, (POINTS, np.shape(rows)[-1])) for rows in (strain, committed)
    )
    H = material(model, dimension).H
    *out, converged = compiled(model, dimension, options)(
        parameters._asdict(), H, strain, committed, committed, 1.0
    )
    assert converged.all()
    return [np.asarray(array) for array in out]


def assert_agreement(model, dimension, parameters, strain, committed, options=None):
    law = material(model, dimension, parameters, "plane stress" in (options or ""))
    ours = update(law, strain, committed)
    theirs = reference(model, dimension, parameters, strain, committed, options)
    response, tangent, state = (array[: len(strain)] for array in theirs)
    np.testing.assert_allclose(ours.state, state, rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(ours.response, response, rtol=1e-7, atol=1e-5)
    row_scale = np.abs(tangent).max(axis=2, keepdims=True)
    assert np.all(np.abs(ours.tangent - tangent) <= 1e-5 * row_scale + 1e-9)
    return ours


@pytest.mark.parametrize("model", NON_COAXIAL)
def test_the_reference_meets_the_known_values(model):
    dbar, D, dgamma, S = NON_COAXIAL[model]
    response, _, state = reference(model, 3, PAPER, STRAIN + dbar, COMMITTED)
    assert state[0] == pytest.approx([*D, COMMITTED[-1] + dgamma], abs=1e-8)
    assert response[0, :6] == pytest.approx(S, abs=1e-4)


@pytest.mark.parametrize("parameters", PARAMETERS)
@pytest.mark.parametrize(
    ("model", "dimension"), [("A", 3), ("B", 3), ("C", 3), ("C", 2), ("local", 2)]
)
def test_random_non_coaxial_states(model, dimension, parameters):
    strain, committed = random_states(model, dimension, POINTS, seed=7)
    ours = assert_agreement(model, dimension, PARAMETERS[parameters], strain, committed)
    damaging = np.count_nonzero(ours.state[:, -1] > committed[:, -1])
    assert damaging > POINTS / 4


@pytest.mark.parametrize("parameters", OPTIONS)
@pytest.mark.parametrize(("dimension", "options"), [(3, "laws"), (2, "plane stress")])
def test_closure_cohesion_and_plane_stress(dimension, options, parameters):
    strain, committed = random_states("C", dimension, POINTS, seed=8)
    ours = assert_agreement("C", dimension, OPTIONS[parameters], strain, committed, options)
    assert np.count_nonzero(ours.state[:, -1] > committed[:, -1]) > POINTS / 4


@pytest.mark.parametrize("parameters", BY_STRESS)
@pytest.mark.parametrize(
    ("dimension", "options"), [(3, "by stress"), (2, "by stress"), (2, "by stress, plane stress")]
)
def test_the_split_by_stress(dimension, options, parameters):
    strain, committed = random_states("C", dimension, POINTS, seed=9)
    ours = assert_agreement("C", dimension, BY_STRESS[parameters], strain, committed, options)
    assert np.count_nonzero(ours.state[:, -1] > committed[:, -1]) > POINTS / 4


def test_repeated_eigenvalues_and_a_broken_point():
    strain, committed = (np.array(rows, float) for rows in zip(*STATES.values(), strict=True))
    assert_agreement("C", 3, PAPER, strain, committed)
