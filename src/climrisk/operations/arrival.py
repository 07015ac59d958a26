"""Whether a quarter's files have arrived. A run that nobody watches must not pass off old data as the new quarter.

Statements, emissions and ratings come late by nature, so their age is left to the suites' warnings.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

from climrisk.engine.job import Job, SourceFile
from climrisk.engine.runner import Runner
from climrisk.engine.snapshot import snapshot
from climrisk.errors import ClimriskError, InputError, MissingFileError, some_of
from climrisk.operations.request import Request
from climrisk.sql import load_sql
from climrisk.store.run import Queries
from climrisk.store.store import Store
from climrisk.study.files import dated_path
from climrisk.study.location import store_folder
from climrisk.study.quarters import last_quarter_end, quarter_label


@dataclass(frozen=True)
class ArrivalRule:
    """How a dated table must reach the quarter's end."""

    column: str
    """What tells its series apart."""
    most_days_short: int
    share_that_may_end: float
    """Shares are delisted, bonds mature and currencies are withdrawn, so some series end in any quarter."""
    date_column: str = "date"


_DAYS_TO_LAST_WORKING_DAY = 7
RULES = {
    "positions": ArrivalRule("portfolio", _DAYS_TO_LAST_WORKING_DAY, 0, "reporting_date"),
    "prices": ArrivalRule("issuer_id", 10, 0.2),
    "fx": ArrivalRule("currency", 10, 0.2),
    "factors": ArrivalRule("factor", 10, 0),
    "rates": ArrivalRule("currency", 31, 0),
    "spreads": ArrivalRule("bond_id", 31, 0.5),
}
GUARDED = tuple(RULES)


def require_arrival(request: Request, may_be_old: Collection[str] = ()) -> None:
    """Raises `MissingFileError`, naming each file that is absent or old. Bad data is left for the run to refuse."""
    check_may_be_old(may_be_old)
    job = request.gather_job()
    missing = [str(error) for error in job.unreadable.values() if isinstance(error, MissingFileError)]
    # The nearest name would be that of last quarter's file.
    faults = [re.sub(r" Did you mean .*", "", message) for message in missing]
    tables = [name for name in RULES if name not in may_be_old]
    found = snapshot(_having_selected(job, tables))
    old = list(_old_series(found, job.study.as_of, tables))
    if "positions" in tables:
        old += _old_positions(job, Store(store_folder(request.study, request.store)), _dated_files(found))
    if old:
        faults += [*old, "Deliver this quarter's data. Name an input under may_be_old if it is meant to be that old."]
    if faults:
        raise MissingFileError("\n".join([f"The files of {quarter_label(job.study.as_of)} have not arrived.", *faults]))


def check_may_be_old(inputs: Collection[str]) -> None:
    if unknown := sorted(set(inputs) - set(GUARDED)):
        raise InputError(f"may_be_old names {some_of(unknown)}. It takes: {', '.join(GUARDED)}.")


def names_its_quarter(path: str) -> bool:
    return dated_path(path, date(2000, 3, 31)) != dated_path(path, date(2000, 6, 30))


def positions_are_dated(request: Request) -> bool:
    """Tells whether each source of the positions names its quarter in its path, or has reporting dates."""
    job = request.gather_job()
    sources = job.study.inputs["positions"] if "positions" in job.files else ()
    if all(names_its_quarter(source.path) for source in sources):
        return True
    return bool(job.files["positions"]) and not _undated(
        job, _dated_files(snapshot(_having_selected(job, ["positions"])))
    )


def _dated_files(found: Queries) -> set[str]:
    query = "SELECT DISTINCT source_file FROM raw.positions WHERE reporting_date IS NOT NULL"
    return {row["source_file"] for row in found.rows(query)} if found.has("raw.positions") else set()


def _undated(job: Job, dated_files: Collection[str]) -> list[SourceFile]:
    return [
        file
        for file in job.files.get("positions", ())
        if file.name not in dated_files and not names_its_quarter(job.study.inputs["positions"][file.source_index].path)
    ]


def _old_series(found: Queries, as_of: date, tables: list[str]) -> Iterator[str]:
    for table in filter(lambda name: found.has(f"inputs.{name}"), tables):
        rule = RULES[table]
        allowance = timedelta(days=rule.most_days_short)
        series = found.rows(
            load_sql("operations/last_rows").format(table=table, series=rule.column, date=rule.date_column)
        )
        # Those that had ended by the previous quarter's end say nothing of this quarter's delivery.
        live = [one for one in series if one["last_date"] >= last_quarter_end(as_of) - allowance] or series
        ended = [one for one in live if one["last_date"] < as_of - allowance]
        may_end = max(1, rule.share_that_may_end * len(live)) if rule.share_that_may_end else 0
        if ended and (len(ended) == len(live) or len(ended) > may_end):
            files = some_of(sorted({one["source_file"] for one in ended}))
            whose = "the data" if len(ended) == len(live) else f"the data of {some_of(one['series'] for one in ended)}"
            last = max(one["last_date"] for one in ended)
            yield f"inputs.{table}: in {files}, {whose} end on {last}, {(as_of - last).days} days before {as_of}."


def _having_selected(job: Job, tables: list[str]) -> Runner:
    """Runs only the steps that these tables need."""
    runner = Runner(job, checks=False)
    needed = {f"select.{table}" for table in tables}
    for step in reversed(runner.plan.steps):
        if step.name in needed:
            needed.update(runner.plan.upstream[step.name])
    for step in runner.plan.steps:
        if step.name in needed:
            runner.run(step)
    return runner


def _old_positions(job: Job, store: Store, dated_files: Collection[str]) -> Iterator[str]:
    """Where neither a file's rows nor its path bear a date, only its age and its history can tell."""
    study, undated = job.study, _undated(job, dated_files)
    earlier = _earlier_positions(store, study.name, study.as_of) if undated else {}
    for file in undated:
        written = _day_written(file.path)
        if file.sha256 in earlier:
            yield f"inputs.positions: {file.name} is unchanged since the run as of {earlier[file.sha256]}."
        elif written < study.as_of - timedelta(days=_DAYS_TO_LAST_WORKING_DAY):
            yield f"inputs.positions: {file.name} was last written on {written}, before the quarter ended."


def _day_written(file: Path) -> date:
    return date.fromtimestamp(file.stat().st_mtime)


def _earlier_positions(store: Store, name: str, as_of: date) -> dict[str, str]:
    """By hash, the earlier quarter's date for which a positions file served. What-ifs say nothing of that."""
    cutoff = last_quarter_end(as_of).isoformat()
    served: dict[str, str] = {}
    for manifest in (one for one in store.chain().standing(name, or_partial=True) if one.as_of <= cutoff):
        try:
            with store.open(manifest.run_id) as run:
                rows = run.rows("SELECT sha256 FROM meta.files WHERE table_name = 'positions'")
        except ClimriskError:
            continue  # A damaged old run must not cost the new one. `verify` names it.
        served |= {row["sha256"]: manifest.as_of for row in rows}
    return served
