"""The headline figures over time: this run after each earlier date's official run, else its last plain one."""

from collections.abc import Sequence
from datetime import date

from climrisk.classifications.scenario_names import scenario_title
from climrisk.errors import counted
from climrisk.report.blocks import Axis, BarChart, Bars, Block, Groups, Paragraph
from climrisk.report.cost import WHOLE_BOOK, book_views, read_costs
from climrisk.report.headlines import Headline, identity, read_headlines, summary_lines
from climrisk.report.issuers import exposures_query
from climrisk.store.run import Run
from climrisk.study.quarters import quarter_ends, quarter_label

MOST_EARLIER_DATES = 11
_FEWEST_DATES = 3


def over_time(run: Run, earlier: Sequence[Run]) -> list[Block]:
    """Charts the headlines from the third date on. `earlier` has the newest run first."""
    runs = [*earlier[::-1], run]
    if len(runs) < _FEWEST_DATES:
        return []
    costs, own = _cost_lines(run), read_headlines(run)
    stored = [{identity(line): line for line in (*_cost_lines(one), *read_headlines(one))} for one in runs]
    dates = [_label(one.info.as_of) for one in runs]
    charts: dict[str, list[Block]] = {portfolio: [] for portfolio in (WHOLE_BOOK, *_largest_first(run))}
    for line in (*costs, *summary_lines(run, [line for line in own if not (costs and line.model == "stress")])):
        history = [figures.get(identity(line)) for figures in stored]
        if sum(one is not None and one.value is not None for one in history) > 1:
            charts.setdefault(line.portfolio, []).append(_chart(line, history, dates))
    if not any(charts.values()):
        return []
    about = (
        f"This run after {counted(len(earlier), 'earlier date')}. Each of those shows its official run, else its last "
        "plain one, and a date that lacks a figure is left empty. A model's own measure is shown in the scenario where "
        "it is highest now. `climrisk sql --all-runs --official` gives every figure."
    )
    return [Paragraph(about), Groups({title: blocks for title, blocks in charts.items() if blocks})]


def _cost_lines(run: Run) -> list[Headline]:
    """Gives the first screen's figures: each scenario's cost to the whole book, the costliest first."""
    costs, lines = read_costs(run), []
    version = next((line.method_version for line in read_headlines(run) if line.model == "stress"), None)
    for view in book_views(costs):
        cost = costs[view]
        span = " over the horizon" if cost.starts_late else cost.span_text(over_horizon=False)
        lines.append(
            Headline(
                "stress",
                WHOLE_BOOK,
                f"{scenario_title(view.scenario)}: {view.measure.lower()}{span}",
                view.scenario,
                "money",
                cost.horizon_amount if cost.starts_late else cost.amount,
                value_se=None,
                without_climate=None,
                change_se=None,
                covered_share=cost.coverage,
                currency=run.info.currency,
                caveat=cost.caveat,
                method_version=f"{cost.method} {version}",
            )
        )
    return lines


def _largest_first(run: Run) -> list[str]:
    query = f"SELECT portfolio {exposures_query(run)} GROUP BY 1 ORDER BY fsum(gross) DESC, 1"
    return [row["portfolio"] for row in run.rows(query)]


def _label(day: date) -> str:
    return quarter_label(day) if quarter_ends(day, day) else day.isoformat()


def _chart(line: Headline, history: list[Headline | None], dates: list[str]) -> BarChart:
    errors = [one.value_se if one else None for one in history]
    series = [
        Bars(line.scenario or "", [one.value if one else None for one in history], se=errors if any(errors) else None)
    ]
    if line.without_climate is not None:
        series.insert(
            0, Bars("Without climate", [one.without_climate if one else None for one in history], baseline=True)
        )
    known = [(day, one) for day, one in zip(dates, history, strict=True) if one]
    return BarChart(line.measure, categories=dates, axis=Axis("Value", line.style), series=series, note=_note(known))


def _note(known: list[tuple[str, Headline]]) -> str:
    """What would make a step in the chart look like a change in risk."""
    now = known[-1][1]
    remarks = []
    if older := [day for day, one in known if one.method_version != now.method_version]:
        remarks.append(f"The method has changed since {', '.join(older)}, so those figures are not comparable.")
    shares = [(one.covered_share, day, one.covered_text) for day, one in known if one.covered_share is not None]
    if shares and max(shares)[0] - min(shares)[0] >= 0.02:
        low, high = min(shares), max(shares)
        remarks.append(f"It covered between {low[2]} of exposure ({low[1]}) and {high[2]} ({high[1]}).")
    return " ".join([*remarks, now.caveat or ""]).strip()
