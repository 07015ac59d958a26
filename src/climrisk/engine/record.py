"""A run's record of itself: the tables in `meta` that an auditor reads."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from climrisk.engine.findings import Row
from climrisk.engine.runner import Progress, Runner, StepRecord
from climrisk.engine.versions import code_sha256, versions
from climrisk.models.chunks import ChunkMap
from climrisk.store import run_tables
from climrisk.store.arrow import conform
from climrisk.store.hashing import data_sha256
from climrisk.store.manifest import FORMAT_VERSION
from climrisk.store.run_writer import RunWriter
from climrisk.store.runfile import Content
from climrisk.store.staging import Staging
from climrisk.study.tables import Table


@dataclass(frozen=True)
class Attempt:
    """A run under way: its runner, and the folder in which it is being stored."""

    runner: Runner
    staging: Staging
    writer: RunWriter
    prefect_run_id: str | None
    study_folder: Path
    map_chunks: ChunkMap
    progress: Progress


def record_tables(attempt: Attempt, contents: Sequence[Content], moves: list[Row]) -> list[Content]:
    runner = attempt.runner
    sound = runner.sound_records()
    tables = [*(content.table for content in contents), *run_tables.RECORD_TABLES]
    models = {name: record.step.model for record in sound for name in record.outcome.written}
    rows: dict[Table, list[Row]] = {
        run_tables.RUN: [_run(attempt)],
        run_tables.STEPS: [_step(record, attempt.staging.pending.run_id) for record in runner.records.values()],
        run_tables.STEP_TABLES: [row for record in sound for row in _step_tables(record)],
        run_tables.FINDINGS: [{"step": one.step.name, "findings": json.dumps(one.outcome.findings)} for one in sound],
        run_tables.FILES: list(_files(runner)),
        run_tables.VERSIONS: [{"package": name, "version": version} for name, version in versions().items()],
        run_tables.TABLES: [
            {"table_name": one.name, "about": one.about, "model": models.get(one.name)} for one in tables
        ],
        run_tables.COLUMNS: [row for table in tables for row in _columns(table)],
        run_tables.MOVES: moves,
    }
    return [Content.of(table, conform(table, table_rows)) for table, table_rows in rows.items()]


def _row(table: Table, *values: Any) -> Row:
    return dict(zip(table.column_names, values, strict=True))


def _run(attempt: Attempt) -> Row:
    runner, pending = attempt.runner, attempt.staging.pending
    study = runner.job.study
    return {
        "format_version": FORMAT_VERSION,
        "run_id": pending.run_id,
        "status": "partial" if runner.failures() else "complete",
        "name": study.name,
        "as_of": study.as_of,
        "currency": study.currency,
        "models": json.dumps(list(study.models)),
        "scenarios": json.dumps(study.scenarios or _scenarios_run(runner)),
        "seed": study.seed,
        "started_at": pending.started_at,
        "started_by": pending.started_by,
        "reason": pending.reason,
        "failures": json.dumps(runner.failures()),
        "climrisk_version": versions()["climrisk"],
        "code_sha256": code_sha256(),
        "prefect_run_id": attempt.prefect_run_id,
        "study": study.model_dump_json(),
        "kind": pending.kind,
        "overrides": json.dumps(pending.overrides),
        "study_folder": attempt.study_folder.resolve().as_posix(),
    }


def _scenarios_run(runner: Runner) -> list[str]:
    models = {step.model for step in runner.plan.steps if "scenarios" in step.settings}
    headlines = (
        row
        for record in runner.sound_records()
        if record.step.model in models
        for row in record.outcome.findings.get(run_tables.HEADLINES.name, ())
    )
    return list(dict.fromkeys(row["scenario"] for row in headlines if row["scenario"]))


def _step(record: StepRecord, run_id: str) -> Row:
    return {
        "step": record.step.name,
        "model": record.step.model,
        "stage": record.step.stage,
        "status": record.status,
        "seconds": record.seconds,
        "reused": record.reused,
        "computed_in_run": (record.outcome.computed_in_run or run_id) if record.status == "done" else None,
        "fingerprint": record.fingerprint,
        "settings": json.dumps(record.settings),
        "error": "A step that it needs failed." if record.status == "skipped" else record.message,
    }


def _step_tables(record: StepRecord) -> Iterator[Row]:
    step = record.step
    for name, content in record.read.items():
        yield _row(run_tables.STEP_TABLES, step.name, "read", name, step.reads[name], content.sha256, content.row_count)
    for name, content in record.outcome.written.items():
        yield _row(run_tables.STEP_TABLES, step.name, "written", name, None, content.sha256, content.row_count)
    for name, rows in record.outcome.findings.items():
        yield _row(run_tables.STEP_TABLES, step.name, "written", name, None, data_sha256(rows), len(rows))


def _files(runner: Runner) -> Iterator[Row]:
    for table, files in runner.job.files.items():
        for file in files:
            yield _row(run_tables.FILES, table, file.source_index, file.name, file.sha256, file.size_bytes)


def _columns(table: Table) -> Iterator[Row]:
    for position, column in enumerate(table.columns, start=1):
        yield _row(run_tables.COLUMNS, table.name, position, column.name, column.kind, column.key, column.about)
