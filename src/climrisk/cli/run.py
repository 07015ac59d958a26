"""The command `run`."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from climrisk.cli import options
from climrisk.cli.output import say
from climrisk.cli.progress import progress_printer
from climrisk.cli.summary import show_summary

if TYPE_CHECKING:
    from climrisk.operations.request import Request
    from climrisk.store.run import Run


def run(
    study: options.Study,
    store: options.StoreFolder = None,
    as_of: options.AsOf = None,
    first: Annotated[
        str | None,
        typer.Option(
            "--from", help="Fill in past quarters: a run for each that ends on or after this.", metavar="DATE"
        ),
    ] = None,
    last: Annotated[
        str | None,
        typer.Option("--to", help="With --from, the last date. Default: the last quarter end.", metavar="DATE"),
    ] = None,
    models: options.Models = None,
    scenarios: options.Scenarios = None,
    assignments: options.Assignments = None,
    direct: options.Direct = False,
    threads: options.Threads = None,
    dask: Annotated[
        str | None,
        typer.Option(help="Spread simulations over Dask: local, or a scheduler's address.", metavar="local|ADDRESS"),
    ] = None,
    no_reuse: Annotated[bool, typer.Option("--no-reuse", help="Compute every step, even unchanged ones.")] = False,
    reason: Annotated[str | None, typer.Option(help="Why the run is made. It is stored with the run.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print run_id, status, database and report as JSON.")] = False,
) -> None:
    """Run the study's Prefect flow: on the server at PREFECT_API_URL, else on an embedded one."""
    from climrisk.operations.request import Request, names
    from climrisk.study.loading import parse_assignments

    request = Request(
        study,
        store=store,
        as_of=as_of,
        models=names(models),
        scenarios=names(scenarios),
        settings=parse_assignments(assignments or ()),
        threads=threads,
        dask=dask,
        reuse=not no_reuse,
        reason=reason,
    )
    if first is None and last is None:
        run_and_show(request, direct=direct, as_json=as_json)
    else:
        _fill_in(request, first, last, direct=direct, as_json=as_json)


def run_and_show(request: "Request", *, direct: bool, as_json: bool = False) -> None:
    from climrisk.flows.start import start_run

    _show(lambda: start_run(request, direct=direct, progress=progress_printer()), as_json)


def _fill_in(request: "Request", first: str | None, last: str | None, *, direct: bool, as_json: bool) -> None:
    from climrisk.flows.start import starter
    from climrisk.operations.backfill import quarterly_requests, run_each
    from climrisk.operations.webhook import notifying

    with notifying(request, say):
        requests = quarterly_requests(request, first, last, say)
        with starter(direct=direct, progress=progress_printer()) as start:
            run_each(requests, lambda one: _show(lambda: start(one), as_json), say)


def _show(make_run: Callable[[], "Run"], as_json: bool) -> None:
    from climrisk.store.run import PartialRunError

    present: Callable[[Run], None] = _show_json if as_json else show_summary
    try:
        present(make_run())
    except PartialRunError as error:
        present(error.run)
        raise


def _show_json(run: "Run") -> None:
    paths = {"database": str(run.database), "report": str(run.report)}
    print(json.dumps({"run_id": run.run_id, "status": run.status, **paths}))
