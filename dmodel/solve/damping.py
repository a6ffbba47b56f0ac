"""The last resort of Newton's method, for a broken cell that snaps through elastically.

Viscosity slows the damage only, so no step is short enough for such a snap. Damping the
corrections at the broken cells lets them roll to their next equilibrium. It is taken away as they
come to rest, and it is never part of the residual.
"""

# Of the scaled Jacobian, whose diagonal is of order 1 in sound material.
FIRST_DAMPING = 1e-2
LEAST_DAMPING = 1e-5
# Errors, in units of the allowed one.
NEARLY_SOLVED = 3.0  # a shorter step could not give a much better guess
HOPELESS = 1e3
MORE_ITERATIONS = 3  # times as many as usual


def next_damping(damping: float, errors: list[float], allowed: float) -> float:
    """The residual may rise a little while a cell rolls downhill."""
    if errors[-1] < NEARLY_SOLVED * allowed or errors[-1] <= errors[-2:][0]:
        return 0.5 * damping
    return damping if errors[-1] < 1.5 * errors[-2] else 3.0 * damping
