"""Small studies for tests, and a quick way to compute one."""

from contextlib import contextmanager
from types import SimpleNamespace
from typing import get_args
from unittest.mock import patch

import pandas as pd
import yaml

from climrisk.engine.checker import CHECKER
from climrisk.engine.job import gather_job
from climrisk.engine.runner import Runner
from climrisk.engine.snapshot import snapshot
from climrisk.engine.step import Stage
from climrisk.engine.threads import ThreadMap
from climrisk.flows.direct import run_steps
from climrisk.operations.request import Request
from climrisk.study.location import study_file

# Most studies differ from an earlier one in a table or a setting, so most of their steps have been computed before.
_OUTCOMES = {}
_MOST_KEPT_ROWS = 50_000
ALL_US2021_RATINGS = {"inputs.credit_ratings.ignore": "Corporation"}
"""The independent figures for us2021 take MCHP's ratings as they stand, though they mix two companies."""
_STAGES = get_args(Stage)


def write_study(folder, tables, models, **top_level):
    """Writes each table (CSV text, a DataFrame or a list of dicts) and a study for them. Returns the study file.

    `inputs={...}` adds or replaces source entries.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        if isinstance(table, str):
            (folder / f"{name}.csv").write_text("".join(f"{line.strip()}\n" for line in table.strip().splitlines()))
        else:
            pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False)
    inputs = {name: f"{name}.csv" for name in tables} | top_level.pop("inputs", {})
    study = {"name": "test", "as_of": "2024-12-31", "currency": "EUR", "inputs": inputs, "models": models} | top_level
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return folder / "study.yaml"


@contextmanager
def without_suites_and_report():
    """For stored runs whose results alone are tested. Neither can change a result, and they take much of the time."""
    passed = {"success": True, "unexpected_count": 0}
    with (
        patch.object(CHECKER, "validate", lambda suite, rows: [passed] * len(suite["expectations"])),
        patch("climrisk.tasks.publish.report_in_store", return_value=""),
    ):
        yield


def compute(study, *, checks=True, threads=2, **options):
    """Runs a study in memory, with no store and no report, and returns its tables (`.table`, `.sql`, `.rows`).

    `options` are those of `Request`. Any step's error is raised. `checks=False` skips Great Expectations.
    """
    return remembering(study, lambda step: step.model is None, checks=checks, threads=threads, **options)


def remembering(study, may_recall, *, stages=_STAGES, checks, threads=1, **options):
    """Like `compute`. A step for which `may_recall` holds is taken from an earlier test that had the same tables."""

    def is_shared(step):
        """A check that is skipped leaves no outcome to share, and must not take one."""
        return may_recall(step) and step.stage != "ingest" and (checks or not step.is_check)

    def recall(step, fingerprint):
        return _OUTCOMES.get(fingerprint) if is_shared(step) else None

    job = gather_job(Request(study, **options).load_study(), study_file(study).parent)
    runner = Runner(job, map_chunks=ThreadMap(threads), memory=SimpleNamespace(recall=recall), checks=checks)
    run_steps(runner, stages)
    for record in runner.records.values():
        is_small = all(content.row_count < _MOST_KEPT_ROWS for content in record.outcome.written.values())
        if record.status == "done" and is_small and is_shared(record.step):
            _OUTCOMES[record.fingerprint] = record.outcome
    runner.raise_if_stopped()
    for record in runner.records.values():
        if record.error is not None:
            raise record.error
    return snapshot(runner)
