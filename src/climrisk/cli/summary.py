"""What ends a run in the terminal."""

from typing import TYPE_CHECKING

from climrisk.cli.output import show

if TYPE_CHECKING:
    from climrisk.store.run import Run


def show_summary(run: "Run") -> None:
    from rich.console import Console

    from climrisk.report.quality import quality_counts
    from climrisk.report.summary import print_summary
    from climrisk.store.store import Store

    show()
    print_summary(run, Store(run.database.parents[2]).previous(run), Console())
    show(f"\nRun {run.run_id} is {run.status}. Amounts are in {run.info.currency}, as of {run.info.as_of}.")
    show(quality_counts(run).sentence)
    show(f"Report: {run.report}")
