"""Where a deployed run came from: who or what started it, and for which moment."""

from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

from prefect import get_client
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import DeploymentResponse
from prefect.context import FlowRunContext

from climrisk.store.appending import current_user
from climrisk.store.chain import SCHEDULE
from climrisk.study.quarters import last_quarter_end, quarter_label


@dataclass(frozen=True)
class Origin:
    started_by: str
    is_scheduled: bool
    due: datetime
    """When the run was meant to start, in its schedule's time zone. A late start or a retry does not move it."""

    @property
    def quarter_end(self) -> date:
        """Of the quarter that had just ended when the run was due."""
        return last_quarter_end(self.due.date())

    @property
    def quarterly_reason(self) -> str:
        return f"The quarterly run for {quarter_label(self.quarter_end)}, due {self.due:%Y-%m-%d %H:%M %Z}"


def current_origin(requested_by: str = "") -> Origin:
    """Finds where the calling flow run came from."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    run = context.flow_run
    with get_client(sync_client=True) as client:
        deployment = client.read_deployment(run.deployment_id) if run.deployment_id else None
    return origin_of(run, deployment, requested_by)


def origin_of(run: FlowRun, deployment: DeploymentResponse | None, requested_by: str = "") -> Origin:
    assert run.expected_start_time
    due = run.expected_start_time.astimezone(ZoneInfo(_time_zone(run, deployment)))
    requested_by = requested_by.strip()
    if deployment is None:
        return Origin(requested_by or current_user(), False, due)
    if run.auto_scheduled:
        return Origin(f"{SCHEDULE} the Prefect deployment {deployment.name}", True, due)
    # Prefect's own server knows no users. Prefect Cloud does, and an automation names itself.
    known = run.created_by.display_value if run.created_by else None
    who = " as ".join(filter(None, [known, requested_by])) or "an unnamed user"
    return Origin(f"{who}, through the Prefect deployment {deployment.name}", False, due)


def _time_zone(run: FlowRun, deployment: DeploymentResponse | None) -> str:
    """Midnight on 1 January in Berlin is still the old quarter in UTC."""
    schedules = deployment.schedules if deployment else []
    own = [one for one in schedules if run.created_by and one.id == run.created_by.id]
    return next((zone for one in own or schedules if (zone := getattr(one.schedule, "timezone", None))), "UTC")
