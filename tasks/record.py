"""A run's record of itself: the tables in `meta` that an auditor reads."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from climrisk.store import common_tables as common
from climrisk.store.arrow import conform
from climrisk.store.hashing import data_sha256
from climrisk.store.manifest import FORMAT_VERSION
from climrisk.store.runfile import Content
from climrisk.study.tables import Table
from climrisk.tasks.attempt import Attempt
from climrisk.tasks.findings import Row
from climrisk.tasks.runner import Runner, StepRecord
from climrisk.tasks.versions import code_sha256, versions


def record_tables(attempt: Attempt, contents: Sequence[Content]) -> list[Content]:
    runner = attempt.runner
    sound = runner.sound_records()
    tables = [*(content.table for content in contents), *common.RECORD_TABLES]
    models = {name: record.step.model for record in sound for name in record.outcome.written}
    rows: dict[Table, list[Row]] = {
        common.RUN: [_run(attempt)],
        common.STEPS: [_step(record, attempt.staging.pending.run_id) for record in runner.records.values()],
        common.STEP_TABLES: [row for record in sound for row in _step_tables(record)],
        common.FINDINGS: [{"step": one.step.name, "findings": json.dumps(one.outcome.findings)} for one in sound],
        common.FILES: list(_files(runner)),
        common.VERSIONS: [{"package": name, "version": version} for name, version in versions().items()],
        common.TABLES: [{"table_name": one.name, "about": one.about, "model": models.get(one.name)} for one in tables],
        common.COLUMNS: [row for table in tables for row in _columns(table)],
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
    }


def _scenarios_run(runner: Runner) -> list[str]:
    models = {step.model for step in runner.plan.steps if "scenarios" in step.settings}
    headlines = (
        row
        for record in runner.sound_records()
        if record.step.model in models
        for row in record.outcome.findings.get(common.HEADLINES.name, ())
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
        yield _row(common.STEP_TABLES, step.name, "read", name, step.reads[name], content.sha256, content.row_count)
    for name, content in record.outcome.written.items():
        yield _row(common.STEP_TABLES, step.name, "written", name, None, content.sha256, content.row_count)
    for name, rows in record.outcome.findings.items():
        yield _row(common.STEP_TABLES, step.name, "written", name, None, data_sha256(rows), len(rows))


def _files(runner: Runner) -> Iterator[Row]:
    for table, files in runner.job.files.items():
        for file in files:
            yield _row(common.FILES, table, file.source_index, file.name, file.sha256, file.size_bytes)


def _columns(table: Table) -> Iterator[Row]:
    for position, column in enumerate(table.columns, start=1):
        yield _row(common.COLUMNS, table.name, position, column.name, column.kind, column.key, column.about)
