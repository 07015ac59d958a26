"""A study's steps as Prefect tasks, in the graph that their declarations give."""

from collections.abc import Callable
from typing import Any, TypeVar

from prefect import Task, allow_failure, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.runtime import flow_run
from prefect.states import State

from climrisk.store.run import PartialRunError, Run
from climrisk.tasks.attempt import Attempt, Request, open_attempt
from climrisk.tasks.operations.page import Page, failed_state, step_state
from climrisk.tasks.publish import publish
from climrisk.tasks.runner import Runner
from climrisk.tasks.step import Step

Result = TypeVar("Result")
Ended = State[Any] | PrefectFuture[Any]


def as_task(work: Callable[[], Result], name: str, about: str, stage: str, **options: Any) -> "Task[[], Result]":
    """A task that Prefect neither caches nor stores: tables stay in this process, and reuse is ours."""
    options = {"retries": 0, "cache_policy": NO_CACHE, "persist_result": False} | options
    made: Task[[], Result] = task(work, name=name, task_run_name=name, description=about, **options)
    made.task_key = f"{stage}.{name}"
    return made


def run_tasks(request: Request, page: Page) -> Run:
    """Runs a study and stores the run. Raises as `run_direct` does."""
    with open_attempt(request, progress=page.say, prefect_run_id=flow_run.id) as attempt:
        last = _run_steps(attempt.runner, page)
        attempt.runner.raise_if_stopped()
        page.say("Publishing")
        run = _publish(attempt, last)
    page.show_run(run, attempt.staging.store)
    if run.status == "partial":
        raise PartialRunError(run) from next(one.error for one in attempt.runner.records.values() if one.error)
    return run


def _run_steps(runner: Runner, page: Page) -> list[Ended]:
    """One step at a time, with the checks beside them. Returns the tasks that no other waits for."""
    plan = runner.plan
    ended: dict[str, Ended] = {}
    for done, step in enumerate(plan.steps):
        page.advance(done / (len(plan.steps) + 1))
        # After a failure the runner decides what can still run.
        upstream: Any = [allow_failure(ended[name]) for name in plan.upstream[step.name]]
        work = _step_task(runner, step)
        ended[step.name] = (
            work.submit(wait_for=upstream) if step.is_check else work(wait_for=upstream, return_state=True)
        )
    for check in ended.values():
        if isinstance(check, PrefectFuture):
            check.result(raise_on_failure=False)
    awaited = {name for names in plan.upstream.values() for name in names}
    return [one for name, one in ended.items() if name not in awaited]


def _step_task(runner: Runner, step: Step) -> "Task[[], State[None]]":
    return as_task(lambda: step_state(runner.run(step)), step.name, step.about, step.stage)


def _publish(attempt: Attempt, last: list[Ended]) -> Run:
    outcome: list[Run | Exception] = []

    def store() -> State[None] | None:
        try:
            outcome.append(publish(attempt))
        except PartialRunError as error:
            outcome.append(error.run)
        except Exception as error:
            outcome.append(error)
            return failed_state(error)
        return None

    upstream: Any = [allow_failure(one) for one in last]
    as_task(store, "publish", "Stores the run file and its report", "publish")(wait_for=upstream, return_state=True)
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]
