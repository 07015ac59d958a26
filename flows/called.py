"""The flow as `climrisk run` and `climrisk.run` call it."""

import json
from typing import Any

from prefect import State, flow

from climrisk.errors import ClimriskError
from climrisk.flows.steps import FLOW_OPTIONS, run_tasks
from climrisk.store.run import Run
from climrisk.tasks.attempt import Request
from climrisk.tasks.operations.page import Page
from climrisk.tasks.runner import Progress


def run_flow(request: Request, progress: Progress, *, is_seen: bool) -> Run:
    """Returns the stored run or raises its error, neither of which passes through Prefect."""
    page = Page(progress, is_seen=is_seen)
    stored: list[Run] = []

    @flow(**FLOW_OPTIONS, validate_parameters=False, description="Runs a study, as called from a terminal or Python.")
    def called(**shown: Any) -> State[None]:
        with page:
            stored.append(run_tasks(request, page))
        return page.state

    shown = vars(request) | {"settings": repr(dict(request.settings))}
    state = called(**json.loads(json.dumps(shown, default=str)), return_state=True)
    if page.error:
        raise page.error
    if not stored:
        raise ClimriskError(f"Prefect did not run the flow: {state.message or state.name}")
    return stored[0]
