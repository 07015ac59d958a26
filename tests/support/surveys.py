"""What `climrisk check` finds in a study, without the wait for its suites."""

import yaml

from climrisk.engine.job import gather_job
from climrisk.engine.runner import Runner
from climrisk.engine.snapshot import snapshot
from climrisk.flows.direct import run_steps
from climrisk.operations.request import Request
from climrisk.study.location import study_file


def survey(study, *, checks=False, **options):
    """The tables after the stages that `check` runs."""
    runner = Runner(gather_job(Request(study, **options).load_study(), study_file(study).parent), checks=checks)
    run_steps(runner, ["ingest", "validate"])
    for record in runner.records.values():
        if record.error is not None:
            raise record.error
    return snapshot(runner)


def warnings_of(found):
    """The warnings on the inputs, and the faults that the suites would warn of."""
    texts = [row["note"] for row in found.rows("FROM notes WHERE kind = 'warning' AND model = 'inputs'")]
    tables = [name for name in ("inputs.financial_faults", "inputs.emission_faults") if found.has(name)]
    return texts + [row["detail"] for name in tables for row in found.rows(f"FROM {name}")]


def with_advice(study, table, warning, key):
    """Settings that add to a study's source the entry `key: ...` that a warning gives."""
    advice = next(part for part in warning.split("`") if part.startswith(f"{key}: "))
    source = yaml.safe_load(study_file(study).read_text())["inputs"][table]
    source = {"path": source} if isinstance(source, str) else source
    [(_, added)] = yaml.safe_load(advice).items()
    return {f"inputs.{table}": source | {key: source.get(key, {}) | added if isinstance(added, dict) else added}}
