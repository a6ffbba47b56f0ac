"""The Gauss-point update, from its potentials by automatic differentiation in JAX.

It shares no code with dmodel.material, for which it is the test oracle and the speed baseline.
Importing it switches JAX to float64.
"""

from collections.abc import Callable
from functools import cache, partial
from itertools import product

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from benchmarks.jax_tools import (
    Scalar,
    eigen,
    solve_step,
    spectral,
    spectral_chain,
    spectral_gradient,
    sym,
)

jax.config.update("jax_enable_x64", True)

Parameters = dict[str, Array]
Result = tuple[Array, Array, Array, Array]

I = np.eye(3)
ROWS, COLUMNS = np.array([[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])
# Positions in (xx, yy, zz, xy, xz, yz), by dimension.
DAMAGE_SLOTS = {2: [0, 1, 2, 3], 3: [0, 1, 2, 3, 4, 5]}
STRAIN_SLOTS = {2: [0, 1, 3], 3: [0, 1, 2, 3, 4, 5]}
# Under vmap every point iterates as long as the slowest, so the points go in small batches.
BATCH = 64


def tensor(values: Array, slots: list[int]) -> Array:
    xx, yy, zz, xy, xz, yz = (values[slots.index(k)] if k in slots else 0.0 for k in range(6))
    return jnp.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])


def components(A: Array, slots: list[int]) -> Array:
    return A[ROWS[slots], COLUMNS[slots]]


def tr(A: Array) -> Array:
    return A[0, 0] + A[1, 1] + A[2, 2]


def dev(A: Array) -> Array:
    return A - tr(A) / 3 * I


def local_tuple(model: str, dimension: int, D: Array) -> Array:
    if model == "A":
        return components(D, DAMAGE_SLOTS[dimension])
    if model == "B":
        return jnp.array([tr(D), tr(D @ D), tr(D @ D @ D)])
    if model == "C":
        return jnp.array([tr(D) / 3, tr(dev(D) @ dev(D))])
    return jnp.zeros(0)


def psi_e(eta: Array, D: Array, p: Parameters) -> Array:
    """The paper's elastic energy."""
    e2 = dev(eta) @ dev(eta)
    f_d = (1 - tr(D) / 3) ** p["e_d"]
    isotropic = (1 - p["theta"]) * p["mu"] * tr(e2) + p["K"] / 2 * tr(eta) ** 2
    return p["theta"] * p["mu"] * tr(e2 @ (I - D)) + f_d * isotropic


def g(d: Array, p: Parameters) -> Array:
    """The cohesive degradation if m_d is given, else the paper's."""
    return jnp.where(p["m_d"] > 0, _rational(d, p), 1 - d)


def _rational(d: Array, p: Parameters) -> Array:
    """Continued below zero by its Taylor polynomial of degree two."""

    def above(d: Array) -> Array:
        return (1 - d) ** 2 / ((1 - d) ** 2 + p["m_d"] * d * (1 + p["p_d"] * d))

    below = 1 + jax.grad(above)(0.0) * d + jax.grad(jax.grad(above))(0.0) * d**2 / 2
    return jnp.where(d < 0, below, above(jnp.where(d < 0, 0.0, d)))


def opened(x: Array) -> Array:
    return jnp.where(x > 0, x, 0.0)


def psi_e_with_options(tensile: Array, eta: Array, G: Array, D: Array, p: Parameters) -> Array:
    """Of `tensile` = (eta+)^2 and G = g(D) too, whose chain rules the caller applies."""
    lame, closure = p["K"] - 2 * p["mu"] / 3, p["closure"] > 0
    P = jnp.where(closure, tensile, dev(eta) @ dev(eta))
    V = jnp.where(closure, lame / 2 * opened(tr(eta)) ** 2, p["K"] / 2 * tr(eta) ** 2)
    compressive = p["mu"] * tr(eta @ eta - tensile) + lame / 2 * (tr(eta) - opened(tr(eta))) ** 2
    f_d = jnp.where(p["m_d"] > 0, g(tr(D) / 3, p), (1 - tr(D) / 3) ** p["e_d"])
    degraded = p["theta"] * p["mu"] * tr(P @ G) + f_d * ((1 - p["theta"]) * p["mu"] * tr(P) + V)
    return degraded + jnp.where(closure, compressive, 0.0)


