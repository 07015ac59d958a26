"""The causes of each cost's move since the last quarter, which a plain run works out once and stores."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import pairwise
from textwrap import shorten

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.audit.stored_job import finished_models, job_of_models, stored_job
from climrisk.engine.findings import Row
from climrisk.engine.record import Attempt
from climrisk.engine.reuse import Memory, StepOutcome, StoredOutcomes
from climrisk.engine.runner import Runner
from climrisk.engine.step import Step
from climrisk.report.cost import Cost, View, issuer_parts, read_costs
from climrisk.report.moves import Figures, amount_of, is_over_horizon, largest_movers
from climrisk.store.database import connect
from climrisk.store.run import Queries, Run
from climrisk.store.run_tables import MOVES
from climrisk.store.runfile import Content, expose

_MODEL = "stress"
_TABLES = tuple(f"results.stress{ending}" for ending in ("", "_cost", "_cost_by", "_issuers", "_sectors"))


def move_rows(attempt: Attempt) -> list[Row]:
    """Builds the rows of `meta.moves`. A failure here becomes a note in them, and never costs the run."""
    runner, store, pending = attempt.runner, attempt.staging.store, attempt.staging.pending
    if pending.kind != "plain" or _TABLES[0] not in _written(runner):
        return []
    if (previous := next(store.before(pending.name, runner.job.study.as_of), None)) is None:
        return []
    with previous:
        blank = dict.fromkeys(MOVES.column_names) | {"previous_run_id": previous.run_id}
        try:
            return [blank | row for row in _of_the_same_run(attempt, previous) or _rows(attempt, previous)]
        except Exception as error:
            return [blank | {"note": f"The causes could not be worked out: {shorten(str(error), 200)}"}]


def _written(runner: Runner) -> dict[str, Content]:
    return {name: content for record in runner.sound_records() for name, content in record.outcome.written.items()}


def _of_the_same_run(attempt: Attempt, previous: Run) -> list[Row]:
    """Takes the causes from an earlier run of this date, if that had the same steps and the same base."""
    store, records = attempt.staging.store, attempt.runner.sound_records()
    if not all(record.reused for record in records if record.step.model == _MODEL):
        return []
    own = {record.step.name: record.fingerprint for record in records if record.fingerprint}
    for manifest in reversed(store.manifests()):
        if manifest.kind == "plain" and manifest.fingerprints == own:
            with store.open(manifest.run_id) as run:
                return run.rows(f"FROM {MOVES.name} WHERE previous_run_id = ? AND note IS NULL", [previous.run_id])
    return []


def _rows(attempt: Attempt, previous: Run) -> Iterator[Row]:
    runner, store = attempt.runner, attempt.staging.store
    if _MODEL not in finished_models(previous) or previous.info.currency != runner.job.study.currency:
        return
    if not (before := read_costs(previous)):
        return
    # Late, so that a run with nothing to compare loads neither NumPy nor pandas for it.
    from climrisk.audit.explain import turns

    attempt.progress(f"Working out what moved since {previous.info.as_of}")
    after = _figures(_written(runner))
    study, failed = json.loads(runner.job.study.model_dump_json()), runner.failures()
    jobs = stored_job(store, previous, [_MODEL]), job_of_models(study, runner.job.files, [_MODEL], failed, "The study")
    by_turn: list[tuple[str, Figures]] = []
    memory = _ThisRunFirst(runner, StoredOutcomes(store))
    for turn in turns(*jobs, memory, attempt.map_chunks, scratch=attempt.staging.scratch):
        # A turn that gives no figure leaves its cause's part to the next.
        if turn.figures:
            by_turn.append((turn.cause, _figures(turn.tables)))
        elif not by_turn:
            raise RuntimeError(turn.trouble)
    for view in sorted(after.costs.keys() & before.keys(), key=str):
        yield from _split(view, before[view], after.costs[view], by_turn)


def _split(view: View, then: Cost, now: Cost, by_turn: list[tuple[str, Figures]]) -> Iterator[Row]:
    over_horizon = is_over_horizon(now, then)
    old, new = amount_of(then, over_horizon), amount_of(now, over_horizon)
    known = [
        (cause, amount, figures)
        for cause, figures in by_turn
        if view in figures.costs and (amount := amount_of(figures.costs[view], over_horizon)) is not None
    ]
    if old is None or new is None or not known:
        return
    parts = [
        (cause, amount - last, list(largest_movers(figures, earlier, view, over_horizon, amount - last)))
        for (_, last, earlier), (cause, amount, figures) in pairwise(known)
        if not math.isclose(amount, last, rel_tol=1e-12)
    ]
    parts.append(("remainder", math.fsum([new, -known[-1][1], known[0][1], -old]), []))
    for cause, amount, names in parts:
        if amount:
            row = {"over_horizon": over_horizon, "cause": cause, "amount": amount, "issuer_ids": json.dumps(names)}
            yield view._asdict() | row


def _figures(tables: Mapping[str, Content]) -> Figures:
    ids = tables["inputs.profiles"].columns(["issuer_id"])["issuer_id"]

    def held(issuers: set[str]) -> list[str]:
        return list(ids.filter(pc.is_in(ids, pa.array(issuers, ids.type))).to_pylist())

    with closing(Queries(connection := connect())) as queries:
        expose(connection, {name: tables[name].rows() for name in _TABLES})
        return Figures(read_costs(queries), issuer_parts(queries), held)


class _ThisRunFirst:
    """The `Memory` of the run under way, which the store does not hold yet, and then of the store."""

    def __init__(self, runner: Runner, stored: Memory) -> None:
        self._stored = stored
        self._outcomes = {record.fingerprint: record.outcome for record in runner.sound_records()}

    def recall(self, step: Step, fingerprint: str) -> StepOutcome | None:
        return self._outcomes.get(fingerprint) or self._stored.recall(step, fingerprint)
