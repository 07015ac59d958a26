"""What `climrisk serve` shows of a store: the list of its runs, the newest first, and the bar above each report."""

from collections.abc import Callable
from typing import NamedTuple

from markupsafe import Markup

from climrisk.report.templating import asset, template
from climrisk.report.what_if import value_text
from climrisk.store.chain import Chain

_LONGEST_VALUE = 60


class Addresses(NamedTuple):
    report: str
    summary: str
    workbook: str


def render_run_list(chain: Chain, addresses: Callable[[str], Addresses]) -> str:
    """Renders the store's list of runs. `addresses` gives those of a run's files."""
    rows = [
        {
            "run": run,
            "labels": chain.labels(run),
            "overrides": [
                (path, value_text(values["run"], _LONGEST_VALUE), value_text(values["study"], _LONGEST_VALUE))
                for path, values in run.overrides.items()
            ],
            "approval": chain.approval_of(run.run_id),
            "withdrawal": chain.withdrawn.get(run.run_id),
            "addresses": None if run.status == "failed" or run.run_id in chain.pruned else addresses(run.run_id),
        }
        for run in reversed(chain.runs.values())
    ]
    return template("run_list.html.j2").render(rows=rows, damaged=chain.damaged, style=Markup(asset("report.css")))


def with_served_bar(report: bytes, chain: Chain, run_id: str, addresses: Addresses, runs_page: str) -> bytes:
    """Puts links, and what has become of the run since, above a report as it was published."""
    run = chain.runs[run_id]
    since = [(chain.runs[one.run_id], one) for one in chain.withdrawn.values() if one.finished_at >= run.finished_at]
    bar = template("served_bar.html.j2").render(
        labels=chain.labels(run),
        earlier_withdrawals=[one for other, one in since if other.name == run.name and other.as_of < run.as_of],
        withdrawal=chain.withdrawn.get(run_id),
        addresses=addresses,
        runs_page=runs_page,
    )
    return report.replace(b"<body>", b"<body>" + bar.encode(), 1)
