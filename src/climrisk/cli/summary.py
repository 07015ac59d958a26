"""What ends a run in the terminal."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from climrisk.store.run import Run


def show_summary(run: "Run") -> None:
    from rich.console import Console

    from climrisk.report.comparable import coverage_change
    from climrisk.report.quality import quality_counts
    from climrisk.report.summary import print_summary
    from climrisk.report.what_if import what_if
    from climrisk.store.store import Store

    store = Store(run.database.parents[2])
    plain, previous = store.plain(run), store.previous(run)
    closing = [""]
    if departure := what_if(run, plain):
        closing.append(f"This run is a what-if. {departure.sentences}")
    elif previous and (changed := coverage_change(run, previous, f"the run as of {previous.info.as_of}")):
        closing.append(changed)
    closing += [
        f"Run {run.run_id} is {run.status}. Amounts are in {run.info.currency}, as of {run.info.as_of}.",
        quality_counts(run).sentence,
        f"Report: {run.report}",
    ]
    print_summary(run, previous, Console(), plain=plain, closing=closing)