def psi_e_by_stress(eta: Array, G: Array, D: Array, p: Parameters, n: int) -> Array:
    """Of the n x n strain, and of G = g(D), whose chain rule the caller applies.

    It differentiates eigenvectors, so the principal strains must differ.
    """
    mu, lame, a, d = p["mu"], p["K"] - 2 * p["mu"] / 3, p["friction"], tr(D) / 3
    lame = lame if n == 3 else 2 * mu * lame / (lame + 2 * mu)
    K, C = lame + 2 * mu / n, 2 * mu * jnp.eye(n) + lame
    x, Q = jnp.linalg.eigh(eta[:n, :n])

    def W(x: Array) -> Array:
        return x @ C @ x / 2

    def with_cracks(J: Array) -> Array:
        """The least W with crack strains in these directions, unless one would be negative."""
        c = jnp.linalg.solve(jnp.outer(J, J) * C + jnp.diag(1 - J), J * (C @ x))
        return jnp.where((c >= 0).all(), W(x - c), jnp.inf)

    W_m = jax.vmap(with_cracks)(jnp.array(list(product((0.0, 1.0), repeat=n)))).min()
    v, s = x.sum(), jnp.sqrt(2 * ((x - x.mean()) ** 2).sum())
    on_cone = (a * s - v) ** 2 / (2 * (a**2 / mu + 1 / K))
    W_r = jnp.where(v >= a * s, 0.0, jnp.where(a * K * v + mu * s <= 0, W(x), on_cone))
    R = (Q * opened(C @ x) ** 2) @ Q.T / (2 * n * K)
    g_c = (1 - d) ** 2 / ((1 - d) ** 2 + p["m_c"] * d + 3 * d**2)
    tensile = g(d, p) * (W(x) - W_m - p["theta"] * jnp.trace(R))
    return p["theta"] * jnp.sum(R * G[:n, :n]) + tensile + g_c * (W_m - W_r) + W_r


def psi_h(D_i: Array, p: Parameters) -> Array:
    """The share of one eigenvalue. For n_h = 1 the power becomes a logarithm."""
    k = jnp.where(p["n_h"] == 1, 1.0, 1 - 1 / p["n_h"])
    barrier = jnp.where(p["n_h"] == 1, -jnp.log1p(-D_i), (1 - (1 - D_i) ** k) / k)
    return p["K_h"] * (barrier - D_i)


def psi_d(xi: Array, p: Parameters) -> Array:
    s_d = jnp.where(p["s_d"] == 0, 1.0, p["s_d"])
    saturating = jnp.where(p["s_d"] == 0, 0.0, xi + jnp.expm1(-s_d * xi) / s_d)
    return p["r_d"] * saturating + p["H_d"] / 2 * xi**2


def psi_dbar(d: Array, dbar: Array, H: Array) -> Array:
    """The penalty alone: the gradient term does not depend on D."""
    return jnp.sum(H * (d - dbar) ** 2) / 2


def tau(Y_plus: Array, B: Array) -> Array:
    return jnp.sqrt(3 * tr(Y_plus @ B @ Y_plus @ B))


def hardening_force(D_i: Array, p: Parameters) -> Array:
    """d psi_h / d D_i, continued along its tangent above a_h."""
    anchor = jnp.where(D_i < p["a_h"], D_i, p["a_h"])
    force, slope = jax.value_and_grad(jax.grad(psi_h))(anchor, p)
    return force + slope * (D_i - anchor)


def ramp(y: Array, p: Parameters) -> Array:
    """<y>, rounded so that the flow direction does not jump when y changes sign."""
    w = 0.004 * p["Y0"]
    return jnp.where(y > w, y, jnp.where(y < -w, 0.0, (y + w) ** 2 / (4 * w)))


