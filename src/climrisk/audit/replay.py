"""Computing a stored run again from its archived inputs, and comparing table by table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.audit.diff import Change, changes, stored_versions
from climrisk.audit.stored_job import finished_models, stored_job
from climrisk.engine.runner import Progress, Runner
from climrisk.engine.sequence import run_steps
from climrisk.engine.versions import code_sha256, versions
from climrisk.errors import InputError, counted
from climrisk.models.chunks import ChunkMap
from climrisk.store.arrow import content_hash
from climrisk.store.database import identifier
from climrisk.store.run import Run
from climrisk.store.runfile import Content
from climrisk.store.store import Store


@dataclass(frozen=True)
class TableComparison:
    table: str
    rows: int
    differences: list[str]
    """Empty where the table is the same, bit for bit."""


@dataclass(frozen=True)
class Replay:
    run_id: str
    versions: list[Change]
    tables: list[TableComparison]

    @property
    def identical(self) -> bool:
        return not any(table.differences for table in self.tables)


def replay_run(store: Store, run: Run, map_chunks: ChunkMap, progress: Progress) -> Replay:
    """Computes a stored run again, and compares its tables.

    Reuses nothing and stores nothing. Tables and columns that the run's release did not have are not compared.
    """
    if not finished_models(run):
        raise InputError(f"Every model of run {run.run_id} failed, so there is nothing to replay.")
    runner = Runner(stored_job(store, run, finished_models(run)), map_chunks=map_chunks, progress=progress)
    run_steps(runner)
    runner.raise_if_stopped()
    again = {content.table.name: content for content in runner.contents()}
    failure = " ".join(runner.failures().values())
    tables = []
    for name in run.table_names:
        if name in again and not name.startswith("meta."):
            tables.append(_compare(_stored_rows(run, name, list(runner.records)), again[name]))
        elif name.startswith("results."):
            tables.append(TableComparison(name, 0, [f"It was not computed again. {failure}".strip()]))
    return Replay(run.run_id, changes(stored_versions(run), versions() | {"code": code_sha256()[:12]}), tables)


def _stored_rows(run: Run, name: str, steps: list[str]) -> pa.Table:
    rows = run._connection.sql(f"FROM {identifier(name)}").to_arrow_table()
    # A partial run also holds what was found for its failed model, which is not replayed.
    if run.info.failures and name in ("results.validation", "results.notes"):
        return rows.filter(pa.array([step in steps for step in rows["step"].to_pylist()], pa.bool_()))
    return rows


def _compare(stored: pa.Table, content: Content) -> TableComparison:
    name, again = content.table.name, content.rows()
    shared = [column for column in stored.column_names if column in again.column_names]
    differences = [f"The column {column} is gone." for column in stored.column_names if column not in shared]
    if content_hash(stored.select(shared)) != content_hash(again.select(shared)):
        frames = (rows.select(shared).to_pandas(date_as_object=False) for rows in (stored, again))
        key = [column for column in content.table.key if column in shared]
        differences += _moves(*frames, key=key) or ["The rows' order or types differ."]
    return TableComparison(name, stored.num_rows, differences)


def _moves(stored: pd.DataFrame, again: pd.DataFrame, *, key: list[str]) -> list[str]:
    if not key or stored.duplicated(key).any() or again.duplicated(key).any():
        stored, again, key = stored.reset_index(names="row"), again.reset_index(names="row"), ["row"]
    joined = stored.merge(again, on=key, how="outer", suffixes=("", " again"), indicator=True)
    lone = {"left_only": "Stored rows that did not come back", "right_only": "New rows"}
    moves = [f"{text}: {count:,}." for side, text in lone.items() if (count := (joined["_merge"] == side).sum())]
    both = joined[joined["_merge"] == "both"]
    for column in (name for name in stored.columns if name not in key):
        old, new = both[column], both[f"{column} again"]
        moved = both[(old != new) & ~(old.isna() & new.isna())]
        if len(moved):
            moves.append(f"{column} differs in {counted(len(moved), 'row')}{_largest(moved, column, key)}.")
    return moves


def _largest(moved: pd.DataFrame, column: str, key: list[str]) -> str:
    old, new = moved[column], moved[f"{column} again"]
    if not pd.api.types.is_float_dtype(old):
        return ""
    relative = ((new - old).abs() / np.maximum(old.abs(), new.abs())).fillna(1.0)
    row = moved.loc[[relative.idxmax()]].to_dict("records")[0]
    place = ", ".join(f"{name} {row[name]}" for name in key)
    values = f"{row[column]:.10g} to {row[f'{column} again']:.10g}"
    return f", by up to {(new - old).abs().max():.3g}; relatively most ({relative.max():.3g}) at {place}: {values}"
