"""Splitting the change in each headline figure by cause.

Starting from the first run, one cause at a time takes its value from the second, and the models run again on the same
seed. A cause's part is the move at its turn, so the parts add up, and they depend on the order.

Repaid business leaves first and new business comes last. So the causes between them act on the continuing positions
alone, and whatever only a repaid or a new position brings with it counts as that position.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import get_args

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.audit.diff import FIGURE_TABLES, FigureKey, figure_of, headline_rows
from climrisk.audit.position_changes import BALANCES, NEW, REPAID, PositionChanges
from climrisk.audit.stored_job import finished_models, stored_job
from climrisk.engine.job import Job
from climrisk.engine.reuse import Memory, StepOutcome, StoredOutcomes
from climrisk.engine.runner import Progress, Runner, no_progress
from climrisk.engine.sequence import run_steps
from climrisk.engine.step import Step
from climrisk.errors import InputError
from climrisk.models.chunks import ChunkMap
from climrisk.store.run import Run
from climrisk.store.runfile import Content
from climrisk.store.store import Store
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.tables import Cause

CAUSES: dict[str, tuple[str, ...]] = {
    cause: tuple(name for name, table in INPUT_TABLES.items() if table.cause == cause)
    for cause in (REPAID, "date", BALANCES, *get_args(Cause), "settings", NEW)
}
"""In the order of their turns, each with its inputs."""

# Until their turn these move along with the date. Otherwise a new date would only find them all too old to use.
_MARKET_DATA = ("prices", "fx", "rates", "factors", "spreads")
_SELECTING_POSITIONS = ("select.identifiers", "select.positions")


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


@dataclass(frozen=True)
class Turn:
    """What the models give once a cause, and all before it, have been swapped."""

    cause: str
    figures: dict[FigureKey, float]
    trouble: str
    tables: dict[str, Content]


def turns(
    before: Job,
    after: Job,
    memory: Memory,
    map_chunks: ChunkMap,
    progress: Progress = no_progress,
    scratch: Path | None = None,
) -> Iterator[Turn]:
    """Runs the models on the first job, and again after each cause has taken its value from the second."""
    mixer = _Mixer(_Side(before, memory), _Side(after, memory), memory, map_chunks, scratch)
    for count, cause in enumerate(["nothing", *CAUSES]):
        progress(f"[{count}/{len(CAUSES)}] Swapping {cause}" if count else "Computing the first run's figures")
        yield mixer.turn(cause, list(CAUSES)[:count])


def explain(
    store: Store,
    before: Run,
    after: Run,
    map_chunks: ChunkMap,
    progress: Progress,
    models: Collection[str] | None = None,
) -> Explanation:
    """Splits the change in the figures of `models`, by default of all that finished in both runs."""
    common = [model for model in finished_models(before) if model in finished_models(after)]
    if not common:
        raise InputError("The two runs have no finished model in common, so no change can be explained.")
    if others := [model for model in models or () if model not in common]:
        raise InputError(f"{', '.join(others)} did not finish in both runs. Choose from {', '.join(common)}.")
    chosen = models or common
    first, second = (stored_job(store, run, chosen) for run in (before, after))
    notes = []
    figures: list[dict[FigureKey, float]] = []
    for turn in turns(first, second, StoredOutcomes(store), map_chunks, progress):
        figures.append(turn.figures)
        if turn.trouble:
            notes.append(f"After swapping {turn.cause}, some figures could not be computed: {turn.trouble}")
    old, new = headline_rows(before), headline_rows(after)
    splits = [
        _split(figure, row["unit"], old[figure]["value"], row["value"], [own.get(figure) for own in figures])
        for figure, row in new.items()
        if figure.model in chosen and row["value"] is not None and old.get(figure, {}).get("value") is not None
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
    """One run's study, raw tables and selected positions."""

    def __init__(self, job: Job, stored: Memory) -> None:
        runner = Runner(job, memory=stored, checks=False)
        steps = [step for step in runner.plan.steps if step.stage == "ingest" or step.name in _SELECTING_POSITIONS]
        records = [runner.run(step) for step in steps]
        runner.raise_if_stopped()
        self.job = job
        self.tables = {name: content for record in records for name, content in record.outcome.written.items()}

    def raw_for(self, table: str, as_of: date) -> Content:
        """Returns what this run knew of an input, for use on another date."""
        content, own_date = self.tables[f"raw.{table}"], self.job.study.as_of
        dated = {"date", "period_end", "published_on"}.intersection(content.table.column_names)
        if as_of == own_date or not dated:
            return content
        rows = content.rows()
        for column in dated:
            rows = rows.filter(pc.fill_null(pc.less_equal(rows[column], own_date), True))
        if table in _MARKET_DATA:
            days = pc.add(rows["date"].cast(pa.int32()), pa.scalar((as_of - own_date).days, pa.int32()))
            rows = rows.set_column(rows.column_names.index("date"), "date", days.cast(pa.date32()))
        return Content.of(content.table, rows)


