"""The page that lists a store's runs, the newest first."""

from collections.abc import Callable

from markupsafe import Markup

from climrisk.errors import some_of
from climrisk.report.templating import asset, template
from climrisk.store.chain import Chain


def render_run_list(chain: Chain, addresses: Callable[[str], tuple[str, str]]) -> str:
    """Renders the store's list of runs. `addresses` gives those of a run's report and workbook."""
    rows = [
        {
            "run": run,
            "labels": chain.labels(run),
            "overrides": some_of(run.overrides, 3),
            "approval": chain.approval_of(run.run_id),
            "addresses": None if run.status == "failed" or run.run_id in chain.pruned else addresses(run.run_id),
        }
        for run in reversed(chain.runs.values())
    ]
    return template("run_list.html.j2").render(rows=rows, damaged=chain.damaged, style=Markup(asset("report.css")))