LOG_STRAIN = Scalar(lambda E_i, p: jnp.log1p(2 * E_i) / 2, lambda E_i, p: 0.5 + E_i)
INTEGRITY = Scalar(lambda D_i, p: (1 - D_i) ** p["c_d"], lambda D_i, p: 1 - D_i)
HARDENING = Scalar(hardening_force, lambda D_i, p: 1 - D_i)
RAMP = Scalar(ramp, lambda y, p: jnp.abs(y) + 0.004 * p["Y0"])
TENSILE = Scalar(lambda eta_i, p: opened(eta_i) ** 2, lambda eta_i, p: jnp.abs(eta_i))
DEGRADED = Scalar(g, lambda D_i, p: D_i + 1 / (1 + p["m_d"]))


def forces_with_options(eta: Array, D: Array, p: Parameters, dimension: int) -> tuple[Array, Array]:
    """d psi_e / d eta and d psi_e / d D"""
    tensile, G = spectral(TENSILE, eta, p, dimension), spectral(DEGRADED, D, p, dimension)
    by_tensile, by_eta, by_G, by_D = jax.grad(psi_e_with_options, range(4))(tensile, eta, G, D, p)
    return (
        sym(by_eta) + spectral_chain(TENSILE, eta, by_tensile, p, dimension),
        sym(by_D) + spectral_chain(DEGRADED, D, by_G, p, dimension),
    )


def in_plane_stress(eta: Array, D: Array, p: Parameters) -> Array:
    """eta with the eta_zz at which psi_e is least.

    psi_e is piecewise quadratic in eta_zz, with three pieces at most, so three of Newton's steps
    reach the minimum. A last one, from there, carries the derivatives.
    """

    def force(eta_zz: Array, eta: Array, D: Array) -> Array:
        return forces_with_options(eta.at[2, 2].set(eta_zz), D, p, 2)[0][2, 2]

    def newton(eta_zz: Array, _: None) -> tuple[Array, Array]:
        value, slope = jax.jvp(lambda z: force(z, *fixed), (eta_zz,), (1.0,))
        return eta_zz - value / slope, slope

    fixed = jax.lax.stop_gradient((eta, D))
    eta_zz, slopes = jax.lax.scan(newton, -tr(fixed[0]) / 2, length=4)
    return eta.at[2, 2].set(eta_zz - force(eta_zz, eta, D) / slopes[-1])


def elastic_forces(
    options: str | None, dimension: int, eta: Array, D: Array, p: Parameters
) -> tuple[Array, Array]:
    """d psi_e / d eta and d psi_e / d D"""
    if options is None:
        by_eta, by_D = jax.grad(psi_e, (0, 1))(eta, D, p)
        return sym(by_eta), sym(by_D)
    if options.startswith("by stress"):
        G, n = spectral(DEGRADED, D, p, dimension), 2 if options.endswith("plane stress") else 3
        by_eta, by_G, by_D = jax.grad(psi_e_by_stress, range(3))(eta, G, D, p, n)
        return sym(by_eta), sym(by_D) + spectral_chain(DEGRADED, D, by_G, p, dimension)
    whole = in_plane_stress(eta, D, p) if options == "plane stress" else eta
    return forces_with_options(whole, D, p, dimension)


