"""The energy of the half of a crack's band that an elastic region or a clamp cuts off.

It sits in the nodes of that edge, as `energy` r^power with r^2 = sum_i weights_i dbar_i^2.
"""

from dataclasses import dataclass

import numpy as np

from dmodel.fem.domain import Array
from dmodel.fem.terms.term import Assembly, Configuration, Term

ROUNDING = 0.01  # below this r the power turns into 2, so that the stiffness stays finite


@dataclass(frozen=True)
class EdgeTerm(Term):
    nodes: Array
    energy: Array  # of each
    power: Array
    weights: Array  # of each field

    def _at(self, w: Array) -> tuple[Array, Array, Array, Array]:
        """r, r dr / d dbar, the energy over r^2, and d ln(that) / dr."""
        dbar = w[self.nodes, -len(self.weights) :]
        r, excess = np.sqrt(dbar**2 @ self.weights), self.power - 2.0
        modulus = self.energy * ((r + ROUNDING) / (1.0 + ROUNDING)) ** excess
        return r, self.weights * dbar, modulus, excess / (r + ROUNDING)

    def stored_energy(self, x: Configuration) -> float:
        r, _, modulus, _ = self._at(x.w)
        return float(modulus @ r**2)

    def forces(self, x: Configuration) -> Array:
        (r, slope, modulus, growth), forces = self._at(x.w), np.zeros(x.w.shape)
        forces[self.nodes, -len(self.weights) :] = (modulus * (2.0 + growth * r))[:, None] * slope
        return forces

    def add_stiffness(self, x: Configuration, assembly: Assembly) -> None:
        """It changes only where the bulk damages, whose cells are renewed."""
        r, slope, modulus, growth = self._at(x.w)
        secant = modulus * (2.0 + growth * r)
        by_r = growth * (secant + modulus * ROUNDING / (r + ROUNDING)) / np.maximum(r, 1e-100)
        along = by_r[:, None, None] * slope[:, :, None] * slope[:, None]
        blocks, n = np.zeros((len(r), x.w.shape[1], x.w.shape[1])), len(self.weights)
        blocks[:, -n:, -n:] = secant[:, None, None] * np.diag(self.weights) + along
        assembly.add_to_nodes(self.nodes, blocks)

    def within(self, nodes: Array, fields: list[int]) -> "EdgeTerm":
        """The part on these nodes, numbered by their positions, and of these fields."""
        _, positions, own = np.intersect1d(nodes, self.nodes, True, return_indices=True)
        return EdgeTerm(positions, self.energy[own], self.power[own], self.weights[fields])
