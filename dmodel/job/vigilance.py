"""What shows only over several steps: a run that crawls, a limit load, energy that goes missing."""

import math

import numpy as np

from dmodel.case import Case, LoadHistory, histories
from dmodel.solve.path import Trail
from dmodel.storage.curve import Row
from dmodel.system.errors import StepFailure

# A run crawls if so many steps (at the default tolerance) have changed neither the force nor the
# dissipated energy by 1 %, and have done less than 0.1 % of the loading.
CRAWL_STEPS = 300
LEAST_CHANGE = 0.01
LEAST_TIME = 1e-3
LARGE_IMBALANCE = 0.05
LARGE_JUMP = 0.05
JUMP_WARNING = (
    f"warning: the force jumps by more than {LARGE_JUMP:.0%} of its peak at a refinement, so the "
    "mesh was too stiff until then; lower refinement.stiffness_error"
)


class Crawl(StepFailure):
    """The steps succeed, but get nowhere."""


def require_progress(case: Case, rows: list[Row], trail: Trail, corners: np.ndarray) -> None:
    """Looks back once in a while, so that its cost per step stays the same."""
    count = round(CRAWL_STEPS * math.sqrt(max(1e-3 / case.solver.tolerance, 1.0)))
    if len(rows) <= count or len(rows) % (count // 10):
        return
    time, force, dissipated = (
        np.array([row[column] for row in rows[-count:]])
        for column in ("time", "force", "dissipated_energy")
    )
    planned = 0.1 * count / case.loading.steps if case.loading.steps else 1.0
    if (
        np.ptp(time) < min(LEAST_TIME, planned) * case.loading.duration
        and np.ptp(force) <= LEAST_CHANGE * trail.control.force_scale
        and np.ptp(dissipated) <= LEAST_CHANGE * dissipated[-1]
        and np.isin(time, corners).mean() < 0.1  # a dense load table asks for short steps
    ):
        why = f"in longer ones {trail.obstacle or 'the error is too large'}"
        raise Crawl(
            f"it crawls: {count} steps advanced the time by only {np.ptp(time):.3g}, and {why}",
            trail.obstacle.place if trail.obstacle else None,
        )


def is_force_controlled(case: Case) -> bool:
    """Whether dead loads alone drive the case, so that no equilibrium lies beyond their limit."""
    loaded = [
        key.split(".")[-1]
        for key, history in histories(case).items()
        if LoadHistory.of(history, case.loading.duration).values.any()
    ]
    moved = {"ux", "uy", "uz"}.intersection(loaded)
    return case.loading.control == "displacement" and bool(loaded) and not moved


def is_jumping(before: Row, row: Row) -> bool:
    """Whether viscosity took more than damage did: the overstress then exceeds Y0."""
    viscous, dissipated = (
        row[column] - before[column] for column in ("viscous_energy", "dissipated_energy")
    )
    return viscous > dissipated > 0.0


def limit_load_warning(row: Row) -> str:
    return (
        f"warning: the load has reached the limit load, near the force {row['force']:.5g} at time "
        f"{row['time']:g}; from here only viscosity holds the part. Prescribe a displacement, "
        'or set loading.control = "arc-length", to follow the curve beyond it'
    )


def imbalance_warning(case: Case, imbalance: float) -> str:
    remedy = "remove loading.steps, or raise it" if case.loading.steps else "lower solver.tolerance"
    if case.refinement is not None:
        remedy += ". The jumps at refinements count too: see `refinements` in summary.json"
    return (
        f"warning: the energies miss the work by {100 * imbalance:+.0f} %, so the steps are too "
        f"long for this curve and may have passed over its peak; {remedy}"
    )
