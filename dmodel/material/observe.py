"""What is reported of a converged state: energies, the whole stress, principal damage."""

from dmodel.material import elasticity, hardening, kinematics
from dmodel.material.eigen import principal
from dmodel.material.jit import kernel
from dmodel.material.parameters import KernelOptions, load_parameters
from dmodel.material.spectral import at_each_value
from dmodel.material.tensors import Array, Solid, Tensor, as_solid, load, store, trace, zero

_kinematic_energies = at_each_value(hardening.kinematic_hardening_energy)


def observe_points(
    like: Tensor,
    options: KernelOptions,
    parameters: Array,
    region: Array,
    strains: Array,
    states: Array,
    out: Array,
) -> None:
    """Rows of S (six components), psi_e + psi_h + psi_d, the largest eigenvalue of D, eta_zz."""
    E, strain = zero(like), kinematics.logarithmic_strain(zero(like))
    for i in range(len(strains)):
        p, D, xi = (
            load_parameters(parameters[region[i]]),
            load(states[i], like),
            states[i, len(like)],
        )
        E, strain = kinematics.next_strain(strains[i], E, strain)
        elastic = elasticity.elastic_state(strain.eta, D, p, options)
        S = kinematics.through_logarithm(elasticity.alpha(elastic, p), strain)
        D_values, _ = principal(D)
        store(as_solid(S), out[i])
        out[i, 6] = (
            elasticity.elastic_energy(elastic, p)
            + trace(_kinematic_energies(D_values, p))
            + hardening.isotropic_hardening_energy(xi, p)
        )
        out[i, 7] = max(D_values.xx, D_values.yy, D_values.zz)
        out[i, 8] = elastic.eta.zz


@kernel
def decompose(tensors: Array, values: Array, directions: Array) -> None:
    """Eigenvalues and eigenvectors of rows of six components, unsorted."""
    for i in range(len(tensors)):
        diagonal, axes = principal(load(tensors[i], Solid(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)))
        for k in range(3):
            values[i, k] = diagonal[k]
            directions[i, k, 0], directions[i, k, 1], directions[i, k, 2] = axes[k]
