"""The steps of the Prefect flow, in the same order, without Prefect."""

from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from typing import get_args

from climrisk.engine.job import gather_job
from climrisk.engine.runner import Progress, Runner, StepRecord, no_progress
from climrisk.engine.step import Stage
from climrisk.engine.survey import Survey
from climrisk.operations.attempt import open_attempt
from climrisk.operations.request import Request
from climrisk.store.run import Run
from climrisk.study.location import study_file
from climrisk.tasks.publish import publish


def run_steps(runner: Runner, stages: Collection[Stage] = get_args(Stage)) -> None:
    """Runs the plan's steps of these stages. Checks run beside the other steps."""
    checks: dict[str, Future[StepRecord]] = {}
    background = ThreadPoolExecutor(1)
    try:
        for step in runner.plan.steps:
            if step.stage not in stages:
                continue
            for name in runner.plan.upstream[step.name]:
                if name in checks:
                    checks[name].result()
            if step.is_check:
                checks[step.name] = background.submit(runner.run, step)
            else:
                runner.run(step)
        for check in checks.values():
            check.result()
    finally:
        background.shutdown(wait=False, cancel_futures=True)


def run_direct(request: Request, progress: Progress = no_progress) -> Run:
    """Runs a study and stores the run."""
    with open_attempt(request, progress=progress) as attempt:
        run_steps(attempt.runner)
        progress("Publishing")
        return publish(attempt)


def check_inputs(request: Request, progress: Progress = no_progress) -> Survey:
    """Reads and validates the inputs, and stores nothing. The runner holds what was found, faults included."""
    runner = Survey(gather_job(request.load_study(), study_file(request.study).parent), progress=progress)
    run_steps(runner, ("ingest", "validate"))
    return runner
