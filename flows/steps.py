"""A study's steps as Prefect tasks, in the graph that their declarations give."""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from prefect import State, Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import StateDetails
from prefect.futures import PrefectFuture
from prefect.runtime import flow_run
from prefect.states import Completed
from prefect.task_runners import ThreadPoolTaskRunner

from climrisk.engine.plan import GATE
from climrisk.engine.record import Attempt
from climrisk.engine.runner import Runner
from climrisk.engine.step import Step
from climrisk.errors import ClimriskError, MissingFileError, some_of
from climrisk.operations.arrival import require_arrival
from climrisk.operations.attempt import list_as_failed, open_attempt
from climrisk.operations.long_wait import notify_if_long
from climrisk.operations.page import Page, failed_state, step_state
from climrisk.operations.request import Request
from climrisk.store.run import PartialRunError, Run
from climrisk.tasks.publish import publish

Result = TypeVar("Result")
Ended = State[Any] | PrefectFuture[Any]

FLOW_OPTIONS: dict[str, Any] = {
    "name": "climrisk",
    "task_runner": ThreadPoolTaskRunner(max_workers=1),  # For the checks. Other steps run in the flow's thread.
    "persist_result": False,
    "retries": 0,
}


def run_tasks(request: Request, page: Page, after: Ended | None = None) -> Run:
    """Runs a study and stores the run. Raises as `run_direct` does."""
    with open_attempt(request, progress=page.say, prefect_run_id=flow_run.id, on_start=page.link_report) as attempt:
        page.name_after(attempt.runner.job.study)
        last = _run_steps(attempt.runner, page, after)
        attempt.runner.raise_if_stopped()
        page.say("Publishing")
        run, failure = _publish(attempt, last)
    page.show_run(run, attempt.staging.store)
    if failure:
        raise failure
    return run


def await_files(
    request: Request,
    page: Page,
    *,
    may_be_old: Collection[str],
    retries: int,
    retry_minutes: float,
    notify_after_hours: float,
) -> Ended:
    """Looks for the quarter's files until they are there. If they never come, the store lists one failed run."""
    page.name_after(request.load_study())

    def look() -> None:
        try:
            require_arrival(request, may_be_old)
        except MissingFileError as missing:
            notify_if_long(str(request.study), missing, notify_after_hours)
            raise

    arrival = _task(
        look,
        "await.files",
        "Waits until the quarter's files have arrived",
        retries=retries,
        retry_delay_seconds=60 * retry_minutes,
        retry_condition_fn=lambda task, task_run, state: isinstance(state.data, MissingFileError),
    )
    state = arrival(return_state=True)
    if not state.is_completed():
        error: Any = state.result(raise_on_failure=False)
        list_as_failed(request, error)
        raise error
    return state


def _task(work: Callable[[], Result], name: str, about: str, **options: Any) -> "Task[[], Result]":
    """Prefect neither caches nor stores it: tables stay in this process, and reuse goes by fingerprints."""
    options.setdefault("retries", 0)
    made = Task(
        work, name=name, task_run_name=name, description=about, cache_policy=NO_CACHE, persist_result=False, **options
    )
    made.task_key = name
    return made


def _run_steps(runner: Runner, page: Page, first: Ended | None) -> list[Ended]:
    """One step at a time, with the checks beside them. Returns the tasks that no other waits for."""
    plan = runner.plan
    # Prefect's UI draws no edge at all once it counts 500. On SQLite it counts a task's edges in times its edges out.
    edges = plan.nearest_upstream()
    ended: dict[str, Ended] = {}
    reached: set[str] = set()

    def run(step: Step) -> State[None]:
        reached.add(step.name)
        return step_state(runner.run(step))

    for step in plan.steps:
        upstream = _after([ended[name] for name in edges[step.name]] or ([first] if first else []))
        if step is GATE:  # With many of both, it would make up most of that count. So another task takes those in.
            joining = _task(lambda: None, "await.checks", "Waits until every input has been read and checked")
            upstream = _after([joining(wait_for=upstream, return_state=True)])
        page.advance(sum(record.status == "done" for record in runner.records.values()) / (len(plan.steps) + 1))
        work = _task(_bound(run, step), step.name, step.about)
        if step.is_check:
            ended[step.name] = work.submit(wait_for=upstream, return_state=False)
        else:
            ended[step.name] = work(wait_for=upstream, return_state=True)
    _after(list(ended.values()))
    if missed := [name for name in ended if name not in reached]:
        raise ClimriskError(f"Prefect did not run {some_of(missed)}. Set CLIMRISK_DEBUG=1 to see its log.")
    awaited = {name for names in edges.values() for name in names}
    return [one for name, one in ended.items() if name not in awaited]


def _bound(run: Callable[[Step], Result], step: Step) -> Callable[[], Result]:
    """Not an argument of the task, since Prefect would copy and inspect it."""
    return lambda: run(step)


def _after(tasks: list[Ended]) -> Any:
    """Waits for the tasks, and gives edges from them. Each looks complete: the runner decides what a failure blocks."""
    for one in tasks:
        if isinstance(one, PrefectFuture):
            one.wait()
    ids = [one.task_run_id if isinstance(one, PrefectFuture) else one.state_details.task_run_id for one in tasks]
    return [Completed(data=True, state_details=StateDetails(task_run_id=one)) for one in ids]


def _publish(attempt: Attempt, last: list[Ended]) -> tuple[Run, PartialRunError | None]:
    outcome: list[Run | Exception] = []

    def store() -> State[None] | None:
        try:
            outcome.append(publish(attempt))
        except Exception as error:
            outcome.append(error)
            return None if isinstance(error, PartialRunError) else failed_state(error)
        return None

    _task(store, "publish", "Stores the run file and its report")(wait_for=_after(last), return_state=True)
    [result] = outcome
    if isinstance(result, PartialRunError):
        return result.run, result
    if isinstance(result, Exception):
        raise result
    return result, None
