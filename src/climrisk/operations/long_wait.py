"""Telling the webhook, once, that a quarter has waited long for its files."""

import time

from prefect import get_client, get_run_logger
from prefect.context import FlowRunContext

from climrisk.errors import MissingFileError, counted
from climrisk.operations.webhook import describe, notify

_TAG = "files-overdue"


def notify_if_long(study: str, missing: MissingFileError, after_hours: float) -> None:
    """Tells the webhook, once, that a quarter's files are long overdue.

    The wait counts from the flow run's first start, and a tag marks it as told. Both outlive a restart.
    """
    context = FlowRunContext.get()
    assert context and context.flow_run
    try:
        with get_client(sync_client=True) as client:
            run = client.read_flow_run(context.flow_run.id)
            waited_hours = (time.time() - run.start_time.timestamp()) / 3600 if run.start_time else 0.0
            if _TAG in run.tags or waited_hours < after_hours:
                return
            hours = counted(int(waited_hours), "hour")
            opening = f"A climrisk run of {study} has waited {hours} for its files, and goes on waiting."
            # A call that fails is tried again at the next look.
            if notify(
                get_run_logger().warning,
                opening,
                study=study,
                error=str(missing),
                prefect_run_id=str(run.id),
                event="waiting",
            ):
                client.update_flow_run(run.id, tags=[*run.tags, _TAG])
    except Exception as error:  # The wait matters more than the notice.
        get_run_logger().warning("The length of the wait could not be told: %s", describe(error))
