"""What shows as a run goes on: branches, jumps, inverted cells, a crawl, a limit load."""

import math
import re

import numpy as np

from dmodel.case import Case, LoadHistory, histories
from dmodel.fem.observer import Observer
from dmodel.fem.state import State
from dmodel.solve.stepper import Event
from dmodel.storage.curve import Row
from dmodel.system.errors import StepFailure
from dmodel.system.wording import format_point

# A run crawls if so many steps (at the default tolerance) have changed neither the force nor the
# dissipated energy by 1 %, and have done less than 0.1 % of the loading.
CRAWL_STEPS = 300
LEAST_CHANGE = 0.01
LEAST_TIME = 1e-3
FLATTENED = 0.1  # the share of their volume that the cells around a node have left
LARGE_IMBALANCE = 0.05
LARGE_JUMP = 0.05
JUMP_WARNING = (
    f"warning: the force jumps by more than {LARGE_JUMP:.0%} of its peak at a refinement, so the "
    "mesh was too stiff until then; lower refinement.stiffness_error"
)


class Crawl(StepFailure):
    """The steps succeed, but get nowhere."""


class PushedThrough(StepFailure):
    """Cells are crushed flat. The last step is no state of a real part."""


def require_progress(
    case: Case, rows: list[Row], obstacle: StepFailure | None, corners: np.ndarray
) -> None:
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
        and np.ptp(force) <= LEAST_CHANGE * max(abs(row["force"]) for row in rows)
        and np.ptp(dissipated) <= LEAST_CHANGE * dissipated[-1]
        and np.isin(time, corners).mean() < 0.1  # a dense load table asks for short steps
    ):
        why = f"in longer ones {obstacle or 'the error is too large'}"
        raise Crawl(
            f"it crawls: {count} steps advanced the time by only {np.ptp(time):.3g}, and {why}",
            obstacle.place if obstacle else None,
        )


def event_warning(case: Case, event: Event) -> str:
    time, place = event.time, format_point(event.place)
    if event.kind == "branching":
        return (
            f"warning: the solution branches at time {time:g}, and nothing in the part decides "
            f"how; a push leads it along the critical mode, near {place}. "
            "To choose the place yourself, add a notch or a weaker region"
        )
    if event.kind == "jump":
        return (
            f"warning: cells snap through at time {time:g}, near {place}, and {event.lost:.1%} of "
            "the work is lost in the jump. If they are broken, what follows depends on the mesh; "
            "check it with finer cells there"
        )
    remedy = (
        "remove loading.steps, so that the steps can follow the stable branch"
        if case.loading.steps
        else "add a notch, a weaker region or a side load, or raise material.eta_v"
    )
    return (
        f"warning: the solution is unstable from time {time:g}, most near {place}, "
        f"and a real part would leave this curve; {remedy}"
    )


def inversion_warning(observer: Observer, state: State) -> str | None:
    """Of inverted cells. Raises `PushedThrough` if cells are crushed flat. Collective."""
    domain, J = observer.domain, observer.volume_ratios(state)
    left = domain.nodal_integrals(domain.cell_means(abs(J))) / domain.nodal_volumes
    if domain.total(left < FLATTENED):
        raise PushedThrough("the part is pushed through itself", domain.peak(-left))
    if not domain.total(J <= 0.0):
        return None
    place = format_point(domain.peak(-J, at_points=True))
    return f"warning: cells near {place} have turned inside out; there is no contact"


def is_force_controlled(case: Case) -> bool:
    """Whether dead loads alone drive the case, so that no equilibrium lies beyond their limit."""
    loaded = [  # whether each history that acts is a force
        bool(re.search("force|traction|pressure|moment", key))
        for key, history in histories(case).items()
        if LoadHistory.of(history, case.loading.duration).moves
    ]
    return case.loading.control == "displacement" and bool(loaded) and all(loaded)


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
        remedy += ". But if `refinements` in summary.json has such jumps, start from a finer mesh"
    return (
        f"warning: the energies miss the work by {100 * imbalance:+.0f} %, so the steps are too "
        f"long for this curve and may have passed over its peak; {remedy}"
    )
