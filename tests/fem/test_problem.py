"""The assembled residual and its derivatives."""

import dataclasses
import itertools

import numpy as np
import pytest
from petsc4py import PETSc
from scipy.spatial.transform import Rotation

from dmodel import load_case
from dmodel.fem.terms.term import Increment
from dmodel.job.discretisation import build_problem
from dmodel.material.memory import PointStates
from dmodel.plan.making import make_plan
from dmodel.plan.sharing import shared_out
from dmodel.system.clock import Clock
from dmodel.system.parallel import world
from tests.samples import box

BODIES = [("A", 2), ("B", 2), ("C", 2), ("local", 2), ("C", 3)]
CLOSING = {"material.closure": True, "material.m_d": 20.0}
# Its cells differ in their symbols, and its moving end has the energy of an edge.
DATA_SHEET = {
    "material": {"E": 1.3e5, "nu": 0.2, "tensile_strength": 1200.0, "fracture_energy": 60.0},
    "regularization": {"band": 1.0},
}


def problem_of(overrides, is_free=False):
    """With its nodes' coordinates."""
    plan = make_plan(load_case("plate_with_hole", overrides))
    problem = build_problem(
        shared_out(plan._replace(supports=[]) if is_free else plan, world()), Clock()
    )
    return problem, plan.mesh.points[problem.domain.node_ids]


def damaging(model, dimension, options=None, is_free=False):
    """With rough nodal values at which most of its points damage."""
    overrides = box({"ux": 0.03}, dimension, progression=1.5) | {"regularization.model": model}
    problem, x = problem_of(overrides | (options or {}), is_free)
    w = np.random.default_rng(0).uniform(0.0, 1e-3, problem.constraints.scale.shape)
    w[:, 0] += 0.015 * x[:, 0]
    return problem, x, w


def stretched(overrides):
    problem, x = problem_of(box({"ux": 0.0}, n=8) | overrides, is_free=True)
    w = np.zeros(problem.constraints.scale.shape)
    w[:, 0] = 0.015 * x[:, 0]
    return problem, w


def first_step(problem, w, time):
    guess = problem.at_rest()._replace(time=time, q=problem.constraints.unknowns(w))
    return problem.evaluate(Increment(guess.memory, 1.0), guess)


def jacobian_at(problem, x, is_exact=True):
    problem.linearise(x, is_exact=is_exact)
    return problem.jacobian.matrix.convert("dense", PETSc.Mat()).getDenseArray().copy()


@pytest.mark.parametrize(
    ("model", "dimension", "options"), [*((*body, None) for body in BODIES), ("C", 2, DATA_SHEET)]
)
def test_derivatives_match_finite_differences(model, dimension, options):
    problem, _, w = damaging(model, dimension, options)
    free, scale = ~problem.constraints.is_taken.ravel(), problem.constraints.scale.ravel()

    def at(w, time=500.0):
        x = first_step(problem, w, time)
        return np.append(x.residual[free], problem.bulk.dissipated(x.guess.memory))

    x = first_step(problem, w, 500.0)
    assert np.mean(x.guess.memory.xi > 0) > 0.5
    # Other iterates come between the calls, which must not depend on their order.
    problem.linearise(first_step(problem, 0.5 * w, 100.0), is_exact=True)
    jacobian = jacobian_at(problem, x)[free][:, free]
    at(2 * w)
    _, gradient, by_loads = problem.dissipation(x, 501.0)
    exact = np.vstack([jacobian, gradient[free]]) / scale[free]
    by_time = np.append(problem.load_change(x, 501.0)[free], by_loads)

    # Short nudges meet the noise of the local solver, and long ones the corner of the ramp.
    units, errors = np.eye(w.size)[free].reshape(-1, *w.shape), []
    for h in (1e-8, 1e-7, 1e-6):
        differences = np.transpose([at(w + h * e) - at(w - h * e) for e in units]) / (2 * h)
        errors.append(np.abs(exact - differences) / np.abs(differences).max(axis=1, keepdims=True))
    assert np.min(errors, axis=0).max() < 5e-5
    in_time = (at(w, 500.001) - at(w, 499.999)) / 0.002
    np.testing.assert_allclose(by_time[:-1], in_time[:-1], atol=1e-5 * np.abs(in_time[:-1]).max())
    assert by_time[-1] == pytest.approx(in_time[-1], rel=1e-4)
    problem.close()


