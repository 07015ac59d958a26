"""Each portfolio's part of the structural section."""

from climrisk.errors import counted
from climrisk.report.blocks import (
    Axis,
    BarChart,
    Bars,
    Block,
    Chart,
    Column,
    Details,
    Groups,
    Line,
    Paragraph,
    Row,
    Table,
    column,
    split,
)
from climrisk.report.formats import BP, COUNT, MONEY, PERCENT, money, percent, quantity
from climrisk.report.sections.structural_pd.distributions import distributions
from climrisk.report.sections.structural_pd.focus import CHANNELS, NO_CHANNEL, Focus
from climrisk.store.run import Run

_MOST_SECTORS = 8
_GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D", "Not rated")
_SUMMARY = """
    SELECT *, covered_exposure / nullif(exposure, 0) AS covered, round(1e4 * (climate_pd - pd), 2) AS mean_shift,
        round(1e4 * COLUMNS('^shift_(.*)'), 2) AS 'bp_\\1'
    FROM results.structural_summary
    WHERE CASE group_kind WHEN 'portfolio' THEN pd IS NOT NULL ELSE (scenario, channel, horizon_years) = (?, ?, ?) END
    ORDER BY max(exposure) OVER (PARTITION BY portfolio) DESC, portfolio, scenario, channel, horizon_years,
        climate_pd - pd DESC, group_name"""


def portfolios(run: Run, focus: Focus) -> Groups:
    by_portfolio = split(run.rows(_SUMMARY, focus.key), "portfolio")
    return Groups({name: _portfolio(run, rows, focus) for name, rows in by_portfolio.items()})


def _portfolio(run: Run, rows: list[Row], focus: Focus) -> list[Block]:
    by_kind = split(rows, "group_kind")
    if "portfolio" not in by_kind:
        return [Paragraph("None of its issuers could be calibrated.")]
    whole, sectors = by_kind["portfolio"], by_kind["sector"]
    grades = sorted(by_kind["grade"], key=lambda row: _GRADES.index(row["group_name"]))
    leading = [row for row in whole if focus.matches(row)]
    groups = [_distribution("By sector", "Sector", sectors, focus), _distribution("By grade", "Grade", grades, focus)]
    charts: list[Block] = (
        [_by_horizon(whole, focus), _by_sector(sectors, focus)] if leading and focus.has_climate else []
    )
    return [
        *(Paragraph(_finding(row, focus, run.info.currency)) for row in leading),
        *charts,
        _cases(whole, focus),
        Details("By sector and credit grade", groups),
        *distributions(run, rows[0]["portfolio"], focus),
    ]


def _finding(row: Row, focus: Focus, currency: str) -> str:
    pd, loss = percent(row["pd"]), money(row["expected_loss"], currency)
    if focus.has_climate:
        opening = (
            f"Under {focus.scenario} ({CHANNELS[focus.channel].lower()}), the mean {focus.years}-year PD goes from"
        )
        text = f"{opening} {pd} to {percent(row['climate_pd'])}"
        debt = f", and the expected loss on debt from {loss} to {money(row['climate_expected_loss'], currency)}"
    else:
        text, debt = f"The mean {focus.years}-year PD is {pd}", f", and the expected loss on debt {loss}"
    covered = f"{row['covered_issuers']:,} of {row['issuers']:,} issuers"
    covered += "" if row["covered"] is None else f" and {percent(row['covered'])} of the exposure"
    return f"{text}{'' if row['expected_loss'] is None else debt}. This covers {covered}."


def _by_horizon(whole: list[Row], focus: Focus) -> Chart:
    by_scenario = split((row for row in whole if row["channel"] == focus.channel), "scenario")
    own = by_scenario[focus.scenario]
    years = column(own, "horizon_years")
    lines = [Line(name, years, column(rows, "climate_pd")) for name, rows in by_scenario.items()]
    return Chart(
        "Mean PD by horizon",
        x=Axis("Horizon", quantity("years")),
        y=Axis("PD", PERCENT, low=0),
        series=[*lines, Line(CHANNELS[NO_CHANNEL], years, column(own, "pd"), baseline=True, dash="dashed")],
        note=f"{CHANNELS[focus.channel]}.",
        key=True,
    )


def _by_sector(sectors: list[Row], focus: Focus) -> BarChart:
    shown = [row for row in sectors[:_MOST_SECTORS] if row["mean_shift"] is not None]
    return BarChart(
        "Rise in mean PD, by sector",
        categories=column(shown, "group_name"),
        axis=Axis("Rise", BP),
        series=[Bars("", column(shown, "mean_shift"), scenario=focus.scenario)],
        horizontal=True,
        note=focus.label + (f" The {len(shown)} largest of {len(sectors)}." if len(shown) < len(sectors) else ""),
    )


def _cases(whole: list[Row], focus: Focus) -> Table:
    has_climate = any(row["channel"] != NO_CHANNEL for row in whole)
    if has_climate:
        rows = [row for row in whole if row["horizon_years"] == focus.years and row["channel"] != NO_CHANNEL]
        rows.sort(key=lambda row: (row["scenario"], list(CHANNELS).index(row["channel"])))
        # Issuers without emissions are in no climate row, and may carry much of the loss.
        most = max((row["covered_issuers"] for row in rows), default=0)
        rows += [row for row in whole if row["horizon_years"] == focus.years and row["covered_issuers"] > most]
        title = f"Every scenario and channel, over {counted(focus.years, 'year')}"
        keys = [Column("scenario", "Scenario"), Column("how", "Channel")]
    else:
        rows, title, keys = whole, "By horizon", [Column("horizon_years", "Years", COUNT)]
    return Table(
        title,
        [*keys, *_figures(rows, [Column("mean_shift", "Rise", BP.signed)])],
        [{**row, "how": CHANNELS[row["channel"]]} for row in rows],
        note="Means are weighted by gross exposure. Expected loss holds the debt constant to the horizon."
        + " A row with a scenario leaves out the issuers without emissions." * has_climate,
        source="results.structural_summary",
    )


def _distribution(title: str, label: str, rows: list[Row], focus: Focus) -> Table:
    quantiles = {"bp_min": "Least rise", "bp_median": "Median", "bp_p95": "95th percentile", "bp_max": "Most"}
    shifts = [Column(key, name, BP) for key, name in quantiles.items()]
    keys = [Column("group_name", label), Column("covered_issuers", "Issuers covered", COUNT)]
    return Table(title, [*keys, *_figures(rows, shifts)], rows, note=focus.label, source="results.structural_summary")


def _figures(rows: list[Row], shifts: list[Column]) -> list[Column]:
    """The columns that have a value in some row."""
    columns = [
        Column("pd", "PD", PERCENT),
        Column("climate_pd", "Climate PD", PERCENT),
        *shifts,
        Column("expected_loss", "Expected loss", MONEY),
        Column("climate_expected_loss", "With climate", MONEY),
        Column("covered", "Exposure covered", PERCENT),
    ]
    return [each for each in columns if any(row[each.key] is not None for row in rows)]
