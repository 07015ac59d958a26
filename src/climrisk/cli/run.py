"""The command `run`."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show

if TYPE_CHECKING:
    from climrisk.store.run import Run
    from climrisk.tasks.attempt import Request


def run(
    study: options.Study,
    store: options.StoreFolder = None,
    as_of: options.AsOf = None,
    models: options.Models = None,
    scenarios: options.Scenarios = None,
    assignments: options.Assignments = None,
    direct: options.Direct = False,
    threads: options.Threads = None,
    no_reuse: Annotated[bool, typer.Option("--no-reuse", help="Compute every step, even unchanged ones.")] = False,
    reason: Annotated[str | None, typer.Option(help="Why the run is made. It is stored with the run.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print run_id, status, database and report as JSON.")] = False,
) -> None:
    """Run the study's Prefect flow: on the server at PREFECT_API_URL, else on an embedded one."""
    from climrisk.study.loading import parse_assignments
    from climrisk.tasks.attempt import Request, names

    request = Request(
        study,
        store=store,
        as_of=as_of,
        models=names(models),
        scenarios=names(scenarios),
        settings=parse_assignments(assignments or ()),
        threads=threads,
        reuse=not no_reuse,
        reason=reason,
    )
    run_and_show(request, direct=direct, as_json=as_json)


def run_and_show(request: "Request", *, direct: bool, as_json: bool = False) -> None:
    from climrisk.flows.start import start_run
    from climrisk.store.run import PartialRunError

    present = _show_json if as_json else _show_summary
    try:
        present(start_run(request, direct=direct, progress=say))
    except PartialRunError as error:
        present(error.run)
        raise


def _show_json(run: "Run") -> None:
    paths = {"database": str(run.database), "report": str(run.report)}
    print(json.dumps({"run_id": run.run_id, "status": run.status, **paths}))


def _show_summary(run: "Run") -> None:
    from rich.console import Console

    from climrisk.report.summary import print_headlines

    show()
    print_headlines(run, Console())
    [counts] = run.rows(
        """
        SELECT (SELECT count(DISTINCT issuer_id) FROM results.exclusions) AS excluded,
            (SELECT count(*) FROM results.validation WHERE NOT success)
            + (SELECT count(*) FROM results.notes WHERE kind = 'warning') AS warnings
        """
    )
    show(f"\nRun {run.run_id} is {run.status}. Amounts are in {run.info.currency}, as of {run.info.as_of}.")
    if counts["excluded"] or counts["warnings"]:
        show(
            f"The report explains {counts['warnings']:,} warning(s), and {counts['excluded']:,} issuer(s) left out of a figure."
        )
    show(f"Report: {run.report}")
