"""Finding a step's result in an earlier run."""

import json
import threading
from dataclasses import dataclass
from typing import Any, Protocol

from climrisk.engine.findings import Findings
from climrisk.engine.step import Step
from climrisk.store.hashing import file_sha256
from climrisk.store.manifest import Manifest
from climrisk.store.run import DATABASE, Run
from climrisk.store.runfile import Content, EarlierFile
from climrisk.store.store import Store


@dataclass(frozen=True)
class StepOutcome:
    """What a step left behind."""

    written: dict[str, Content]
    findings: Findings
    computed_in_run: str | None = None


class Memory(Protocol):
    def recall(self, step: Step, fingerprint: str) -> StepOutcome | None:
        """Finds the outcome of a step with the same code, settings and inputs, if one is known."""


class StoredOutcomes:
    """The `Memory` of a store. A run file that no longer matches its hash is never reused."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._newest_first = store.manifests()[::-1]
        self._records: dict[str, dict[str, dict[str, Any]]] = {}
        self._lock = threading.Lock()

    def recall(self, step: Step, fingerprint: str) -> StepOutcome | None:
        for manifest in self._newest_first:
            if manifest.fingerprints.get(step.name) != fingerprint:
                continue
            if (record := self._records_of(manifest).get(fingerprint)) is not None:
                stored = {entry["name"]: (entry["hash"], entry["rows"]) for entry in record["tables"] or ()}
                written = {
                    table.name: Content(table, *stored[table.name], earlier=record["file"]) for table in step.writes
                }
                return StepOutcome(written, json.loads(record["findings"]), record["computed_in_run"])
        return None

    def _records_of(self, manifest: Manifest) -> dict[str, dict[str, Any]]:
        with self._lock:
            if manifest.run_id not in self._records:
                self._records[manifest.run_id] = self._read(manifest)
            return self._records[manifest.run_id]

    def _read(self, manifest: Manifest) -> dict[str, dict[str, Any]]:
        database = self._store.runs_folder / manifest.run_id / DATABASE
        if not database.is_file() or file_sha256(database) != manifest.file_sha256.get(DATABASE):
            return {}
        with Run(database) as run:
            rows = run.rows(
                """
                SELECT fingerprint, computed_in_run, findings, (
                    SELECT list({name: table_name, hash: content_hash, rows: row_count})
                    FROM meta.step_tables AS t WHERE t.step = s.step AND direction = 'written'
                ) AS tables
                FROM meta.steps AS s JOIN meta.findings USING (step)
                """
            )
        file = EarlierFile(database)
        return {row["fingerprint"]: row | {"file": file} for row in rows}
