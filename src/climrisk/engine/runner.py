"""Running the steps of a job one by one, and keeping what each left behind. Prefect and `--direct` share this."""

import pkgutil
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from threadpoolctl import ThreadpoolController

from climrisk.engine.checker import CHECKER
from climrisk.engine.findings import Findings, combine
from climrisk.engine.job import Job
from climrisk.engine.plan import make_plan
from climrisk.engine.reach import Reach
from climrisk.engine.reuse import Memory, StepOutcome
from climrisk.engine.step import Step
from climrisk.engine.versions import code_sha256, versions
from climrisk.errors import ClimriskError, InputError, MissingFileError
from climrisk.models.chunks import ChunkMap, serial_map
from climrisk.store.hashing import data_sha256
from climrisk.store.run_tables import VALIDATION
from climrisk.store.runfile import Content
from climrisk.store.spill import spill

Status = Literal["done", "failed", "skipped"]
# The warnings are ranked by it, after the last step.
_EXPOSURES = "inputs.exposures"


@dataclass
class StepRecord:
    step: Step
    status: Status = "skipped"
    seconds: float = 0.0
    reused: bool = False
    fingerprint: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    read: dict[str, Content] = field(default_factory=dict)
    outcome: StepOutcome = field(default_factory=lambda: StepOutcome({}, {}))
    error: Exception | None = None

    @property
    def message(self) -> str | None:
        if self.error is None:
            return None
        return (
            str(self.error) if isinstance(self.error, ClimriskError) else f"{type(self.error).__name__}: {self.error}"
        )


Progress = Callable[[str], None]
"""Is told, in a line, what the run is about to do."""


def no_progress(line: str) -> None:
    """Says nothing: the `Progress` of a silent run."""


