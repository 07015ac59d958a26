"""Lineage as OpenLineage run events: a START and a COMPLETE for each step."""

import os
import uuid
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from climrisk.audit.lineage import Lineage, TableUse, TracedStep
from climrisk.store.store import Store
from climrisk.study.frames import FRAME

_SPEC = "https://openlineage.io/spec/2-0-2/OpenLineage.json#/$defs/"
_VERSION_FACET = (
    "https://openlineage.io/spec/facets/1-0-1/DatasetVersionDatasetFacet.json#/$defs/DatasetVersionDatasetFacet"
)
_PRODUCER = "urn:climrisk"


def openlineage_events(lineage: Lineage, store: Store) -> list[dict[str, Any]]:
    """Builds a run's OpenLineage events.

    Oldest first. Events carry the run's start and end, since a step's own times are not stored.
    """
    manifest = store.find(lineage.run_id)
    with store.open(lineage.run_id) as run:
        folder = run.info.study_folder

    def path_of(file: str, sha256: str) -> str:
        """The archived copy stands for a frame, and for any file in format 1, which did not record the folder."""
        if folder is None or file.startswith(FRAME):
            return store.archived(sha256).resolve().as_posix()
        return Path(os.path.normpath(Path(folder, file))).as_posix()

    namespace = f"climrisk://{manifest.name}"
    times = {"START": manifest.started_at, "COMPLETE": manifest.finished_at}
    return [
        {
            "eventType": kind,
            "eventTime": time,
            "producer": _PRODUCER,
            "schemaURL": _SPEC + "RunEvent",
            "job": {"namespace": namespace, "name": step.step},
            "run": _run(lineage, step),
            "inputs": [*(_table(namespace, use) for use in step.reads), *_files(lineage, step, path_of)],
            "outputs": [_table(namespace, use) for use in step.writes],
        }
        for step in reversed(lineage.steps)
        for kind, time in times.items()
    ]


def _facet(schema_url: str, **fields: Any) -> dict[str, Any]:
    return {"_producer": _PRODUCER, "_schemaURL": schema_url, **fields}


def _run(lineage: Lineage, step: TracedStep) -> dict[str, Any]:
    facts = {"runId": lineage.run_id, "computedInRun": step.computed_in_run, "settings": step.settings}
    return {
        "runId": str(uuid.uuid5(uuid.NAMESPACE_URL, f"{_PRODUCER}:{lineage.run_id}:{step.step}")),
        "facets": {"climrisk_step": _facet(_SPEC + "RunFacet", **facts)},
    }


def _dataset(namespace: str, name: str, sha256: str) -> dict[str, Any]:
    return {"namespace": namespace, "name": name, "facets": {"version": _facet(_VERSION_FACET, datasetVersion=sha256)}}


def _table(namespace: str, use: TableUse) -> dict[str, Any]:
    return _dataset(namespace, use.table, use.content_hash)


def _files(lineage: Lineage, step: TracedStep, path_of: Callable[[str, str], str]) -> list[dict[str, Any]]:
    tables = {use.table.replace("raw.", "inputs.") for use in step.writes if use.table.startswith("raw.")}
    parts: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for source in lineage.sources:
        if source.table in tables:
            part = {key: value for key, value in asdict(source).items() if key in ("lines", "rows_of")}
            parts.setdefault((source.file, source.sha256), []).append(part)
    return [
        _dataset("file", path_of(file, sha256), sha256)
        | {"inputFacets": {"climrisk_lines": _facet(_SPEC + "InputDatasetFacet", file=file, used=used)}}
        for (file, sha256), used in parts.items()
    ]
