"""Starting a run, through Prefect or directly."""

from climrisk.flows.direct import run_direct
from climrisk.store.run import Run
from climrisk.tasks.attempt import Request
from climrisk.tasks.runner import Progress, no_progress


def start_run(request: Request, *, direct: bool, progress: Progress = no_progress) -> Run:
    if direct:
        return run_direct(request, progress)
    raise NotImplementedError("the Prefect flow")
