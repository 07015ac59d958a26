"""What becomes of the runs that `serve` had under way when it stopped: a quarter resumes, and any other has ended.

Call these functions only while none of `serve`'s runs has a process.
"""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from climrisk.engine.runner import Progress
from climrisk.operations.server_api import ServerApi
from climrisk.operations.webhook import notify_failure

FLOW, QUARTERLY, ON_DEMAND = "climrisk", "quarterly", "on-demand"
_UNDER_WAY = ("PENDING", "RUNNING", "CANCELLING")
_SECONDS_AROUND_A_STOP = 10


def settle_runs(api: ServerApi, say: Progress, *, on_purpose: bool, stopped_at: float | None = None) -> None:
    """Schedules each interrupted quarter again. Other runs are cancelled by a stop on purpose, and else crashed.

    A service manager signals every process at once, and a quarter's may then report its own crash before it is killed.
    So one that crashed around `stopped_at` resumes too.
    """
    for run in _runs(api, ON_DEMAND, *_UNDER_WAY):
        _end(api, run, say, on_purpose=on_purpose)
    crashed = [
        run
        for run in (_runs(api, QUARTERLY, "CRASHED") if stopped_at else ())
        if abs(datetime.fromisoformat(run["state"]["timestamp"]).timestamp() - (stopped_at or 0))
        < _SECONDS_AROUND_A_STOP
        and "termination signal" in (run["state"]["message"] or "")
    ]
    for run in (*_runs(api, QUARTERLY, *_UNDER_WAY), *crashed):
        if run["state_type"] == "CANCELLING":
            _end(api, run, say, on_purpose=True)
            continue
        _end_tasks(api, run, "CANCELLED")
        message = "It was interrupted, and goes on as soon as `climrisk serve` runs."
        api.force_state("flow_runs", run["id"], type="SCHEDULED", name="Resuming", message=message)
        say(f"{run['name']}: {message}")


def renew_options(api: ServerApi, parameters: Mapping[str, Any]) -> None:
    """Gives today's options to the quarterly runs that have yet to start or resume. Call it before deploying.

    A parameter that differs from the old deployment's was given for that one run, and stays.
    """
    for deployment in api.find("deployments", **_of(QUARTERLY)):
        for run in _runs(api, QUARTERLY, "SCHEDULED"):
            own, old = run["parameters"], deployment["parameters"]
            renewed = own | {name: value for name, value in parameters.items() if own.get(name) == old.get(name)}
            if renewed != own:
                api.call("PATCH", f"/flow_runs/{run['id']}", parameters=renewed)


def _of(deployment: str) -> dict[str, Any]:
    return {"flows": {"name": {"any_": [FLOW]}}, "deployments": {"name": {"any_": [deployment]}}}


def _in_state(*types: str) -> dict[str, Any]:
    return {"state": {"type": {"any_": types}}}


def _runs(api: ServerApi, deployment: str, *types: str) -> list[dict[str, Any]]:
    return api.find("flow_runs", **_of(deployment), flow_runs=_in_state(*types))


def _end(api: ServerApi, run: dict[str, Any], say: Progress, *, on_purpose: bool) -> None:
    is_cancelled = on_purpose or run["state_type"] == "CANCELLING"
    state = "CANCELLED" if is_cancelled else "CRASHED"
    cause = "`climrisk serve` was stopped" if is_cancelled else "`climrisk serve` or its Prefect server died"
    message = f"{cause} while this run was under way. `climrisk runs` shows whether it was stored."
    _end_tasks(api, run, state)
    api.force_state("flow_runs", run["id"], type=state, message=message)
    say(f"{run['name']}: {message}")
    if not is_cancelled:
        notify_failure(say, study=str(run["parameters"].get("study")), error=message, prefect_run_id=run["id"])


def _end_tasks(api: ServerApi, run: dict[str, Any], state: str) -> None:
    unfinished = _in_state("SCHEDULED", *_UNDER_WAY)
    for task in api.find("task_runs", flow_runs={"id": {"any_": [run["id"]]}}, task_runs=unfinished):
        api.force_state("task_runs", task["id"], type=state)
