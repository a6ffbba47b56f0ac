"""Go downhill along a correction, and not far beyond the valley.

There is no potential to evaluate, but its slope is the work of the residual. So this is the
curvature condition of Wolfe, met by bisection.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from petsc4py import PETSc

from dmodel.solve.problem import Array, Iterate, Problem, dot
from dmodel.system.errors import StepFailure

OVERSHOOT = 0.5  # the final slope uphill over the first one downhill
MOST_HALVINGS = 10
TRUNCATED = 100  # iterations of conjugate gradients: enough to relax the stiff modes


def downhill(problem: Problem[Any], x: Iterate, correction: Array) -> tuple[float, Iterate | None]:
    """The share of the correction to take, and the problem there if it is known. Collective.

    The share is negative where the Jacobian is not positive, and Newton's method would climb.
    """
    slope = dot(problem.comm, x.residual, correction)
    share = 1.0 if slope <= 0.0 else -1.0
    for _ in range(MOST_HALVINGS):
        with suppress(StepFailure):
            end = problem.evaluate(x.increment, x.guess._replace(q=x.guess.q + share * correction))
            rise = share * dot(problem.comm, end.residual, correction)
            # A slender part that turns follows a curved valley. Only full corrections cut across.
            if rise <= abs(OVERSHOOT * share * slope) or problem.is_smooth(end):
                return share, end
        share *= 0.5
    return share, None


def zigzags(shares: list[float]) -> bool:
    """Whether the last corrections were cut short, and the Jacobian changed its sign each time.

    The iterates then close in on a place where it is singular, which is no equilibrium.
    """
    last = np.array(shares[-3:])
    return len(last) == 3 and bool((last[1:] * last[:-1] < 0.0).all() and abs(last).max() < 1.0)


def truncated_correction(problem: Problem[Any], x: Iterate) -> Array:
    """That of conjugate gradients, which stop where the curvature turns negative. Collective."""
    matrix, ksp = problem.jacobian.matrix, PETSc.KSP().create(problem.comm)
    ksp.setOperators(matrix)
    ksp.setType("cg")
    ksp.getPC().setType("none")
    ksp.setTolerances(max_it=TRUNCATED)
    answer, right = matrix.createVecs()
    right.array[:] = -x.residual
    ksp.solve(right, answer)
    correction = np.array(answer.array_r if answer.norm() else right.array_r)
    for petsc_object in (ksp, answer, right):
        petsc_object.destroy()
    return correction
