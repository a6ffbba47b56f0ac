"""Point states, and the update as a plain function of them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from dmodel.material.points import MaterialPoints
from dmodel.material.tuples import BUILT_IN, formulas_of
from tests.samples import PAPER

MODELS = ("A", "B", "C", "local")
ROWS, COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]
STRAIN_SLOTS = {2: [0, 1, 3], 3: list(range(6))}

STRAIN = [0.014, -0.003, 0.001, 0.006, -0.002, 0.003]
COMMITTED = [0.2, 0.1, 0.05, 0.04, 0.0, 0.01, 0.15]
# dbar, D, dgamma and S after one step, from a separate, unpublished implementation.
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
COHESIVE = PAPER._replace(m_d=20.0, p_d=2.0, c_d=0.5)
OPTIONS = {
    "closure": PAPER._replace(closure=1.0),
    "cohesive": COHESIVE,
    "both": COHESIVE._replace(closure=1.0),
    "both, theta 0.5": COHESIVE._replace(closure=1.0, theta=0.5),
}
_RUBBLE = COHESIVE._replace(closure=1.0, by_stress=1.0)
BY_STRESS = {
    "default": _RUBBLE,
    "crushing": _RUBBLE._replace(m_c=0.5),
    "theta 0.5, no friction": _RUBBLE._replace(m_c=8.0, theta=0.5, friction=0.0),
}
# The same step with model C: a factor on STRAIN, D, dgamma and S, from that implementation too.
WITH_OPTIONS = {
    "closure": (
        1.0,
        [0.21282833, 0.10101521, 0.05035594, 0.04360938, -0.00216414, 0.00938939],
        0.01056538,
        [1370.0164, -127.8282, 347.6074, 528.8200, -200.8771, 331.4214],
    ),
    "cohesive": (
        1.5,
        [0.20217973, 0.12574716, 0.06026156, 0.03250851, 0.00472942, -0.00625453],
        0.02332443,
        [418.4717, 34.1988, 126.7508, 130.2909, -87.9114, 134.3770],
    ),
    "both": (
        1.5,
        [0.21682048, 0.10088227, 0.05293596, 0.04385274, -0.00703907, 0.00838627],
        0.01342053,
        [171.1360, -691.8107, 26.3222, 321.4907, -177.3954, 446.2662],
    ),
    "both, theta 0.5": (
        1.5,
        [0.21519443, 0.10079696, 0.05690058, 0.04343864, -0.00605132, 0.00892236],
        0.01253369,
        [302.3394, -683.5097, -10.6785, 365.6804, -175.3764, 432.0478],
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


class Updated(NamedTuple):
    response: np.ndarray
    tangent: np.ndarray
    state: np.ndarray
    state_slope: np.ndarray


@cache
def material(model, dimension, parameters=PAPER, plane_stress=False):
    formulas = formulas_of(BUILT_IN[model])
    return MaterialPoints([parameters], formulas, [1e4] * 6, dimension, plane_stress=plane_stress)


def update(law, strain, committed, guess=None, dt=1.0, earlier=None):
    # Arrays in another order would have the kernel compiled again.
    strain, committed = (np.array(rows, float, ndmin=2, order="C") for rows in (strain, committed))
    state = np.broadcast_to(committed if guess is None else guess, committed.shape).copy()
    tangent = np.empty((*strain.shape, strain.shape[1]))
    slope = np.zeros((*state.shape, strain.shape[1]))
    out = Updated(np.empty_like(strain), tangent, state, slope)
    history = {}
    if earlier is not None:  # the state a step before, which was longer by a third
        history = {"earlier": np.broadcast_to(earlier, committed.shape).copy(), "dt_ratio": 0.75}
    law.update(np.zeros(len(strain), np.int32), strain, committed, dt, **out._asdict(), **history)
    return out


def assert_tangent_matches_differences(law, strain, committed, earlier=None):
    size, out = len(strain), update(law, strain, committed, earlier=earlier)
    h = 1e-5 * max(np.abs(strain[: law.stress_size]).max(), 0.01)
    # From a guess, a broken point's tiny change of D can lie within the local tolerance.
    guess = out.state if earlier is None else None
    nudges = h * np.vstack([np.eye(size), -np.eye(size)])
    around = update(law, strain + nudges, [committed] * (2 * size), guess, earlier=earlier)
    outputs = np.column_stack([around.response, around.state])
    differences = (outputs[:size] - outputs[size:]).T / (2 * h)
    exact = np.vstack([out.tangent[0], out.state_slope[0]])
    for rows in (slice(law.stress_size), slice(law.stress_size, None)):
        scale = np.abs(differences[rows]).max()
        np.testing.assert_allclose(exact[rows], differences[rows], rtol=0, atol=5e-5 * scale + 1e-9)


def as_matrices(rows):
    padded = np.pad(rows, ((0, 0), (0, 6 - rows.shape[1])))
    return padded[:, [[0, 3, 4], [3, 1, 5], [4, 5, 2]]]


def as_rows(matrices):
    return matrices[:, ROWS, COLUMNS]


def _turned(values, dimension, random):
    axes = random.normal(size=(len(values), 3)) * ([1, 1, 1] if dimension == 3 else [0, 0, 1])
    Q = Rotation.from_rotvec(axes).as_matrix()
    return as_rows((Q * values[:, None, :]) @ Q.mT)


def random_states(model, dimension, count, seed):
    """Strains and damage with unrelated axes, and dbar near d(D): most of them damage."""
    random = np.random.default_rng(seed)
    E = _turned(random.uniform(-0.016, 0.02, (count, 3)), dimension, random)
    D = _turned(random.uniform(0.0, 0.5, (count, 3)), dimension, random)
    committed = np.column_stack([D[:, : 2 * dimension], random.uniform(0.0, 0.3, count)])
    elastic = material(model, dimension, PAPER._replace(Y0=np.inf))
    at_rest = np.zeros((count, elastic.strain_size))
    d = update(elastic, at_rest, committed).response[:, elastic.stress_size :]
    dbar = d + random.uniform(-2e-4, 6e-4, d.shape)
    return np.column_stack([E[:, STRAIN_SLOTS[dimension]], dbar]), committed
