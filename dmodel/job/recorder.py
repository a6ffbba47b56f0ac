"""Write a run into its folder as it goes, at a cost per step that does not grow with the run."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Protocol

from mpi4py import MPI

from dmodel.case import Case, LoadHistory, as_toml, histories
from dmodel.case.history import are_proportional
from dmodel.checks.after import last_state
from dmodel.checks.after.crack_start import Cracks, before_loading, followed
from dmodel.checks.after.curve import (
    band_warnings,
    closing_warnings,
    force_is_zero,
    peak_fell_at_a_refinement,
    viscosity_warnings,
)
from dmodel.checks.during import JUMP_WARNING, LARGE_IMBALANCE, LARGE_JUMP, imbalance_warning
from dmodel.fem.state import State
from dmodel.job.adaptation import Transfer
from dmodel.job.compatibility import past_of
from dmodel.job.crack_summary import crack_summary
from dmodel.job.discretisation import Discretisation
from dmodel.job.frame_files import write_pieces
from dmodel.job.frames import Frames
from dmodel.job.restart import snapshot
from dmodel.job.summary import summarise
from dmodel.mesh import save_mesh
from dmodel.plan.model import Plan
from dmodel.solve.history import History
from dmodel.storage import checkpoint, curve, folder, series
from dmodel.storage.balance import Balance
from dmodel.storage.curve import Row
from dmodel.storage.landmarks import Landmarks
from dmodel.system.clock import Clock
from dmodel.system.errors import InputError
from dmodel.system.parallel import on_root, read, together

SUMMARY_SECONDS = 1.0  # the least time between two writes of summary.json in a live run
WARNING = "warning: "


class Listener(Protocol):
    """Shows a run's messages and steps. It is called on rank 0 only."""

    def message(self, text: str) -> None: ...

    def step(self, rows: list[Row]) -> None: ...


