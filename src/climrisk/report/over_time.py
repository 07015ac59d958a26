"""The headline figures over time: this run after each earlier date's official run, else its last plain one."""

from collections.abc import Sequence
from datetime import date

from climrisk.errors import counted
from climrisk.report.blocks import Axis, BarChart, Bars, Block, Groups, Paragraph
from climrisk.report.headlines import Headline, identity, leading, read_headlines
from climrisk.report.issuers import exposures_query
from climrisk.store.run import Run
from climrisk.study.quarters import quarter_ends, quarter_label

MOST_EARLIER_DATES = 11
_FEWEST_DATES = 3
_CHARTS_A_PORTFOLIO = 10


def over_time(run: Run, earlier: Sequence[Run]) -> list[Block]:
    """Charts the headlines from the third date on. `earlier` has the newest run first."""
    runs = [*earlier[::-1], run]
    if len(runs) < _FEWEST_DATES:
        return []
    stored = [{identity(line): line for line in read_headlines(one)} for one in runs]
    dates = [_label(one.info.as_of) for one in runs]
    by_portfolio: dict[str, list[Headline]] = {portfolio: [] for portfolio in _largest_first(run)}
    histories = {key: [figures.get(key) for figures in stored] for key in stored[-1]}
    for line in leading(list(stored[-1].values())):
        if sum(one is not None and one.value is not None for one in histories[identity(line)]) > 1:
            by_portfolio.setdefault(line.portfolio, []).append(line)
    charts = {
        portfolio: [_chart(line, histories[identity(line)], dates) for line in _first_of_each_model(lines)]
        for portfolio, lines in by_portfolio.items()
        if lines
    }
    if not charts:
        return []
    about = (
        f"This run after {counted(len(earlier), 'earlier date')}. Each of those shows its official run, else its last "
        "plain one. A measure is shown in the scenario where it is highest now, and a date that lacks it is left empty."
    )
    if any(len(lines) > _CHARTS_A_PORTFOLIO for lines in by_portfolio.values()):
        about += " Only each model's first measures are drawn: `climrisk sql --all-runs --official` gives them all."
    return [Paragraph(about), Groups(charts)]


def _first_of_each_model(lines: list[Headline]) -> list[Headline]:
    """As many as get a chart, in their order. No model has its second before every model has its first."""
    turns = [sum(earlier.model == line.model for earlier in lines[:index]) for index, line in enumerate(lines)]
    kept = sorted(range(len(lines)), key=turns.__getitem__)[:_CHARTS_A_PORTFOLIO]
    return [lines[index] for index in sorted(kept)]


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