def update_point(
    model: str,
    dimension: int,
    options: str | None,
    p: Parameters,
    H: Array,
    strain: Array,
    committed: Array,
    guess: Array,
    dt: Array,
) -> Result:
    """One backward Euler step at one point. The unknowns x are D, then dgamma."""
    d = partial(local_tuple, model, dimension)
    forces = partial(elastic_forces, options, dimension)
    damage_slots, strain_slots = DAMAGE_SLOTS[dimension], STRAIN_SLOTS[dimension]
    s = len(strain_slots)

    def kinematics(strain: Array) -> tuple[Array, Array]:
        return spectral(LOG_STRAIN, tensor(strain[:s], strain_slots), p, dimension), strain[s:]

    def residual(x: Array, eta: Array, dbar: Array) -> Array:
        D, dgamma = tensor(x, damage_slots), x[-1]
        Y = -forces(eta, D, p)[1] - sym(jax.grad(lambda D: psi_dbar(d(D), dbar, H))(D))
        Y -= spectral(HARDENING, D, p, dimension)
        B = spectral(INTEGRITY, D, p, dimension)
        drive, direction = spectral_gradient(partial(tau, B=B), RAMP, Y, p, dimension)
        q = p["Y0"] + jax.grad(psi_d)(committed[-1] + dgamma, p)
        flow = x[:-1] - committed[:-1] - dgamma * components(direction, damage_slots)
        return jnp.append(flow, (drive - q - p["eta_v"] * dgamma / dt) / q)

    def respond(x: Array, strain: Array) -> Array:
        D, E = tensor(x, damage_slots), tensor(strain[:s], strain_slots)
        alpha, _ = forces(spectral(LOG_STRAIN, E, p, dimension), D, p)
        S = spectral_chain(LOG_STRAIN, E, alpha, p, dimension)
        return jnp.concatenate([components(S, strain_slots), d(D)])

    def admissible(x: Array) -> Array:
        return jnp.max(eigen(tensor(x, damage_slots), dimension)[0]) < 1

    eta, dbar = kinematics(strain)
    trial, start = committed.at[-1].set(0.0), guess.at[-1].add(-committed[-1])
    overstress = residual(trial, eta, dbar)[-1]
    damaging = overstress > 0
    x, inverse, solved = solve_step(
        lambda x: residual(x, eta, dbar), admissible, trial, start, damaging
    )

    # Implicit function theorem. An elastic point may have tau = 0 and so no flow direction.
    dr_dstrain = jax.jacfwd(lambda strain: residual(x, *kinematics(strain)))(strain)
    dx = jnp.where(damaging, -inverse @ dr_dstrain, 0.0)
    response, tangent = jax.vmap(
        lambda *direction: jax.jvp(respond, (x, strain), direction), 1, (None, 1)
    )(dx, jnp.eye(strain.size))
    finite = jnp.isfinite(overstress) & jnp.isfinite(response).all() & jnp.isfinite(tangent).all()
    return response, tangent, x.at[-1].add(committed[-1]), solved & finite


@cache
def make_update(model: str, dimension: int, options: str | None = None) -> Callable[..., Result]:
    """Return update(parameters, H, strain, committed, guess, dt) over N points.

    strain is (N, s + m): E, then dbar. committed and guess are (N, n + 1): D, then xi. The result
    is (response, tangent, state, converged), with S, then d(D), as the response. All are plain
    tensor components, and a shear column of the tangent moves both E_ij and E_ji.

    `options` is None for the paper's model, "laws" to heed closure and m_d, or "plane stress" for
    those in plane stress. "by stress" and "by stress, plane stress" ask for the split by stress.
    """
    if model not in ("A", "B", "C", "local") or dimension not in (2, 3):
        raise ValueError(f"expected A, B, C or local in 2 or 3 dimensions: {model!r}, {dimension}")
    points = jax.vmap(partial(update_point, model, dimension, options), (None, None, 0, 0, 0, None))

    @jax.jit
    def update(
        parameters: Parameters, H: Array, strain: Array, committed: Array, guess: Array, dt: Array
    ) -> Result:
        p, H, dt = jax.tree.map(partial(jnp.asarray, dtype=float), (parameters, H, dt))
        N = len(strain)

        def split(a: Array) -> Array:
            padded = jnp.pad(a.astype(float), ((0, -N % BATCH), (0, 0)))
            return padded.reshape(-1, BATCH, a.shape[1])

        batches = split(strain), split(committed), split(guess)
        results = jax.lax.map(lambda batch: points(p, H, *batch, dt), batches)
        return tuple(a.reshape(-1, *a.shape[2:])[:N] for a in results)

    return update
