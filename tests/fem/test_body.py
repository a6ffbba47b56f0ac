"""The assembled residual and its derivatives."""

import numpy as np
import pytest
from petsc4py import PETSc
from scipy.spatial.transform import Rotation

from dmodel import load_case
from dmodel.fem.body import Guess, Increment
from dmodel.fem.jacobian import Jacobian
from dmodel.fem.loads import Loads
from dmodel.job.discretisation import build_body
from dmodel.job.plan import make_plan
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


def damaging_body(model, dimension, options=None):
    """A body, and rough nodal values at which most of its points damage."""
    overrides = box({"ux": 0.03}, dimension, progression=1.5) | {"regularization.model": model}
    overrides |= options or {}
    body = build_body(make_plan(load_case("plate_with_hole", overrides)), world(), Clock())
    random, x = np.random.default_rng(0), body.domain.input.points[body.domain.node_ids]
    w = random.uniform(0.0, 1e-3, body.at_rest().w.shape)
    w[:, 0] += 0.015 * x[:, 0]
    return body, x, w


def dense(jacobian):
    return jacobian.matrix.convert("dense", PETSc.Mat()).getDenseArray().copy()


def first_step(body, w, time):
    rest = body.at_rest()
    return body.evaluate(Increment(rest.points, 1.0), rest._replace(time=time, w=w))


@pytest.mark.parametrize(
    ("model", "dimension", "options"), [*((*body, None) for body in BODIES), ("C", 2, DATA_SHEET)]
)
def test_derivatives_match_finite_differences(model, dimension, options):
    body, _, w = damaging_body(model, dimension, options)
    assembled, free = Jacobian(body, np.ones_like(w)), ~body.loads.held

    def at(w, time=500.0):
        x = first_step(body, w, time)
        return np.append(body.residual(x)[free], body.dissipated(x.points))

    x = first_step(body, w, 500.0)
    assert np.mean(x.points.xi > 0) > 0.5
    # Other iterates come between the calls, which must not depend on their order.
    assembled.update(first_step(body, 0.5 * w, 100.0), "all")
    by_time = body.load_change(x, 501.0)[1][free]
    at(2 * w)
    assembled.update(x, "all")
    jacobian = dense(assembled)[free.ravel()][:, free.ravel()]
    exact = np.vstack([jacobian, body.dissipation_gradient(x)[free]])

    # Short nudges meet the noise of the local solver, and long ones the corner of the ramp.
    units, errors = np.eye(w.size)[free.ravel()].reshape(-1, *w.shape), []
    for h in (1e-8, 1e-7, 1e-6):
        differences = np.transpose([at(w + h * e) - at(w - h * e) for e in units]) / (2 * h)
        errors.append(np.abs(exact - differences) / np.abs(differences).max(axis=1, keepdims=True))
    assert np.min(errors, axis=0).max() < 5e-5
    in_time = (at(w, 500.001) - at(w, 499.999))[:-1] / 0.002
    np.testing.assert_allclose(by_time, in_time, atol=1e-5 * np.abs(in_time).max())
    assembled.matrix.destroy()


@pytest.mark.parametrize(
    ("model", "dimension", "options"),
    [
        *((*body, None) for body in BODIES),
        ("C", 2, CLOSING | {"mesh.plane": "stress"}),
        ("C", 3, CLOSING),
    ],
)
def test_a_superposed_rotation_turns_the_forces_and_leaves_the_damage(model, dimension, options):
    body, x, w = damaging_body(model, dimension, options)
    body.loads = Loads(body.domain, [], [], 1.0)
    axis = [0.0, 0.0, 1.2] if dimension == 2 else [0.4, -0.9, 1.2]
    Q = Rotation.from_rotvec(axis).as_matrix()[:dimension, :dimension]
    unturned = first_step(body, w, 0.0)
    expected = unturned.internal.copy()
    expected[:, :dimension] = expected[:, :dimension] @ Q.T
    w[:, :dimension] = (x + w[:, :dimension]) @ Q.T - x
    turned = first_step(body, w, 0.0)
    assert unturned.points.xi.max() > 0
    np.testing.assert_allclose(turned.points.rows, unturned.points.rows, atol=1e-9)
    np.testing.assert_allclose(turned.internal, expected, atol=1e-5)


def test_kept_cells_leave_the_jacobian_nearly_exact_and_are_renewed_when_the_load_rises():
    overrides = box({"ux": 0.0}, n=8) | {"region": [{"on": {"x": [0.3, 2.0]}, "elastic": True}]}
    body = build_body(make_plan(load_case("plate_with_hole", overrides)), world(), Clock())
    body.loads = Loads(body.domain, [], [], 1.0)
    w = body.at_rest().w
    w[:, 0] = 0.015 * body.domain.input.points[body.domain.node_ids, 0]
    jacobian = Jacobian(body, np.ones_like(w))
    jacobian.update(first_step(body, w, 0.0), "all")
    x = first_step(body, 0.98 * w, 0.0)
    jacobian.update(x, "few")
    assert len(jacobian.assembled_rows) == 2 * 9  # the nodes of the column that damages
    kept = dense(jacobian)
    jacobian.update(x, "all")
    exact = dense(jacobian)
    assert 0 < np.abs((kept - exact) / np.abs(exact).max(axis=1, keepdims=True)).max() < 2e-3
    jacobian.update(first_step(body, w, 0.0), "few")
    assert len(jacobian.assembled_rows) == len(w)
    jacobian.matrix.destroy()


def test_within_a_step_a_damaging_cell_is_kept_until_its_growth_changes():
    body = build_body(
        make_plan(load_case("plate_with_hole", box({"ux": 0.0}, n=8))), world(), Clock()
    )
    body.loads = Loads(body.domain, [], [], 1.0)
    w = body.at_rest().w
    w[:, 0] = 0.015 * body.domain.input.points[body.domain.node_ids, 0]
    x = first_step(body, w, 0.0)

    def renewed(factor, renewal):
        body.renew_tangents(x, "all")
        later = body.evaluate(x.increment, Guess(0.0, factor * w, x.points))
        return len(body.renew_tangents(later, renewal))

    cells = len(body.domain.cell_ids)
    assert [renewed(1.001, "few"), renewed(1.001, "damaging")] == [0, cells]
    assert renewed(1.2, "few") == cells
