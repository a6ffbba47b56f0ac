"""What is reported of a converged state: energies, the whole stress, principal damage."""

import math

import numpy as np

from dmodel.material import hardening, kinematics, laws
from dmodel.material.eigen import principal
from dmodel.material.jit import kernel
from dmodel.material.laws import KernelOptions
from dmodel.material.parameters import load_parameters
from dmodel.material.spectral import at_each_value
from dmodel.material.tensors import Array, Solid, Tensor, as_solid, ddot, load, store, trace, zero

_kinematic_energies = at_each_value(hardening.kinematic_hardening_energy)


def observe_points(
    like: Tensor,
    options: KernelOptions,
    parameters: Array,
    region: Array,
    chosen: Array,
    strains: Array,
    states: Array,
    out: Array,
) -> None:
    """A row of `points.Observed` for each chosen point."""
    E, strain = zero(like), kinematics.logarithmic_strain(zero(like))
    for i in chosen:
        p, D, xi = (
            load_parameters(parameters[region[i]]),
            load(states[i], like),
            states[i, len(like)],
        )
        E, strain = kinematics.next_strain(strains[i], E, strain)
        elastic = laws.elastic_state(options, laws.prepared(options, strain.eta, p), D, p)
        alpha, Y_e = laws.alpha(elastic, p), laws.release_rate(elastic, p)
        S = kinematics.through_logarithm(alpha, strain)
        D_values, _ = principal(D)
        store(as_solid(S), out[i])
        out[i, 6] = (
            0.5 * ddot(alpha, elastic.eta)  # psi_e grows with the square of eta along any ray
            + trace(_kinematic_energies(D_values, p))
            + hardening.isotropic_hardening_energy(xi, p)
        )
        out[i, 7] = max(D_values.xx, D_values.yy, D_values.zz)
        out[i, 8] = laws.thickness_strain(elastic, p)
        out[i, 9] = math.sqrt(3.0 * ddot(Y_e, Y_e))


@kernel
def decompose(tensors: Array, values: Array, directions: Array) -> None:
    """Eigenvalues and eigenvectors of rows of six components, unsorted."""
    for i in range(len(tensors)):
        diagonal, axes = principal(load(tensors[i], Solid(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)))
        for k in range(3):
            values[i, k] = diagonal[k]
            directions[i, k, 0], directions[i, k, 1], directions[i, k, 2] = axes[k]


def principal_damage(D: Array) -> tuple[Array, Array]:
    """Eigenvalues (points, 3), largest first, and their unit vectors (points, 3, xyz)."""
    values, directions = np.empty((len(D), 3)), np.empty((len(D), 3, 3))
    decompose(np.ascontiguousarray(D), values, directions)
    order, rows = np.argsort(-values, axis=1), np.arange(len(D))[:, None]
    return values[rows, order], directions[rows, order]