@pytest.mark.parametrize(
    ("model", "dimension", "options"),
    [
        *((*body, None) for body in BODIES),
        ("C", 2, CLOSING | {"mesh.plane": "stress"}),
        ("C", 3, CLOSING),
    ],
)
def test_a_superposed_rotation_turns_the_forces_and_leaves_the_damage(model, dimension, options):
    problem, x, w = damaging(model, dimension, options, is_free=True)
    axis = [0.0, 0.0, 1.2] if dimension == 2 else [0.4, -0.9, 1.2]
    Q = Rotation.from_rotvec(axis).as_matrix()[:dimension, :dimension]
    unturned = first_step(problem, w, 0.0)
    expected = unturned.details.imbalance.copy()
    expected[:, :dimension] = expected[:, :dimension] @ Q.T
    w[:, :dimension] = (x + w[:, :dimension]) @ Q.T - x
    turned = first_step(problem, w, 0.0)
    before, after = unturned.guess.memory, turned.guess.memory
    assert before.xi.max() > 0
    np.testing.assert_allclose(after.rows, before.rows, atol=1e-9)
    np.testing.assert_allclose(turned.details.imbalance, expected, atol=1e-5)
    problem.close()


def test_kept_cells_leave_the_jacobian_nearly_exact_and_are_renewed_when_the_load_rises():
    problem, w = stretched({"region": [{"on": {"x": [0.3, 2.0]}, "elastic": True}]})
    problem.linearise(first_step(problem, w, 0.0), is_exact=True)
    x = first_step(problem, 0.98 * w, 0.0)
    kept = jacobian_at(problem, x, is_exact=False)
    assert len(problem.jacobian.assembled_rows) == 2 * 9  # the nodes of the column that damages
    exact = jacobian_at(problem, x)
    assert 0 < np.abs((kept - exact) / np.abs(exact).max(axis=1, keepdims=True)).max() < 2e-3
    problem.linearise(first_step(problem, w, 0.0), is_exact=False)
    assert len(problem.jacobian.assembled_rows) == len(w)
    problem.close()


def test_within_a_step_a_damaging_cell_is_kept_until_its_growth_changes():
    problem, w = stretched({})
    x = first_step(problem, w, 0.0)

    def renewed(factor):
        problem.linearise(x, is_exact=True)
        later = problem.evaluate(x.increment, x.guess._replace(q=factor * x.guess.q))
        problem.linearise(later, is_exact=False)
        return len(problem.jacobian.assembled_rows)

    assert [renewed(1.001), renewed(1.2)] == [0, len(w)]
    problem.close()


def test_within_a_step_a_cell_that_a_correction_turns_is_renewed():
    """Its growth of damage stays as it was, but its stiffness turns with it."""
    problem, w = stretched({})
    x, places = first_step(problem, w, 0.0), problem.domain.node_points
    problem.linearise(x, is_exact=True)
    w[:, :2] = (places + w[:, :2]) @ Rotation.from_rotvec([0, 0, 0.1]).as_matrix()[:2, :2] - places
    turned = problem.evaluate(x.increment, x.guess._replace(q=problem.constraints.unknowns(w)))
    kept = jacobian_at(problem, turned, is_exact=False)
    np.testing.assert_allclose(kept, jacobian_at(problem, turned), atol=1e-8)
    problem.close()


def followed_and_solved(problem, w, change):
    """The iterate after that correction: as Newton's method gets it, and with each point solved."""
    guess = problem.at_rest()._replace(q=problem.constraints.unknowns(w))
    step = Increment(guess.memory, 1.0, accuracy=1e-4)
    x = problem.evaluate(step, guess)
    problem.linearise(x, is_exact=True)
    later = x.guess._replace(q=problem.constraints.unknowns(w + change))
    return x, problem.evaluate(step, later), problem.evaluate(step._replace(accuracy=0.0), later)


