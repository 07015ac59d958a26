"""Starting a run, through Prefect or directly."""

from climrisk.flows.direct import run_direct
from climrisk.store.run import Run
from climrisk.tasks.attempt import Request
from climrisk.tasks.operations.connection import prefect_connection
from climrisk.tasks.plan import make_plan
from climrisk.tasks.runner import Progress, no_progress


def start_run(request: Request, *, direct: bool, progress: Progress = no_progress) -> Run:
    if direct:
        return run_direct(request, progress)
    make_plan(request.load_study())  # A wrong study need not wait for a server.
    with prefect_connection(progress) as is_seen:
        from climrisk.flows.called import run_flow
        from climrisk.tasks.operations.page import Page

        return run_flow(request, Page(progress, is_seen=is_seen))
