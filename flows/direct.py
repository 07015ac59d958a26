"""The steps of the Prefect flow, in the same order, without Prefect."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from climrisk.engine.runner import Progress, no_progress
from climrisk.engine.sequence import run_steps
from climrisk.engine.survey import Survey
from climrisk.errors import ClimriskError, InputError
from climrisk.operations.attempt import open_attempt
from climrisk.operations.request import Request
from climrisk.store.run import Run
from climrisk.tasks.publish import publish


def run_direct(request: Request, progress: Progress = no_progress) -> Run:
    """Runs a study and stores the run."""
    with open_attempt(request, progress=progress) as attempt:
        run_steps(attempt.runner)
        progress("Publishing")
        return publish(attempt)


def check_inputs(request: Request, progress: Progress = no_progress) -> Survey:
    """Reads and validates the inputs, and stores nothing. The runner holds what was found, faults included."""
    runner = Survey(request.gather_job(), progress=progress)
    run_steps(runner, ("ingest", "validate"))
    return runner


@contextmanager
def blaming_the_date(request: Request) -> Iterator[None]:
    """Starts a refusal with the date that was asked for, where the inputs fail on it and pass on the study's own."""
    try:
        yield
    except InputError as error:
        own = replace(request, as_of=None)
        with suppress(ClimriskError):
            asked, usual = request.load_study().as_of, own.load_study().as_of
            if asked != usual and not _inputs_pass(request) and _inputs_pass(own):
                cause = f"as_of: the inputs do not serve for {asked}, though they do for the study's own date, {usual}."
                error.args = (f"{cause} Check the date.\n\n{error}",)
        raise


def _inputs_pass(request: Request) -> bool:
    return not any(record.error for record in check_inputs(request).records.values())
