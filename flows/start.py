"""Starting runs, through Prefect or directly."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from climrisk.engine.plan import make_plan
from climrisk.engine.runner import Progress, no_progress
from climrisk.flows.direct import run_direct
from climrisk.operations.connection import prefect_connection
from climrisk.operations.request import Request
from climrisk.operations.webhook import notifying
from climrisk.store.run import Run


def start_run(request: Request, *, direct: bool, progress: Progress = no_progress) -> Run:
    with notifying(request, progress):
        make_plan(request.load_study())  # A wrong study need not wait for a server.
        with starter(direct=direct, progress=progress) as start:
            return start(request)


@contextmanager
def starter(*, direct: bool, progress: Progress = no_progress) -> Iterator[Callable[[Request], Run]]:
    """Gives a function that makes runs. They share one Prefect server."""
    if direct:
        yield lambda request: run_direct(request, progress)
        return
    with prefect_connection(progress) as is_seen:
        from climrisk.flows.called import run_flow

        yield lambda request: run_flow(request, progress, is_seen=is_seen)
