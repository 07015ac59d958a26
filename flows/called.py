"""The flow as `climrisk run` and `climrisk.run` call it."""

import json
from typing import Any

from prefect import flow
from prefect.states import State
from prefect.task_runners import ThreadPoolTaskRunner

from climrisk.errors import ClimriskError
from climrisk.flows.steps import run_tasks
from climrisk.store.run import Run
from climrisk.tasks.attempt import Request
from climrisk.tasks.operations.page import Page

FLOW_OPTIONS: dict[str, Any] = {
    "name": "climrisk",
    "task_runner": ThreadPoolTaskRunner(max_workers=1),
    "persist_result": False,
    "retries": 0,
}


def run_flow(request: Request, page: Page) -> Run:
    """Returns the stored run or raises its error, neither of which passes through Prefect."""
    outcome: list[Run | Exception] = []

    @flow(**FLOW_OPTIONS, validate_parameters=False)
    def called(**shown: Any) -> State[None] | None:
        try:
            outcome.append(run_tasks(request, page))
        except Exception as error:
            outcome.append(error)
            return page.show_failure(error)
        return None

    state = called(**json.loads(json.dumps(vars(request), default=str)), return_state=True)
    if not outcome:
        raise ClimriskError(f"Prefect did not run the flow: {state.message or state.name}")
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]
