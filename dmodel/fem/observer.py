"""What follows from a state and is not part of it: values at ghost nodes, and the stress."""

from functools import cached_property
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from dmodel.fem import forms
from dmodel.fem.domain import Array, Domain
from dmodel.fem.state import State
from dmodel.material.points import MaterialPoints, Observed, as_matrices


class Observer:
    """Every method is collective. `region` is that of each Gauss point."""

    def __init__(self, domain: Domain, material: MaterialPoints, region: Array) -> None:
        self.domain, self._material, self._region = domain, material, region
        self._function = fem.Function(domain.space)

    def nodal(self, state: State, field_count: int) -> tuple[Array, Array]:
        """u and dbar at all nodes of this rank's cells. Fields not solved for are zero."""
        n = self.domain.dimension
        w = self.domain.assign(self._function, state.w)
        dbar = np.zeros((len(w), field_count))
        dbar[:, list(self._material.solved_fields)] = w[:, n:]
        return w[:, :n].copy(), dbar

    @cached_property
    def _F(self) -> Any:
        return self.domain.expression(forms.deformation_gradient(self._function))

    @cached_property
    def _J(self) -> Any:
        return self.domain.expression(ufl.det(forms.deformation_gradient(self._function)))

    @cached_property
    def _strain(self) -> Any:
        return self.domain.expression(forms.point_strain(self._function))

    def where_most_damaged(self, state: State) -> Observed:
        """At one Gauss point of each cell."""
        domain = self.domain
        domain.assign(self._function, state.w)
        strain, count = domain.at_points(self._strain), len(domain.points)
        rows = np.arange(0, len(strain), count) + domain.by_cell(state.xi).argmax(axis=1)
        return self._material.observe(self._region[rows], strain[rows], state.points.rows[rows])

    def largest_stretches(self, state: State) -> Array:
        """At each Gauss point; in 2D, within the plane."""
        self.domain.assign(self._function, state.w)
        F = self.domain.at_points(self._F)
        return np.sqrt(np.linalg.eigvalsh(F.mT @ F)[:, -1])

    def volume_ratios(self, state: State) -> Array:
        """det F at each Gauss point; in 2D, that of the plane."""
        self.domain.assign(self._function, state.w)
        return self.domain.at_points(self._J)

    def cauchy_stress(self, state: State) -> Array:
        """F S F^T / J as a matrix for each Gauss point."""
        domain, n = self.domain, self.domain.dimension
        domain.assign(self._function, state.w)
        in_plane, strain = map(domain.at_points, (self._F, self._strain))
        observed = self._material.observe(self._region, strain, state.points.rows)
        # With the points last, NumPy works on long rows, and not on one small matrix after another.
        F, S = np.zeros((3, 3, len(strain))), np.ascontiguousarray(as_matrices(observed.S).T)
        F[2, 2], F[:n, :n] = np.exp(observed.eta_zz), in_plane.transpose(1, 2, 0)
        J = (F[0] * np.cross(F[1], F[2], axis=0)).sum(axis=0)
        return (np.einsum("ikp,jkp->ijp", np.einsum("ilp,lkp->ikp", F, S), F) / J).T
