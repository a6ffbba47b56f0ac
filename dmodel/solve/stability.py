"""Whether a step ended on a stable branch.

An equilibrium is stable if the Jacobian of its step has no negative eigenvalue. Viscosity adds
eta_v / dt to that Jacobian, so a negative one also means a step too long to follow a growing mode.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from dmodel.fem.body import Guess
from dmodel.fem.domain import Array
from dmodel.fem.state import State
from dmodel.solve.modes import negative_mode
from dmodel.solve.newton import Newton, Solution
from dmodel.solve.path import Trail
from dmodel.system.wording import format_point

PROBE = 1e-6  # of the displacements: enough of the mode to see how it changes D
DEFLECTION = 1e-2  # of the body's size
# When a strip first turns unstable, xi differs by up to 0.04 % from the solver's noise alone, and
# by 0.6 % or more if the strip narrows by 0.01 %.
UNIFORM = 1.5e-3
CRACKED = 0.9  # an eigenvalue of D


class Stability:
    """Every method is collective."""

    def __init__(self, newton: Newton) -> None:
        self._newton, self._body = newton, newton.body

    @cached_property
    def _noise(self) -> Array:
        """A start that favours no mode, and is the same on any number of ranks."""
        domain = self._body.domain
        noise = np.random.default_rng(0).normal(size=(len(domain.input.points), domain.block_size))
        return np.where(self._body.loads.held, 0.0, noise[domain.portion.nodes]).ravel()

    def _search(self, expected: int) -> Array | None:
        linear, comm = self._newton.linear, self._body.domain.comm
        is_exact = linear.refactorise()
        if linear.negative_pivots() in range(expected + 1):
            return None
        # Pivots are those of a symmetric stand-in, in single precision, so the matrix must agree.
        return negative_mode(
            linear.multiply, linear.precondition, self._noise, comm,
            is_exact=is_exact, skipped=expected,
        )  # fmt: skip

    def critical_mode(self, found: Solution) -> Array | None:
        """The nodal values along which the solution would leave its branch; None if it is stable.

        Arc-length control holds one negative eigenvalue in check while the load runs backwards.
        """
        newton, expected = self._newton, int(found.is_snapping_back)
        with self._body.clock.phase("stability"):
            # Newton's last Jacobian is assembled already, and near enough to clear most steps.
            if found.iterations > 0 and self._search(expected) is None:
                return None
            newton.linearise(found.iterate)
            mode = self._search(expected)
            return None if mode is None else newton.unscaled(mode)

    def is_uniform(self, state: State) -> bool:
        """Whether most of the damaged points are alike, but for the solver's noise."""
        domain, xi = self._body.domain, state.xi
        is_alike = xi > (1.0 - UNIFORM) * domain.largest(xi)
        return domain.total(is_alike) > 0.5 * domain.total(xi > 0.0) > 0

    def lies_in_a_crack(self, state: State, mode: Array) -> bool:
        """Whether the mode strains a cracked cell most: a snap, and no choice of a place."""
        domain, shapes = self._body.domain, self._body.mode_strains(mode)
        is_cracked = state.points.largest_damage > CRACKED
        return domain.largest(shapes[is_cracked]) == domain.largest(shapes)

    def disturbed(self, trail: Trail, found: Solution, mode: Array, size: float) -> Trail:
        """The trail with a trace of the mode in it, which changes D by `size` at most."""
        body, domain, x = self._body, self._body.domain, found.iterate
        u = mode[:, : domain.dimension]
        mode = mode * (domain.largest(x.w[:, : domain.dimension]) / domain.largest(u))
        moved = body.evaluate(x.increment, Guess(x.time, x.w + PROBE * mode, x.points)).points
        if (change := domain.largest(moved.D - x.points.D)) > 0.0:
            states = [
                replace(s, points=s.points.with_growth(x.points, moved, size / change))
                for s in trail.states
            ]
        else:  # elastic buckling, where only Newton's guess can point the way
            shift = u * (DEFLECTION * domain.input.size / domain.largest(u))
            states = [replace(s, u=s.u + shift) for s in trail.states]
        return trail._replace(states=tuple(states))


def branching(time: float, place: Array) -> str:
    return (
        f"warning: the solution branches at time {time:g}, and nothing in the part decides how; "
        f"round-off or a tiny push leads it along the critical mode, near {format_point(place)}. "
        "To choose the place yourself, add a notch or a weaker region"
    )


def instability(time: float, place: Array, equal_steps: bool) -> str:
    remedy = (
        "remove loading.steps, so that the steps can follow the stable branch"
        if equal_steps
        else "add a notch, a weaker region or a side load, or raise material.eta_v"
    )
    return (
        f"warning: the solution is unstable from time {time:g}, most near {format_point(place)}, "
        f"and a real part would leave this curve; {remedy}"
    )


def snapping(time: float, place: Array, lost: float) -> str:
    return (
        f"warning: broken cells snap through at time {time:g}, near {format_point(place)}, and "
        f"{lost:.1%} of the work is lost in the jump. What follows depends on the mesh; check it "
        "with finer cells there"
    )
