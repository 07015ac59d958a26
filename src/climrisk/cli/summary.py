"""What ends a run in the terminal."""

from typing import TYPE_CHECKING

from climrisk.cli.output import printable, show

if TYPE_CHECKING:
    from climrisk.store.run import Run


def show_summary(run: "Run", *, brief: bool) -> None:
    from rich.console import Console
    from rich.text import Text

    from climrisk.report.quality import quality_counts
    from climrisk.report.summary import print_summary
    from climrisk.report.what_if import what_if
    from climrisk.store.store import Store

    store, console = Store(run.database.parents[2]), Console()
    show()
    print_summary(run, store.previous(run), console, brief=brief)
    if departure := what_if(run, store.plain(run)):
        show()
        console.print(Text(printable(f"This run is a what-if. {departure.sentences}")))
    show(f"\nRun {run.run_id} is {run.status}. Amounts are in {run.info.currency}, as of {run.info.as_of}.")
    show(quality_counts(run).sentence)
    show(f"Report: {run.report}")