@lru_cache(1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding them is slow, and only an import can add one."""
    return ThreadpoolController()


class Runner:
    """Runs a job's steps, and keeps what each left behind.

    Call `run` for each step of `plan` once its upstream steps have ended. Checks may run on other threads.
    Tables that do not fit in memory go to a file in `scratch`, or else in the system's temporary folder.
    """

    def __init__(
        self,
        job: Job,
        *,
        map_chunks: ChunkMap = serial_map,
        memory: Memory | None = None,
        progress: Progress = no_progress,
        checks: bool = True,
        scratch: Path | None = None,
    ) -> None:
        self.job = job
        self.plan = make_plan(job.study)
        self.records: dict[str, StepRecord] = {step.name: StepRecord(step) for step in self.plan.steps}
        self._map_chunks = map_chunks
        self._memory = memory
        self._progress = progress
        self._checks = checks
        self._scratch = scratch
        self._writers = {table.name: step.name for step in self.plan.steps for table in step.writes}

    def run(self, step: Step) -> StepRecord:
        """Runs, reuses or skips a step. A failure is recorded, not raised: see `raise_if_stopped`."""
        record = self.records[step.name]
        if self._is_blocked(step):
            return record
        start = time.perf_counter()
        try:
            record.read = self._readable(step)
            record.settings = {path: self.job.study.setting(path) for path in step.settings}
            record.fingerprint = self._fingerprint(record)
            recalled = self._memory.recall(step, record.fingerprint) if self._memory else None
            record.reused = recalled is not None
            if recalled is not None:
                record.outcome = recalled
            elif self._checks or not step.is_check:
                self._compute(record)
            record.status = "done"
        except Exception as error:
            record.status, record.error = "failed", error
        record.seconds = time.perf_counter() - start
        if not (step.is_check or record.reused):  # A reused step loads no table.
            spill((one for each in self.records.values() for one in each.outcome.written.values()), self._scratch)
        return record

    def _is_blocked(self, step: Step) -> bool:
        if step.stage in ("calibrate", "simulate") and self._stopping_errors():
            return True
        upstream = (self.records[name] for name in self.plan.upstream[step.name])
        # Another model's failure blocks nothing: its results are then absent, as if it had not been asked for.
        return any(record.status != "done" and record.step.model in (None, step.model) for record in upstream)

    def _readable(self, step: Step) -> dict[str, Content]:
        failed = self.failures()
        writers = {name: self.records[self._writers[name]] for name in step.reads if name in self._writers}
        return {
            name: writer.outcome.written[name]
            for name, writer in writers.items()
            if writer.status == "done" and (writer.step.model == step.model or writer.step.model not in failed)
        }

    def _fingerprint(self, record: StepRecord) -> str:
        step = record.step
        files = []
        if step.stage == "ingest":
            if step.subjects[0] in self.job.unreadable:
                raise self.job.unreadable[step.subjects[0]]
            files = [(file.source_index, file.name, file.sha256) for file in self.job.files[step.subjects[0]]]
        tables = {name: content.sha256 for name, content in record.read.items()}
        return data_sha256([step.name, code_sha256(), versions(), record.settings, tables, files])

    def _compute(self, record: StepRecord) -> None:
        if self._checks:
            CHECKER.start()  # Whatever is computed will be checked, and Great Expectations is slow to load.
        # Imported here, so that a run in which every step is reused loads no pandas.
        from climrisk.engine.context import StepContext

        step = record.step
        self._progress(f"[{self.plan.steps.index(step) + 1}/{len(self.plan.steps)}] {step.name}")
        is_idle = step.needs and not any(record.read[name].row_count for name in step.needs if name in record.read)
        function = StepContext.cite_nothing if is_idle else pkgutil.resolve_name(step.run)
        context = StepContext(step, self.job, record.read, self._map_chunks)
        try:
            if step.model and not step.is_check:
                # The last bits of a matrix product depend on the number of BLAS threads.
                with _thread_pools(len(sys.modules)).limit(limits=1):
                    function(context)
            else:
                function(context)
        finally:
            context.close()
            # A step that refuses its input may have written its tables first, and `climrisk check` goes on with them.
            written = {table.name: Content.of(table, context.written[table.name]) for table in step.writes}
            record.outcome = StepOutcome(written, context.findings)

    def _stopping_errors(self) -> list[Exception]:
        """Bad input stops a run wherever it is found. Any other failure does so only outside the models."""
        return [
            record.error
            for record in self.records.values()
            if record.error is not None and (isinstance(record.error, InputError) or record.step.model is None)
        ]

    def raise_if_stopped(self) -> None:
        """Raises one error that lists every fault of the inputs, if there is any."""
        errors = self._stopping_errors()
        if faults := [error for error in errors if isinstance(error, InputError)]:
            kind = MissingFileError if any(isinstance(fault, MissingFileError) for fault in faults) else InputError
            raise kind("\n\n".join(dict.fromkeys(map(str, faults))))
        if errors:
            raise errors[0]

    def failures(self) -> dict[str, str]:
        """Says why each failed model failed."""
        return {
            record.step.model: f"{record.step.name} failed. {record.message}"
            for record in reversed(self.records.values())
            if record.step.model and record.error is not None
        }

    def sound_records(self) -> list[StepRecord]:
        """Lists the steps whose results stand. A failed model keeps none of its results."""
        failed = self.failures()
        return [
            record for record in self.records.values() if record.status == "done" and record.step.model not in failed
        ]

    def contents(self) -> list[Content]:
        """Lists every table of the run, but for its record of itself."""
        failed = self.failures()
        findings: Mapping[str, Findings] = {
            name: {
                table: rows
                for table, rows in record.outcome.findings.items()
                if record.step.model not in failed or table == VALIDATION.name
            }
            for name, record in self.records.items()
        }
        written = [content for record in self.sound_records() for content in record.outcome.written.values()]
        exposures = next((content for content in written if content.table.name == _EXPOSURES), None)
        return written + combine(findings, Reach(exposures))
