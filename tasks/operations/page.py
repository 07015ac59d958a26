"""What a run's page in Prefect shows: its tasks' states, its progress, its log and its artifacts."""

import traceback
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import (
    create_image_artifact,
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)
from prefect.states import Cancelled, Completed, Failed, State

from climrisk.errors import ClimriskError
from climrisk.report.artifacts import run_artifacts
from climrisk.report.text import markdown_text
from climrisk.store.run import PartialRunError, Run
from climrisk.store.store import Store
from climrisk.tasks.runner import Progress, StepRecord, no_progress

_PERCENT_AN_UPDATE = 5


class Page:
    """Call it from inside the flow. Where nobody can see the page, it makes no artifacts."""

    def __init__(self, progress: Progress = no_progress, *, is_seen: bool = True) -> None:
        self._progress = progress
        self._is_seen = is_seen
        self._bar: Any = None
        self._percent = 0.0

    def say(self, line: str) -> None:
        self._progress(line)
        get_run_logger().info("%s", line)

    def advance(self, share: float) -> None:
        percent = round(100 * share)
        if not self._is_seen:
            return
        if self._bar is None:
            self._bar = create_progress_artifact(percent, key="progress", description="Steps done", _sync=True)  # type: ignore[call-arg]
        elif percent >= min(self._percent + _PERCENT_AN_UPDATE, 100):
            update_progress_artifact(self._bar, percent, _sync=True)  # type: ignore[call-arg]
            self._percent = percent

    def show_run(self, run: Run, store: Store) -> None:
        """The run is stored by now, so a page that cannot be filled costs it nothing."""
        get_run_logger().info("Run %s is %s. Report: %s", run.run_id, run.status, run.report)
        if not self._is_seen:
            return
        try:
            for artifact in run_artifacts(run, previous=store.previous(run), cache_dir=store.chart_cache):
                create: Any = create_image_artifact if artifact.kind == "image" else create_markdown_artifact
                create(artifact.content, key=artifact.key, description=artifact.description, _sync=True)
            self.advance(1)
        except Exception as error:
            self.say(f"Warning: the run is stored, but its page in Prefect lacks artifacts ({describe(error)}).")

    def show_failure(self, error: Exception) -> State[None]:
        """The flow's last state. Bad input gets its message, and only a bug gets a traceback."""
        state = failed_state(error)
        if self._is_seen and not isinstance(error, PartialRunError):
            text = "\n\n".join(markdown_text(line) for line in describe(error).splitlines() if line.strip())
            create_markdown_artifact(text, key="failure", description="Why the run failed", _sync=True)  # type: ignore[call-arg]
        return state


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ClimriskError | OSError) else f"{type(error).__name__}: {error}"


def failed_state(error: Exception) -> State[None]:
    is_expected = isinstance(error, ClimriskError | OSError)
    # A database refuses the NUL character, which a message may quote from a file.
    message = describe(error).replace("\0", "")
    get_run_logger().error("%s", message if is_expected else "".join(traceback.format_exception(error)))
    return Failed(name="Partial" if isinstance(error, PartialRunError) else "Failed", message=message)


def step_state(record: StepRecord) -> State[None]:
    if record.error is not None:
        return failed_state(record.error)
    if record.status == "skipped":
        return Cancelled(name="Skipped", message="A step that it needs failed.")
    if record.reused:
        return Completed(name="Cached", message=f"Reused from run {record.outcome.computed_in_run}.")
    return Completed()