@pytest.mark.parametrize(
    ("model", "dimension", "options"), [("B", 2, None), ("C", 3, None), ("C", 2, DATA_SHEET)]
)
def test_points_that_follow_their_tangents_are_right_to_second_order(model, dimension, options):
    problem, _, w = damaging(model, dimension, options, is_free=True)
    errors = []
    for share in (1e-3, 2e-3):
        x, followed, solved = followed_and_solved(problem, w, share * w)
        assert len(followed.details.x.solved) < 0.5 * len(problem.domain.dV)
        errors.append(np.linalg.norm(followed.residual - solved.residual))
    assert errors[1] == pytest.approx(4 * errors[0], rel=0.25)
    assert errors[1] < 0.01 * np.linalg.norm(solved.residual - x.residual)
    problem.close()


def test_a_cell_that_is_drawn_out_and_narrow_follows_its_tangent_only_while_that_is_right():
    """As in an open crack. Its logarithmic strain hangs on the least stretch, not the largest."""
    problem, _ = stretched({"region": [{"on": {"x": [0.0, 2.0]}, "elastic": True}]})
    places, w = problem.domain.node_points, np.zeros(problem.constraints.scale.shape)
    w[:, :2], change = places * [3.0, -0.7], np.zeros_like(w)
    spared = 0
    for widening in (0.003, 0.01, 0.03, 0.1, 0.3):
        change[:, 1] = widening * places[:, 1]
        _, followed, solved = followed_and_solved(problem, w, change)
        ours, right = (y.details.x.response[:, :3] for y in (followed, solved))
        assert np.abs(ours - right).max() < 0.02 * np.abs(right).max()
        spared += len(followed.details.x.solved) == 0
    assert spared
    problem.close()


@pytest.mark.parametrize("options", [None, DATA_SHEET])
def test_no_point_follows_its_tangent_into_damage_or_out_of_it(options):
    problem, _, w = damaging("C", 2, options, is_free=True)
    rng, switches, spared = np.random.default_rng(1), 0, 0
    for load, size in itertools.product((0.1, 0.3, 0.5, 1.0), (0.003, 0.03, 0.3)):
        change = size * load * w * rng.normal(size=w.shape)
        x, followed, solved = followed_and_solved(problem, load * w, change)
        before, ours, right = (y.guess.memory.xi > 0.0 for y in (x, followed, solved))
        assert np.array_equal(ours, right)
        switches += np.count_nonzero(before != right)
        spared += len(right) - len(followed.details.x.solved)
    assert switches > 0 and spared > len(right)
    problem.close()


def test_a_region_that_is_far_softer_has_a_jacobian_of_the_same_order():
    """So Newton's tolerance is the same for both."""
    soft = {"mu": 5.5, "K": 6.2, "Y0": 2.5e-4, "r_d": 5e-4}
    region = {"on": {"x": [1.0, 2.0]}, "material": soft}
    problem, w = stretched({"region": [region], "regularization.model": "local"})
    diagonal = jacobian_at(problem, first_step(problem, 0.0 * w, 0.0)).diagonal()
    assert 0.5 < diagonal.min() < diagonal.max() < 10.0
    problem.close()


def test_a_straight_path_is_predicted_exactly_and_a_state_cannot_be_changed():
    problem, w = stretched({})
    states = [problem.state_of(first_step(problem, 0.01 * t * w, t), None) for t in (1.0, 3.0, 7.0)]
    growth = np.full((len(problem.domain.dV), 5), 0.01)
    states = [dataclasses.replace(s, points=PointStates(s.time * growth)) for s in states]
    guess, exact = problem.guess(*states[:2], 2.0), states[2]
    assert pytest.approx(exact.D) == guess.memory.D and guess.memory.xi == pytest.approx(exact.xi)
    assert guess.time == 7.0 and guess.q == pytest.approx(problem.constraints.unknowns(states[2].w))
    with pytest.raises(dataclasses.FrozenInstanceError):
        states[0].time = 2.0
    for name in ("u", "dbar", "D", "xi", "reactions"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(states[0], name)[0] = 0.0
    problem.close()
