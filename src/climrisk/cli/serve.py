"""The command `serve`."""

import sys
from typing import Annotated

import typer

from climrisk.cli import options
from climrisk.cli.output import say, show

QUARTERLY_CRON = "0 6 5 1,4,7,10 *"


def serve(
    study: options.Study,
    store: options.StoreFolder = None,
    host: Annotated[
        str, typer.Option(help="Where to listen. Any other address needs PREFECT_SERVER_API_AUTH_STRING.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(help="The port, or 0 for any free one.", min=0, max=65535)] = 4200,
    cron: Annotated[str, typer.Option(help="When the quarterly run is due.")] = QUARTERLY_CRON,
    time_zone: Annotated[str, typer.Option("--timezone", help="The time zone of --cron.")] = "UTC",
    may_be_old: Annotated[
        str | None, typer.Option(help="Inputs that the quarterly run may find unchanged or old.", metavar="A,B")
    ] = None,
) -> None:
    """Start a Prefect server and its UI, with the study's quarterly and on-demand deployments."""
    from climrisk.engine.plan import make_plan
    from climrisk.operations.arrival import check_may_be_old
    from climrisk.operations.request import Request, names
    from climrisk.operations.serving import check_schedule
    from climrisk.operations.store_pages import RUNS_PAGE
    from climrisk.operations.supervisor import Deployments, supervise
    from climrisk.study.location import store_folder, study_file

    file, folder = study_file(study), store_folder(study, store)
    make_plan(Request(file).load_study())
    check_schedule(cron, time_zone)
    check_may_be_old(exempt := names(may_be_old) or ())

    def on_ready(url: str, form_url: str) -> None:
        show(f"Prefect UI: {url}")
        show(f"Run the study: {form_url}")
        show(f"Reports and workbooks: {url}{RUNS_PAGE}")
        sys.stdout.flush()
        say(f'The quarterly run is due at "{cron}" ({time_zone}). Runs are stored in {folder}. Ctrl-C stops.')

    wanted = Deployments(str(file), str(folder), list(exempt), cron, time_zone)
    supervise(wanted, host=host, port=port, say=say, on_ready=on_ready)
    say("Stopped.")
