"""A stored run's job, from the archive alone."""

from collections.abc import Collection, Mapping
from typing import Any

from climrisk.audit.verify import run_faults
from climrisk.engine.job import Job, SourceFile
from climrisk.errors import ClimriskError
from climrisk.store.run import Run
from climrisk.store.store import Store
from climrisk.study.loading import parse_study


def finished_models(run: Run) -> list[str]:
    return [model for model in run.info.models if model not in run.info.failures]


def stored_job(store: Store, run: Run, models: Collection[str]) -> Job:
    """Builds the job of some of the run's models. A run that no longer matches its manifest is refused."""
    run_id = run.database.parent.name
    if faults := list(run_faults(store, run_id, store.find(run_id))):
        raise ClimriskError("\n".join(faults))
    files: dict[str, list[SourceFile]] = {}
    for row in run.rows("FROM meta.files"):
        file = SourceFile(
            row["source_index"], row["file"], row["sha256"], row["size_bytes"], store.archived(row["sha256"])
        )
        files.setdefault(row["table_name"], []).append(file)
    archived = {table: tuple(found) for table, found in files.items()}
    return job_of_models(run.study, archived, models, run.info.failures, f"The study of run {run_id}")


def job_of_models(
    study: dict[str, Any],
    files: Mapping[str, tuple[SourceFile, ...]],
    models: Collection[str],
    failed: Collection[str],
    name: str,
) -> Job:
    """Builds the job of some of a study's models. The others still lend them steps, unless they `failed`."""
    kept = {model: settings for model, settings in study["models"].items() if model in models}
    # Inputs that no model read were not archived.
    inputs = {table: sources for table, sources in study["inputs"].items() if table in files}
    skipped = sorted({*study.get("skipped_models", ()), *study["models"]} - set(kept))
    others = study.get("skipped_settings", {}) | {
        model: settings for model, settings in study["models"].items() if model not in (*kept, *failed)
    }
    changed = {"models": kept, "skipped_models": skipped, "skipped_settings": others, "inputs": inputs}
    return Job(parse_study(study | changed, name), files)