class Recorder:
    """Every method is collective, but for `note`. A failed write raises `OSError` on all ranks."""

    def __init__(
        self, case: Case, plan: Plan | None, path: Path, comm: MPI.Comm, clock: Clock,
        listener: Listener,
    ) -> None:  # fmt: skip
        self._case, self._readers_plan, self._folder, self._comm = case, plan, path, comm
        self._clock, self._listener = clock, listener
        self.counts: Counter[str] = Counter()
        self.facts: dict[str, Any] = {"status": "running", "dofs": None, "ranks": comm.size}
        self.has_begun = False
        self._implied: dict[str, Any] = {}
        self._unlogged: list[str] = []
        self._held: list[str] | None = None
        self._start_curve()
        self._earlier_seconds: Counter[str] = Counter()
        self._generation, self._checkpointed_at, self._summarised_at = 0, 0.0, -math.inf

    @property
    def _plan(self) -> Plan:
        return read(self._readers_plan)

    def _start_curve(self) -> None:
        self.rows: list[Row] = []
        case, loading = self._case, self._case.loading
        loads = [LoadHistory.of(value, loading.duration) for value in histories(case).values()]
        has_mixed_loads = not are_proportional(loads, loading.duration)
        self.landmarks = Landmarks(loading.stop_below, has_mixed_loads)
        self._cracks, self._balance = Cracks(), Balance()
        self._run_warnings: list[str] = []
        self._last_frame = -1
        self._judged_peak: float | None = None
        if case.refinement is not None:
            self.facts["refinements"] = []

    def note(self, text: str) -> None:
        """Show it and log it. One that starts with "warning: " also enters the summary, once."""
        if self._held is not None:
            self._held.append(text)
            return
        if self._comm.rank > 0 or text.removeprefix(WARNING) in self._run_warnings:
            return
        if text.startswith(WARNING) and text.removeprefix(WARNING) not in self._plan.warnings:
            self._run_warnings.append(text.removeprefix(WARNING))
        self._listener.message(text)
        self._log(text)

    @contextmanager
    def holding_notes(self) -> Iterator[list[str]]:
        """Those that are still in the list at the end are noted then."""
        self._held = held = list[str]()
        try:
            yield held
        finally:
            self._held = None
            for text in held:
                self.note(text)

    def _log(self, text: str) -> None:
        self._unlogged.append(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {text}\n")
        if self.has_begun:  # until then the folder may be that of an earlier run
            with suppress(OSError), open(self._folder / folder.LOG, "a", encoding="utf-8") as log:
                log.writelines(self._unlogged)
            self._unlogged.clear()

    def _seconds(self) -> dict[str, float]:
        return dict(self._earlier_seconds + Counter(self._clock.seconds()))

    def _write_summary(self) -> None:
        facts = self.facts | self.landmarks.facts() | {"steps": max(len(self.rows) - 1, 0)}
        facts["crack_start"] = self._cracks.start
        summary = summarise(self._plan, facts, self.counts, self._seconds(), self._run_warnings)
        folder.write_json(self._folder / folder.SUMMARY, summary)
        self._summarised_at = self._clock.elapsed()

    def look_back(self, history: History[State], discrete: Discretisation) -> None:
        """Warn of what the whole run shows. After the last checkpoint: a resume judges anew."""
        if self._cracks.start is None:  # a checkpoint of format 1 does not hold it
            has_dropped = self.landmarks.past_the_peak() is not None
            self._cracks = followed(
                self._cracks, discrete.plan, discrete.domain, history, has_dropped
            )
        with self._clock.phase("output"):
            case, mesh = self._case, self._plan.mesh if self._comm.rank == 0 else None
            self.facts |= crack_summary(discrete.frames, history.last, case, mesh, self.note)
        if self._comm.rank == 0:
            self._judge_curve()
        for warning in last_state.overstretched(discrete.observer, history.last):
            self.note(warning)
        if self._case.crack:
            plan = self._readers_plan
            for warning in last_state.closed_starter_cracks(plan, discrete.domain, history.last):
                self.note(WARNING + warning)
        if self._case.regularization.band is not None:
            self._judge_last_state(history.last, discrete)
        has_damaged = (
            self.rows and self.rows[-1]["dissipated_energy"] > self.rows[0]["dissipated_energy"]
        )
        if has_damaged and abs(self._balance.imbalance) > LARGE_IMBALANCE:
            self.note(imbalance_warning(self._case, self._balance.imbalance))

    def _judge_curve(self) -> None:
        self.facts["force_is_zero"] = force_is_zero(self._plan, self.rows)
        for warning in closing_warnings(self._plan, self._cracks, self.facts["force_is_zero"]):
            self.note(WARNING + warning)
        for judge in (viscosity_warnings, band_warnings):
            for warning in judge(self._plan, self.rows):
                self.note(WARNING + warning)

    def _judge_last_state(self, state: State, discrete: Discretisation) -> None:
        plan, left = discrete.plan, discrete.indicator.stiffness_left(state)
        for warning in last_state.unfit_cells(plan, discrete.domain, state, left):
            self.note(WARNING + warning)
        for warning in last_state.start_at_elastic_edge(plan, self._cracks):
            self.note(WARNING + warning)
        if last_state.is_beyond_crushing(plan, discrete.observer, state):
            self.facts["nothing_crushes"] = True
            self.note(WARNING + last_state.NOTHING_CRUSHES)

    def must_go_back(self) -> bool:
        """Whether to solve the loading again, on the present mesh. That is done once at most."""
        if not self._case.regularization.corrects_cells or self.facts.get("went_back"):
            return False
        peak = self.landmarks.facts()["peak_force"]
        is_new, self._judged_peak = peak != self._judged_peak, peak
        return is_new and peak_fell_at_a_refinement(self.rows, self.facts.get("refinements", []))

    def go_back(self) -> None:
        self._start_curve()
        self.facts["went_back"] = True
        if self._comm.rank == 0:
            with suppress(OSError):  # `begin` removes the log
                self._unlogged.append((self._folder / folder.LOG).read_text(encoding="utf-8"))
        self.begin()
        self.note("the peak fell at a refinement, so the loading begins again on the finer mesh")

    def finish(self, facts: dict[str, Any]) -> None:
        self.facts |= facts
        if self._comm.rank == 0:
            self._log(facts["message"])
        on_root(self._comm, self._write_summary)

    def _follow(self, row: Row) -> None:
        self.landmarks.add(row)
        self._balance.add(row)
        self.facts["energy_imbalance"] = self._balance.imbalance

    def _write_inputs(self) -> None:
        self._write_summary()
        with folder.atomic_file(self._folder / folder.MESH) as file:
            save_mesh(self._plan.mesh, file)
        folder.write_text(self._folder / folder.CASE, as_toml(self._case, folder.MESH))

    def begin(self) -> None:
        """Replace what an earlier run has left."""
        on_root(self._comm, lambda: folder.clear(self._folder))
        self.has_begun = True
        on_root(self._comm, self._write_inputs)

    def rewind(self, manifest: dict[str, Any]) -> None:
        """Forget what a job wrote after its last checkpoint: those steps will be done again."""
        step, path = manifest["step"], self._folder / folder.CURVE

        def trim() -> tuple[list[Row], int]:
            rows = curve.read_rows(path)[: step + 1]
            if len(rows) <= step:
                raise InputError(f"{path} ends before step {step}; restore it, or use --overwrite")
            frames = series.drop_frames_after(self._folder, step)
            curve.write_rows(path, rows)
            return rows, max(frames, default=-1)

        self.rows, self._last_frame = on_root(self._comm, trim)
        for row in self.rows:
            self._follow(row)
        self._cracks = Cracks(**manifest.get("cracks", {}))
        if "refinements" in manifest:
            self.facts["refinements"] = manifest["refinements"]
        if manifest.get("went_back"):
            self.facts["went_back"] = True
        self._implied = manifest["implied"]
        self.counts.update(manifest["counts"])
        self._earlier_seconds.update(manifest["seconds"])
        for warning in manifest["warnings"]:
            self.note(WARNING + warning)
        self._generation, self.has_begun = manifest["generation"], True
        on_root(self._comm, self._write_inputs)

    def _write_row(self, row: Row) -> bool:
        """Returns whether a checkpoint is due."""
        path, now = self._folder / folder.CURVE, self._clock.elapsed()
        if row["step"] == 0:
            curve.write_rows(path, self.rows)
        else:
            curve.append_row(path, row)
        if now - self._summarised_at >= SUMMARY_SECONDS:
            self._write_summary()
        self._log(curve.describe(row))
        self._listener.step(self.rows)
        # Step 0 gets one, so that a resume can always compare its case with that of this run.
        waited = now - self._checkpointed_at
        return row["step"] == 0 or waited >= self._case.output.checkpoint_seconds

    def add_step(self, history: History[State], discrete: Discretisation) -> None:
        every = self._case.output.fields_every
        with self._clock.phase("output"):
            row = discrete.gauges.row(len(self.rows), history.last)
            self.rows.append(row)
            self._follow(row)
            drop = self.landmarks.past_the_peak()
            if row["step"] == 0:
                self._cracks = before_loading(discrete.plan, discrete.domain, history.last)
                self.count_cells(discrete)
            elif drop is None or drop is row:
                domain, has_dropped = discrete.domain, drop is row
                self._cracks = followed(self._cracks, discrete.plan, domain, history, has_dropped)
            checkpoint_is_due = on_root(self._comm, lambda: self._write_row(row))
        if every and row["step"] % every == 0:
            self.write_frame(history.last, discrete.frames)
        if checkpoint_is_due:
            self.write_checkpoint(history, discrete)

    def count_cells(self, discrete: Discretisation) -> None:
        part, block_size = discrete.plan.part, discrete.domain.block_size
        self.facts |= {"cells": part.cell_count, "dofs": part.node_count * block_size}

    def add_transfer(self, transfer: Transfer, discrete: Discretisation) -> None:
        """The state of the last row has moved to a finer mesh."""
        self.facts["refinements"].append({"step": len(self.rows) - 1, **transfer._asdict()})
        self.count_cells(discrete)
        self.note(str(transfer))
        if abs(transfer.force_jump) > LARGE_JUMP:
            self.note(JUMP_WARNING)

    def write_frame(self, state: State, frames: Frames) -> None:
        """Store the fields of the curve's last row, unless that has been done."""
        step, comm = len(self.rows) - 1, self._comm
        if step == self._last_frame:
            return
        with self._clock.phase("output"):
            write_pieces(self._folder, step, frames.piece, frames.fields(state), comm)
            # Under arc-length control the time runs back and forth, which ParaView would sort.
            time = state.time if self._case.loading.control == "displacement" else step
            on_root(comm, lambda: series.add_to_index(self._folder, step, time))
        self._last_frame = step

    def write_checkpoint(self, history: History[State], discrete: Discretisation) -> None:
        def commit() -> None:
            record = {"step": len(self.rows) - 1, "counts": self.counts, "seconds": self._seconds()}
            record |= past_of(self._plan) | {"warnings": self._run_warnings}
            record["furthest_time"] = max(row["time"] for row in self.rows)
            record["cracks"] = self._cracks._asdict()
            if self._case.refinement is not None:
                record["refinements"] = self.facts["refinements"]
            record |= {"implied": self._implied, "went_back": self.facts.get("went_back", False)}
            curve.make_durable(self._folder / folder.CURVE)
            checkpoint.commit(self._folder, self._generation, self._comm.size, contents | record)

        with self._clock.phase("output"):
            contents, arrays = snapshot(history, discrete.plan, discrete.domain)
            self._generation += 1
            with together(self._comm):
                checkpoint.write_piece(self._folder, self._generation, self._comm.rank, arrays)
            on_root(self._comm, commit)
        self._checkpointed_at = self._clock.elapsed()
