"""Take and record one step after another, until the run has a reason to end."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from dmodel.case import Case
from dmodel.job import vigilance
from dmodel.job.adaptation import Adaptation
from dmodel.job.advice import explain_failure, explain_stop
from dmodel.job.callback import AcceptedStep, OnStep, call_back
from dmodel.job.recorder import Recorder
from dmodel.solve.path import Trail
from dmodel.system.errors import SolverError, StepFailure, StopRequested
from dmodel.system.parallel import shared


class Ending(NamedTuple):
    status: str
    message: str
    signal: int | None = None
    error: BaseException | None = None  # of the user's `on_step`

    def facts(self) -> dict[str, object]:
        """For the summary."""
        return {"status": self.status, "message": self.message, "signal": self.signal}

    def require_finished(self, path: Path) -> None:
        """A signal comes first, since it must also stop whoever has more runs to do."""
        if self.signal is not None:
            raise shared(StopRequested(self.signal, path))
        if self.error is not None:
            raise self.error
        if self.status == "failed":
            raise shared(SolverError(f"{self.message}\nThe results so far are in {path}."))


def march(
    case: Case,
    adaptation: Adaptation,
    trail: Trail | None,
    recorder: Recorder,
    poll: Callable[[], None],
    on_step: OnStep | None,
) -> tuple[Trail | None, Ending]:
    """From a trail, or from the start. Returns the trail as far as it came. Collective."""
    share, by_time = case.loading.stop_below, case.loading.control == "displacement"
    reads_a_load = adaptation.discrete.gauges.reads_a_load
    awaits_limit = may_reach_limit = vigilance.is_force_controlled(case) or (
        by_time and reads_a_load
    )
    try:
        if trail is None:
            trail = adaptation.start()
            recorder.add_step(trail, adaptation.discrete)
        while True:
            discrete = adaptation.discrete
            is_finished = discrete.stepper.is_finished(trail)
            if (is_finished or recorder.landmarks.past_the_peak()) and recorder.must_go_back():
                trail, awaits_limit = adaptation.start(), may_reach_limit
                recorder.go_back()
                recorder.add_step(trail, adaptation.discrete)
                continue
            if is_finished:
                return trail, Ending("finished", "finished: the loading is complete")
            if share and recorder.landmarks.first_below(share):
                message = f"finished: the force is below {share:g} of its peak"
                return trail, Ending("finished", message)
            if len(recorder.rows) > case.solver.max_steps:
                raise StepFailure(f"it has taken solver.max_steps = {case.solver.max_steps} steps")
            vigilance.require_progress(case, recorder.rows, trail, discrete.loads.kinks)
            poll()
            with recorder.holding_notes() as notes:
                advanced = discrete.stepper.advance(trail)
                if (refined := adaptation.refined(trail, advanced)) is not None:
                    notes.clear()  # they are about a step that is thrown away
            if refined is not None:
                trail, transfer = refined
                recorder.add_transfer(transfer, adaptation.discrete)
                continue
            trail = advanced
            recorder.add_step(trail, discrete)
            if awaits_limit and vigilance.is_jumping(*recorder.rows[-2:]):
                recorder.note(vigilance.limit_load_warning(recorder.rows[-2]))
                awaits_limit = False
            if on_step is None:
                continue
            fields = partial(discrete.frames.whole_fields, trail.last)
            step = AcceptedStep(recorder.rows[-1], fields, discrete.plan.mesh)
            stop, error = call_back(on_step, step, discrete.domain.comm)
            if stop:
                message = "interrupted by on_step; go on with resume=True"
                return trail, Ending("interrupted", message, error=error)
    except StepFailure as failure:
        return trail, Ending("failed", explain_failure(case, failure, recorder.rows))
    except StopRequested as request:
        number = request.signal_number
        return trail, Ending("interrupted", explain_stop(number), number)
