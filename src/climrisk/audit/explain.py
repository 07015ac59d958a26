"""Splitting the change in each headline figure by cause.

Starting from the first run, one cause at a time takes its value from the second, and the models run again on the same
seed. A cause's part is the move at its turn, so the parts add up, and they depend on the order.
"""

import math
from dataclasses import dataclass, replace
from datetime import date
from typing import get_args

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.audit.diff import FIGURE_TABLES, FigureKey, figure_of, headline_rows
from climrisk.audit.stored_job import finished_models, stored_job
from climrisk.engine.job import Job
from climrisk.engine.reuse import Memory, StepOutcome, StoredOutcomes
from climrisk.engine.runner import Progress, Runner
from climrisk.engine.step import Step
from climrisk.errors import InputError
from climrisk.flows.direct import run_steps
from climrisk.models.chunks import ChunkMap
from climrisk.store.run import Run
from climrisk.store.runfile import Content
from climrisk.store.store import Store
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.tables import Cause

CAUSES: dict[str, tuple[str, ...]] = {
    cause: tuple(name for name, table in INPUT_TABLES.items() if table.cause == cause)
    for cause in ("date", *get_args(Cause), "settings")
}
"""In the order of their turns, each with its inputs."""

# Until their turn these move along with the date. Otherwise a new date would only find them all too old to use.
_MARKET_DATA = ("prices", "fx", "rates", "factors", "spreads")


@dataclass(frozen=True)
class Split:
    figure: FigureKey
    unit: str
    before: float
    after: float
    parts: dict[str, float | None]
    """None where the figure could not be computed at that turn. The next part then holds that cause's move too."""
    remainder: float


@dataclass(frozen=True)
class Explanation:
    order: list[str]
    splits: list[Split]
    notes: list[str]


def explain(store: Store, before: Run, after: Run, map_chunks: ChunkMap, progress: Progress) -> Explanation:
    models = [model for model in finished_models(before) if model in finished_models(after)]
    if not models:
        raise InputError("The two runs have no finished model in common, so no change can be explained.")
    stored = StoredOutcomes(store)
    first, second = (_Side(stored_job(store, run, models), stored) for run in (before, after))
    mixer = _Mixer(first, second, stored, map_chunks)
    notes = []
    turns: list[dict[FigureKey, float]] = []
    for count, cause in enumerate(["nothing", *CAUSES]):
        progress(f"[{count}/{len(CAUSES)}] Swapping {cause}" if count else "Computing the first run's figures")
        values, trouble = mixer.figures(list(CAUSES)[:count])
        turns.append(values)
        if trouble:
            notes.append(f"After swapping {cause}, some figures could not be computed: {trouble}")
    old, new = headline_rows(before), headline_rows(after)
    splits = [
        _split(figure, row["unit"], old[figure]["value"], row["value"], [turn.get(figure) for turn in turns])
        for figure, row in new.items()
        if row["value"] is not None and old.get(figure, {}).get("value") is not None
    ]
    return Explanation(list(CAUSES), splits, notes)


def _split(figure: FigureKey, unit: str, before: float, after: float, values: list[float | None]) -> Split:
    parts: dict[str, float | None] = {}
    last = values[0]
    for cause, value in zip(CAUSES, values[1:], strict=True):
        parts[cause] = None if value is None or last is None else value - last
        last = last if value is None else value
    # Taken at the two ends, so that it is exactly zero where both runs reproduce.
    first = next((value for value in values if value is not None), None)
    remainder = after - before if first is None or last is None else math.fsum([after, -last, first, -before])
    return Split(figure, unit, before, after, parts, remainder)


class _Side:
    """One run's study and raw tables."""

    def __init__(self, job: Job, stored: Memory) -> None:
        runner = Runner(job, memory=stored, checks=False)
        run_steps(runner, ["ingest"])
        runner.raise_if_stopped()
        self.job = job
        self.raw = {one.table.short_name: one for one in runner.contents() if one.table.name.startswith("raw.")}

    def raw_for(self, table: str, as_of: date) -> Content:
        """What this run knew of an input, for use on another date."""
        content, own_date = self.raw[table], self.job.study.as_of
        if as_of == own_date:
            return content
        rows = content.rows()
        for column in {"date", "reporting_date", "period_end", "published_on"}.intersection(rows.column_names):
            rows = rows.filter(pc.fill_null(pc.less_equal(rows[column], own_date), True))
        if table in _MARKET_DATA:
            days = pc.add(rows["date"].cast(pa.int32()), pa.scalar((as_of - own_date).days, pa.int32()))
            rows = rows.set_column(rows.column_names.index("date"), "date", days.cast(pa.date32()))
        return Content.of(content.table, rows)


class _Mixer:
    """Runs the models on a mix of two runs. As the runner's `Memory`, it hands out the mix's raw tables."""

    def __init__(self, before: _Side, after: _Side, stored: Memory, map_chunks: ChunkMap) -> None:
        self._before, self._after, self._stored, self._map_chunks = before, after, stored, map_chunks
        self._sides: dict[str, _Side] = {}
        self._raw: dict[str, Content] = {}
        self._last_turn: dict[str | None, StepOutcome] = {}

    def recall(self, step: Step, fingerprint: str) -> StepOutcome | None:
        if step.stage == "ingest":
            side = self._sides[step.subjects[0]]
            written = {table.name: side.raw[table.short_name] for table in step.writes}
            return StepOutcome(written | {step.writes[0].name: self._raw[step.subjects[0]]}, {})
        return self._last_turn.get(fingerprint) or self._stored.recall(step, fingerprint)

    def figures(self, swapped: list[str]) -> tuple[dict[FigureKey, float], str]:
        """The headline figures with these causes swapped, and what went wrong, if anything did."""
        try:
            runner = Runner(self._job(swapped), map_chunks=self._map_chunks, memory=self, checks=False)
        except InputError as error:
            return {}, str(error)
        run_steps(runner)
        records = runner.records.values()
        self._last_turn = {record.fingerprint: record.outcome for record in records if record.status == "done"}
        finished = {record.step.model for record in records if record.step.is_check and record.status == "done"}
        rows = (row for one in records for table in FIGURE_TABLES for row in one.outcome.findings.get(table, ()))
        values = {figure_of(row): row["value"] for row in rows if row["model"] in finished}
        return values, " ".join(dict.fromkeys(record.message for record in records if record.message))

    def _job(self, swapped: list[str]) -> Job:
        def side(cause: str) -> _Side:
            return self._after if cause in swapped else self._before

        as_of = side("date").job.study.as_of
        sides = {table: side(cause) for cause, tables in CAUSES.items() for table in tables if table in side(cause).raw}
        self._sides = sides
        self._raw = {table: one.raw_for(table, as_of) for table, one in sides.items()}
        mixed = {
            "as_of": as_of,
            "scenarios": side("scenarios").job.study.scenarios,
            "inputs": {table: one.job.study.inputs[table] for table, one in sides.items()},
        }
        settings = side("settings").job
        files = {table: one.job.files[table] for table, one in sides.items()}
        return replace(settings, study=settings.study.model_copy(update=mixed), files=files)
