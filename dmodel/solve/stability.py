"""Whether a step ended on a stable branch.

An equilibrium is stable if the Jacobian of its step has no negative eigenvalue. Viscosity adds
eta_v / dt to that Jacobian, so a negative one also means a step too long to follow a growing mode.
Only the Jacobian itself is trusted. Its factors, in single precision, say where to look.
"""

from functools import partial

from dmodel.solve.modes import negative_mode
from dmodel.solve.newton import Newton, Solution
from dmodel.solve.problem import Array

# GMRES cannot reduce a residual below the share of a negative mode in it, unless its space holds
# that mode. In a random vector the share is about 1 / sqrt(unknowns).
SHARE_IN_NOISE = 1e-5
# Factors are wrong only in the softest modes. Those dominate their response to a random vector.
SHARE_IN_RESPONSE = 1e-2


class Stability:
    """Every method is collective."""

    def __init__(self, newton: Newton) -> None:
        self._newton, self._noise = newton, newton.problem.random_vector()

    def _search(self, expected: int) -> Array | None:
        linear, comm, noise = self._newton.linear, self._newton.problem.comm, self._noise
        search = partial(negative_mode, linear.multiply, linear.precondition, comm, expected)
        if not linear.refactorise():
            return search(noise, SHARE_IN_NOISE)
        is_suspect = linear.negative_pivots() not in range(expected + 1)
        if is_suspect and (mode := search(noise, None)) is not None:
            return mode
        return search(linear.precondition(noise), SHARE_IN_RESPONSE)

    def critical_mode(self, found: Solution) -> Array | None:
        """The direction in which the solution would leave its branch; None if it is stable.

        Arc-length control holds one negative eigenvalue in check while the load runs backwards.
        """
        expected = int(found.is_snapping_back)
        with self._newton.problem.clock.phase("stability"):
            # Newton's last Jacobian is assembled already, and near enough to clear most steps.
            if found.iterations > 0 and self._search(expected) is None:
                return None
            self._newton.linearise(found.iterate)
            return self._search(expected)
