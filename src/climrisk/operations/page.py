"""What a run's page in Prefect shows: its tasks' states, its progress, its log and its artifacts."""

import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from prefect import State, get_client, get_run_logger
from prefect.artifacts import (
    create_image_artifact,
    create_markdown_artifact,
    create_progress_artifact,
    update_progress_artifact,
)
from prefect.client.schemas.objects import FlowRun
from prefect.runtime import flow_run
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Completed, Failed

from climrisk.engine.runner import Progress, StepRecord, no_progress
from climrisk.errors import ClimriskError
from climrisk.operations.serving import is_served
from climrisk.operations.store_pages import RUNS_PAGE, run_addresses
from climrisk.operations.webhook import describe
from climrisk.report.artifacts import run_artifacts
from climrisk.report.text import markdown_text
from climrisk.store.run import PartialRunError, Run
from climrisk.store.store import Store
from climrisk.study.study import Study

_PERCENT_AN_UPDATE = 5


class Page:
    """Shows a run's progress, log and artifacts in Prefect.

    Enter it inside the flow. Where nobody can see the page, it makes no artifacts.

    It catches the flow's error, which then is `error` and shapes `state`. Were the error raised, Prefect would show a
    traceback for bad input, and write a copy to the user's disk.
    """

    def __init__(self, progress: Progress = no_progress, *, is_seen: bool = True) -> None:
        self._progress = progress
        self._is_seen = is_seen
        self._saying = threading.Lock()
        self._bar: Any = None
        self._percent = 0.0
        self.error: Exception | None = None
        self.state: State[None] = Completed()

    def __enter__(self) -> "Page":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if not isinstance(error, Exception):
            return False
        self.error, self.state = error, failed_state(error)
        if self._is_seen and not isinstance(error, PartialRunError):
            lines = [markdown_text(line) for line in describe(error).splitlines() if line.strip()]
            with self._at_no_cost_to_the_run():
                _create(create_markdown_artifact, "\n\n".join(lines), key="failure", description="Why the run failed")
        return True

    def name_after(self, study: Study) -> None:
        """Puts the study and its date before the run's own name, which the user may have chosen."""
        title = f"{study.name} as of {study.as_of}"
        if self._is_seen and not flow_run.name.startswith(title):
            with get_client(sync_client=True) as client:
                client.set_flow_run_name(UUID(flow_run.id), f"{title} ({flow_run.name})")

    def link_report(self, run_id: str, store: Store) -> None:
        """Starts the log, on which a run's page opens, with the address that its report will have."""
        if is_served(store.root):
            get_run_logger().info("Report, once the run has ended: %s", _in_full(run_addresses(run_id).report))

    def say(self, line: str) -> None:
        with self._saying:  # Checks report from another thread.
            self._progress(line)
        get_run_logger().info("%s", line)

    def advance(self, share: float) -> None:
        percent = round(100 * share)
        if not self._is_seen:
            return
        with self._at_no_cost_to_the_run():
            if self._bar is None:
                self._bar = _create(create_progress_artifact, percent, key="progress", description="Steps done")
            elif percent >= min(self._percent + _PERCENT_AN_UPDATE, 100):
                _create(update_progress_artifact, self._bar, percent)
                self._percent = percent

    def show_run(self, run: Run, store: Store) -> None:
        self.state = Completed(message=f"Run {run.run_id} is {run.status}. Report: {run.report}")
        get_run_logger().info("%s", self.state.message)
        self.advance(1)
        if not self._is_seen:
            return
        with self._at_no_cost_to_the_run():
            links = ""
            if is_served(store.root):
                report, summary, _ = run_addresses(run.run_id)
                links = f"[Open the report]({report}) · [Summary workbook]({summary}) · [All runs]({RUNS_PAGE})\n\n"
                _create(create_markdown_artifact, links, key="report", description="The report and the workbook")
            for artifact in run_artifacts(
                run, previous=store.previous(run), cache_dir=store.chart_cache, plain=store.plain(run)
            ):
                create = create_image_artifact if artifact.kind == "image" else create_markdown_artifact
                # Prefect lists artifacts in no fixed order, so any that is text leads to the report.
                content = artifact.content if artifact.kind == "image" else links + artifact.content
                _create(create, content, key=artifact.key, description=artifact.description)

    def show_twin(self, first: FlowRun) -> None:
        """Ends a flow run that only repeats another."""
        address = _in_full(f"/v2/runs/flow-run/{first.id}")
        self.say(f"The form was sent twice, so this flow run does nothing. The study runs in {address}")
        self.state = Completed(name="Duplicate", message=f"It repeats flow run {first.id}. Retry runs it all the same.")

    @contextmanager
    def _at_no_cost_to_the_run(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._is_seen = False
            self.say(f"Warning: the run's page in Prefect will lack artifacts ({describe(error)}).")


def _in_full(path: str) -> str:
    """The log makes a link only of an address with its host."""
    return (get_current_settings().ui_url or "").rstrip("/") + path


def _create(function: Any, *arguments: Any, **options: Any) -> Any:
    """Inside a notebook's event loop, Prefect's functions would otherwise return a coroutine."""
    return function(*arguments, **options, _sync=True)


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
