"""Prefect's form makes a flow run for each click on Submit. Of such twins, only the first runs the study."""

from datetime import timedelta

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterExpectedStartTime
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext

_MOST_APART = timedelta(seconds=5)


def earlier_twin() -> FlowRun | None:
    """Finds the flow run that the calling one repeats: the same form, sent just before. Retry runs it all the same."""
    context = FlowRunContext.get()
    assert context and context.flow_run
    run = context.flow_run
    if run.deployment_id is None or run.auto_scheduled or run.run_count > 1:
        return None
    assert run.expected_start_time and run.created
    due = FlowRunFilterExpectedStartTime(
        after_=run.expected_start_time - _MOST_APART, before_=run.expected_start_time + _MOST_APART
    )
    with get_client(sync_client=True) as client:
        near = client.read_flow_runs(flow_run_filter=FlowRunFilter(expected_start_time=due))
    own = next((one for one in near if one.id == run.id), run)  # As the server has it, like the others.
    twins = [
        one
        for one in near
        if (one.deployment_id, one.parameters) == (own.deployment_id, own.parameters)
        and one.created
        and abs(one.created - run.created) <= _MOST_APART
        and not (one.state and (one.state.is_cancelled() or one.state.is_cancelling()))
    ]
    first = min(twins, key=lambda one: (one.created, one.id), default=run)
    return None if first.id == run.id else first
