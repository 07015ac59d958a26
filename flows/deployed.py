"""The flow's two deployments, which prefect.yaml and `climrisk serve` share. Their arguments are the UI's forms."""

import logging
import re
from collections.abc import Mapping
from typing import Any

from prefect import State, flow
from prefect.client.schemas.objects import FlowRun
from prefect.logging.loggers import flow_run_logger

from climrisk.flows.direct import blaming_the_date
from climrisk.flows.steps import FLOW_OPTIONS, await_files, run_tasks
from climrisk.operations import form
from climrisk.operations.double_click import earlier_twin
from climrisk.operations.origin import Origin, current_origin
from climrisk.operations.page import Page
from climrisk.operations.request import naming_fields
from climrisk.operations.webhook import notify_failure

RETRIES = 72
RETRY_MINUTES = 60.0
NOTIFY_AFTER_HOURS = 24.0
NO_OVERRIDES: Mapping[str, Any] = {}

# A run's page opens on its log, where Prefect's own first line would stand above the link to the report.
logging.getLogger("prefect.flow_runs").addFilter(
    lambda record: not re.fullmatch("Beginning flow run .* for flow 'climrisk'", str(record.msg))
)


def call_webhook(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """Tells the webhook of a failed or crashed run.

    Prefect's worker calls this too, where the run's process was killed.
    """
    notify_failure(
        flow_run_logger(flow_run, flow).warning,
        study=str(flow_run.parameters.get("study")),
        error=state.message or str(state.name),
        prefect_run_id=str(flow_run.id),
    )


_OPTIONS: dict[str, Any] = FLOW_OPTIONS | {"on_failure": [call_webhook], "on_crashed": [call_webhook]}


@flow(**_OPTIONS)
def on_demand(
    *,
    as_of: form.AsOf = "",
    models: form.Models = (),
    scenarios: form.Scenarios = (),
    settings: form.Overrides = NO_OVERRIDES,
    reason: form.Reason = "",
    requested_by: form.RequestedBy = "",
    reuse: form.Reuse = True,
    dask: form.Dask = "",
    study: form.StudyPath,
    store: form.StorePath = "",
) -> State[None]:
    """Runs the study for a date of your choice. A field left empty keeps what the study says."""
    fields = dict(locals())
    with Page() as page, naming_fields():
        origin = current_origin(requested_by)
        if twin := earlier_twin():
            page.show_twin(twin)
        elif origin.is_scheduled and not as_of:
            _run_quarter(fields, origin, page)
        else:
            request = form.form_request(fields, as_of=as_of, started_by=origin.started_by, reason="No reason was given")
            with blaming_the_date(request):
                run_tasks(request, page)
    return page.state


@flow(**_OPTIONS)
def quarterly(
    *,
    models: form.Models = (),
    scenarios: form.Scenarios = (),
    settings: form.Overrides = NO_OVERRIDES,
    reason: form.Reason = "",
    requested_by: form.RequestedBy = "",
    retries: form.Retries = RETRIES,
    retry_minutes: form.RetryMinutes = RETRY_MINUTES,
    notify_after_hours: form.NotifyAfterHours = NOTIFY_AFTER_HOURS,
    may_be_old: form.MayBeOld = (),
    dask: form.Dask = "",
    study: form.StudyPath,
    store: form.StorePath = "",
) -> State[None]:
    """Waits for the files of the quarter that had just ended when the run was due, and runs the study on them."""
    fields = dict(locals())
    with Page() as page, naming_fields():
        if twin := earlier_twin():
            page.show_twin(twin)
        else:
            _run_quarter(fields, current_origin(requested_by), page)
    return page.state


def _run_quarter(fields: Mapping[str, Any], origin: Origin, page: Page) -> None:
    request = form.form_request(
        fields, as_of=origin.quarter_end, started_by=origin.started_by, reason=origin.quarterly_reason
    )
    arrived = await_files(
        request,
        page,
        may_be_old=fields.get("may_be_old", ()),
        retries=fields.get("retries", RETRIES),
        retry_minutes=fields.get("retry_minutes", RETRY_MINUTES),
        notify_after_hours=fields.get("notify_after_hours", NOTIFY_AFTER_HOURS),
    )
    run_tasks(request, page, after=arrived)
