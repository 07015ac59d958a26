"""The last step: the run file and its report enter the store together."""

from dataclasses import replace

from climrisk.audit.move_causes import move_rows
from climrisk.engine.record import Attempt, record_tables
from climrisk.report.html import report_in_store
from climrisk.store.hashing import file_sha256
from climrisk.store.run import DATABASE, REPORT, PartialRunError, Run
from climrisk.store.spill import forget


def publish(attempt: Attempt) -> Run:
    """Stores the run. Raises where the inputs stopped it and, after storing it, where a model failed."""
    runner, staging = attempt.runner, attempt.staging
    runner.raise_if_stopped()
    contents = runner.contents()
    attempt.writer.write([*contents, *record_tables(attempt, contents, move_rows(attempt))])
    forget(contents)
    with Run(staging.folder / DATABASE) as staged:
        report = report_in_store(staged, staging.store, cache_dir=staging.store.chart_cache)
    (staging.folder / REPORT).write_bytes(report.encode())
    failures = runner.failures()
    staging.commit(
        replace(
            staging.pending,
            status="partial" if failures else "complete",
            error="\n".join(failures.values()) or None,
            file_sha256={name: file_sha256(staging.folder / name) for name in (REPORT, DATABASE)},
            fingerprints={one.step.name: one.fingerprint for one in runner.sound_records() if one.fingerprint},
        )
    )
    run = staging.store.open(staging.pending.run_id)
    if failures:
        raise PartialRunError(run) from next(one.error for one in runner.records.values() if one.error)
    return run
