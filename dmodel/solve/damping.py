"""The last resort of Newton's method, for a broken cell that snaps through elastically.

Viscosity slows the damage only, so no step is short enough for such a snap. Damping the
corrections at the broken cells lets them roll to their next equilibrium. It is taken away as they
come to rest, and it is never part of the residual.
"""

from contextlib import suppress

from dmodel.fem.body import Body, BodyIterate, Guess
from dmodel.fem.domain import Array
from dmodel.system.errors import StepFailure

# Of the scaled Jacobian, whose diagonal is of order 1 in sound material.
FIRST_DAMPING = 1e-2
LEAST_DAMPING = 1e-5
# Errors, in units of the allowed one.
NEARLY_SOLVED = 3.0  # a shorter step could not give a much better guess
HOPELESS = 1e4  # as large as the forces in play
MORE_ITERATIONS = 3  # times as many as usual
MOST_HALVINGS = 10
OVERSHOOT = 0.5  # how steeply a correction may end uphill, over how steeply it began downhill


def next_damping(damping: float, share: float) -> float:
    """After a correction of which this share could be taken."""
    return 0.5 * damping if share == 1.0 else 2.0 * damping


def downhill_share(body: Body, x: BodyIterate, correction: Array) -> float:
    """The factor that makes a correction lead downhill, and not far beyond the valley. Collective.

    The slope is the work of the residual, as there is no potential to evaluate.
    """
    slope = body.domain.total(body.residual(x) * correction)
    share = 1.0 if slope <= 0.0 else -1.0
    for _ in range(MOST_HALVINGS):
        with suppress(StepFailure):
            end = body.evaluate(x.increment, Guess(x.time, x.w + share * correction, x.points))
            if body.domain.total(body.residual(end) * correction) / slope > -OVERSHOOT:
                break
        share *= 0.5
    return share
