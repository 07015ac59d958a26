"""The flow as `climrisk run` and `climrisk.run` call it."""

import json
from typing import Any

from prefect import State, flow

from climrisk.engine.runner import Progress
from climrisk.errors import ClimriskError
from climrisk.flows.steps import FLOW_OPTIONS, run_tasks
from climrisk.operations.page import Page
from climrisk.operations.request import Request
from climrisk.operations.webhook import describe
from climrisk.store.run import Run


def run_flow(request: Request, progress: Progress, *, is_seen: bool) -> Run:
    """Returns the stored run or raises its error, neither of which passes through Prefect."""
    page = Page(progress, is_seen=is_seen)
    stored: list[Run] = []

    @flow(**FLOW_OPTIONS, validate_parameters=False, description="Runs a study, as called from a terminal or Python.")
    def called(call: dict[str, Any]) -> State[None]:
        """`call` is only for the run's page to show."""
        with page:
            stored.append(run_tasks(request, page))
        return page.state

    shown = vars(request) | {
        "study": request.study_text,
        "settings": repr(request.settings),
        "frames": [*request.frames],
    }
    try:
        state = called(json.loads(json.dumps(shown, default=str)), return_state=True)
        trouble = state.message or state.name
    except Exception as error:  # Prefect's own, since the page catches the run's.
        trouble = describe(error)
        if stored or page.error:
            progress(f"Warning: Prefect could not record the end of the run ({trouble}).")
    if page.error:
        raise page.error
    if not stored:
        raise ClimriskError(f"Prefect did not run the flow ({trouble}). --direct runs the same steps without it.")
    return stored[0]