class _Mixer:
    """Runs the models on a mix of two runs. As the runner's `Memory`, it hands out the mix's inputs."""

    def __init__(self, before: _Side, after: _Side, stored: Memory, map_chunks: ChunkMap, scratch: Path | None) -> None:
        self._before, self._after, self._stored, self._map_chunks = before, after, stored, map_chunks
        books = [side.tables["inputs.positions"] for side in (before, after) if "inputs.positions" in side.tables]
        self._scratch = scratch
        self._positions = PositionChanges(books[0], books[1], scratch) if len(books) == 2 else None
        self._swapped: list[str] = []
        self._raw: dict[str, tuple[object, Content]] = {}
        self._last_turn: dict[str | None, StepOutcome] = {}
        self._giving_figures: set[str] = set()
        self._needless: set[str] = set()

    def recall(self, step: Step, fingerprint: str) -> StepOutcome | None:
        if step.stage == "ingest":
            name = step.subjects[0]
            written = {table.name: self._side(INPUT_TABLES[name].cause).tables[table.name] for table in step.writes}
            return StepOutcome(written | {f"raw.{name}": self._raw_table(name)}, {})
        if step.name == "select.positions" and self._positions:
            return StepOutcome({"inputs.positions": self._positions.mix(self._swapped)}, {})
        if step.name in self._needless:
            return StepOutcome({table.name: Content(table, "", 0) for table in step.writes}, {})
        return self._last_turn.get(fingerprint) or self._stored.recall(step, fingerprint)

    def turn(self, cause: str, swapped: list[str]) -> Turn:
        """Computes the headline figures with these causes swapped, and says what went wrong, if anything did.

        The first call must swap nothing. It shows which steps give figures, and later calls run only what those need.
        """
        self._swapped = swapped
        try:
            runner = Runner(self._job(), map_chunks=self._map_chunks, memory=self, checks=False, scratch=self._scratch)
        except InputError as error:
            return Turn(cause, {}, str(error), {})
        if swapped:
            self._needless = _needless_steps(runner.plan.steps, self._giving_figures)
        run_steps(runner)
        records = runner.records.values()
        self._last_turn = {record.fingerprint: record.outcome for record in records if record.status == "done"}
        self._giving_figures |= {one.step.name for one in records if any(map(one.outcome.findings.get, FIGURE_TABLES))}
        finished = {record.step.model for record in records if record.step.is_check and record.status == "done"}
        rows = (row for one in records for table in FIGURE_TABLES for row in one.outcome.findings.get(table, ()))
        values = {figure_of(row): row["value"] for row in rows if row["model"] in finished}
        trouble = " ".join(dict.fromkeys(record.message for record in records if record.message))
        return Turn(cause, values, trouble, {name: own for one in records for name, own in one.outcome.written.items()})

    def _side(self, cause: str) -> _Side:
        return self._after if cause in self._swapped else self._before

    def _raw_table(self, name: str) -> Content:
        side, as_of = self._side(INPUT_TABLES[name].cause), self._side("date").job.study.as_of
        is_whole = NEW in self._swapped if side is self._after else REPAID not in self._swapped
        state = side, as_of, is_whole
        if name not in self._raw or self._raw[name][0] != state:
            content = side.raw_for(name, as_of)
            if self._positions and not is_whole and name != "positions":
                absent = self._positions.new if side is self._after else self._positions.repaid
                content = self._positions.without_rows_of(absent, content)
            self._raw[name] = state, content
        return self._raw[name][1]

    def _job(self) -> Job:
        sides = {name: self._side(table.cause) for name, table in INPUT_TABLES.items()}
        jobs = {name: side.job for name, side in sides.items() if f"raw.{name}" in side.tables}
        mixed = {
            "as_of": self._side("date").job.study.as_of,
            "scenarios": self._side("scenarios").job.study.scenarios,
            "inputs": {name: job.study.inputs[name] for name, job in jobs.items()},
        }
        settings = self._side("settings").job
        files = {name: job.files[name] for name, job in jobs.items()}
        return replace(settings, study=settings.study.model_copy(update=mixed), files=files)


def _needless_steps(steps: Sequence[Step], giving_figures: set[str]) -> set[str]:
    """Finds the steps on which no figure rests, such as sensitivities and reviews."""
    wanted: set[str] = set()
    needless = set()
    for step in reversed(steps):
        if step.name in giving_figures or any(table.name in wanted for table in step.writes):
            wanted.update(step.reads)
        else:
            needless.add(step.name)
    return needless
