"""Running a plan's steps in their order, without Prefect."""

from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from typing import get_args

from climrisk.engine.runner import Runner, StepRecord
from climrisk.engine.step import Stage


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
