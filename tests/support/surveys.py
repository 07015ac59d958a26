"""What `climrisk check` finds in a study, without the wait for its suites."""

import yaml

from climrisk.study.location import study_file
from support.studies import remembering


def survey(study, *, checks=False, **options):
    """The tables after the stages that `check` runs."""
    return remembering(study, lambda step: True, stages=["ingest", "validate"], checks=checks, **options)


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
