"""One portfolio's part of the section on long-term credit losses."""

from collections.abc import Sequence

from climrisk.classifications.retracted_damages import NOT_MEASURED
from climrisk.errors import counted
from climrisk.report.blocks import (
    Axis,
    BarChart,
    Bars,
    Block,
    Callout,
    Chart,
    Column,
    Details,
    Line,
    Paragraph,
    Reference,
    Row,
    Table,
    column,
    split,
)
from climrisk.report.formats import BP, COUNT, MONEY, NUMBER, PERCENT, YEAR, money, number, quantity
from climrisk.report.sections.cerm.caveats import ECONOMIC_ONLY, caveat_of, with_caveat
from climrisk.report.sections.cerm.obligors import largest_obligors, premium_by_obligor
from climrisk.store.run import Run

_MOST_BARS = 10
_MOST_FACTORS = 5

_NEGATIVE = "A premium is negative where climate factors diversify the portfolio, help it, or weaken after year one."

_CASE = "portfolio = $1 AND horizon_years = $2"
_DISTRIBUTION = f"""
    SELECT scenario, loss_from, beyond_se,
        sum(probability) OVER (PARTITION BY scenario ORDER BY loss_from DESC) AS beyond
    FROM results.cerm_distribution WHERE {_CASE} QUALIFY beyond > 0 ORDER BY scenario <> '{ECONOMIC_ONLY}', 1, 2"""
_SECTORS = f"""
    SELECT sector, max(stressed_loss) FILTER (scenario = $3) AS stressed,
        max(stressed_loss) FILTER (scenario = '{ECONOMIC_ONLY}') AS without
    FROM results.cerm_sector_contributions WHERE {_CASE} GROUP BY ALL ORDER BY stressed DESC, sector"""
# A factor without intensity moves only through its correlation with the others, and would seem to matter.
_TAIL = f"""
    SELECT factor, year, mean, mean_se FROM results.cerm_tail_factors WHERE {_CASE} AND scenario = $3
        AND factor IN (SELECT factor FROM results.cerm_intensities WHERE scenario = $3 AND intensity > 0)
    ORDER BY sum(mean * mean) OVER (PARTITION BY factor) DESC, factor, year"""
_GROUPS = f"FROM results.cerm_contributions WHERE {_CASE} AND scenario = $3 ORDER BY stressed_loss DESC, group_name"
_EVERY_GROUP = f"""
    FROM results.cerm_contributions WHERE {_CASE} AND scenario <> '{ECONOMIC_ONLY}' ORDER BY group_name, scenario"""
_YEARS = "FROM results.cerm_yearly_loss WHERE portfolio = ? AND exposure > 0 ORDER BY scenario, year"

_EXPECTED = Column("expected_loss", "Expected loss", MONEY)
_STRESSED = Column("stressed_loss", "Stressed loss", MONEY, se="stressed_loss_se")
_PREMIUM = Column("premium_bp", "Premium", BP, se="premium_bp_se")
_LOSS_COLUMNS = (
    Column("scenario", "Scenario"),
    _EXPECTED,
    Column("expected_loss_without_physical", "Without physical damage", MONEY),
    _STRESSED,
    Column("capital", "Capital", MONEY, se="stressed_loss_se"),
    _PREMIUM,
    Column("granularity_adjustment", "Granularity adjustment", MONEY, se="granularity_adjustment_se"),
)


def worst_case(losses: Sequence[Row]) -> Row:
    """Finds the climate scenario with the largest stressed loss at the longest horizon."""
    climate = [row for row in losses if row["scenario"] != ECONOMIC_ONLY]
    return max(climate, key=lambda row: (row["horizon_years"], row["stressed_loss"]))


def portfolio_blocks(run: Run, losses: Sequence[Row]) -> list[Block]:
    """Lays out one portfolio's losses. `losses` are the portfolio's rows of `cerm_loss`, with `Economic only` first."""
    worst = worst_case(losses)
    longest = [row for row in losses if row["horizon_years"] == worst["horizon_years"]]
    case = [worst["portfolio"], worst["horizon_years"], worst["scenario"]]
    span = span_of(run, worst["horizon_years"])
    note = "The granularity adjustment is what single names add to the stressed loss. The headline is their sum."
    columns = [one for one in _LOSS_COLUMNS if one.key != "expected_loss_without_physical" or _has_physical(worst)]
    every_horizon = [Column("horizon_years", "Years", COUNT), *columns]
    years = run.rows(_YEARS, [worst["portfolio"]])
    blocks: list[Block] = [
        _finding(run, worst, longest[0], span),
        *_concentration(losses),
        Table(f"Losses over {span}", columns, longest, note=note, source="results.cerm_loss"),
        _distribution(run, case, span, min(column(longest, "paths"))),
        _premium(losses),
        _sectors(run, case, span),
        _tail(run, case, span),
        *premium_by_obligor(run, worst, span),
        _yearly(years),
        largest_obligors(run, worst, span),
        Table(
            f"Contributions and premium by group, over {span} under {worst['scenario']}",
            [Column("group_name", "Group"), _EXPECTED, _STRESSED, _PREMIUM],
            run.rows(_GROUPS, case),
            source="results.cerm_contributions",
            max_rows=12,
        ),
        Details(
            "Every horizon and group, and yearly capital",
            [
                Table("Losses by horizon", every_horizon, sorted(losses, key=lambda row: row["horizon_years"])),
                Table(
                    f"Each group under each scenario, over {span}",
                    [Column("group_name", "Group"), Column("scenario", "Scenario"), _EXPECTED, _STRESSED, _PREMIUM],
                    run.rows(_EVERY_GROUP, case[:2]),
                    source="results.cerm_contributions",
                ),
                _capital(years),
            ],
        ),
    ]
    return with_caveat(blocks, caveat_of(losses))


def _has_physical(loss: Row) -> bool:
    return bool(loss["caveat"] != NOT_MEASURED)


def span_of(run: Run, horizon: int) -> str:
    """Returns the horizon in words. Its last year is a part year where the scenarios end within it."""
    [last] = run.rows(f"FROM results.cerm_intensities QUALIFY dense_rank() OVER (ORDER BY year) = {horizon:d} LIMIT 1")
    share = last["year_share"]
    return counted(horizon, "year") if share == 1 else f"{horizon - 1 + share:.2f} years"


def _finding(run: Run, worst: Row, base: Row, span: str) -> Paragraph:
    def amount(row: Row, key: str) -> str:
        return money(row[key], run.info.currency, se=row.get(f"{key}_se"))

    def adjusted(row: Row) -> str:
        total = row["stressed_loss"] + (row["granularity_adjustment"] or 0)
        return money(total, run.info.currency, se=row["stressed_loss_se"])

    premium = f" That is a climate premium of {number(worst['premium_bp'], 'bp', se=worst['premium_bp_se'])} a year."
    is_split = _has_physical(worst) and worst["expected_loss_without_physical"] not in (None, worst["expected_loss"])
    without = f" ({amount(worst, 'expected_loss_without_physical')} without physical damage)" if is_split else ""
    return Paragraph(
        f"Over {span}, {worst['scenario']} gives the largest stressed loss, with the granularity adjustment:"
        f" {adjusted(worst)}, against {adjusted(base)} without climate risk. It takes the"
        f" expected loss from {amount(base, 'expected_loss')} to {amount(worst, 'expected_loss')}{without}."
        + ("" if worst["premium_bp"] is None else premium)
    )


def _concentration(losses: Sequence[Row]) -> list[Block]:
    rough = sorted({row["horizon_years"] for row in losses if row["granularity_reliable"] is False})
    names = f"The portfolio is as concentrated as {counted(round(1 / losses[0]['herfindahl']), 'equal name')}."
    if not rough:
        return [Paragraph(names)]
    text = f"{names} For horizons up to {counted(rough[-1], 'year')}, the granularity adjustment is only a rough guide."
    return [Callout(text, "warning") if rough[-1] == losses[-1]["horizon_years"] else Paragraph(text)]


def _lines(rows: Sequence[Row], x: str, y: str, se: str | None = None) -> list[Line]:
    return [
        Line(
            name, column(part, x), column(part, y), se=column(part, se) if se else None, baseline=name == ECONOMIC_ONLY
        )
        for name, part in split(rows, "scenario").items()
    ]


def _distribution(run: Run, case: list[object], span: str, paths: int) -> Chart:
    confidence = run.study["models"]["cerm"]["confidence"]
    rows = [row for row in run.rows(_DISTRIBUTION, case[:2]) if row["beyond"] >= (1 - confidence) / 10]
    return Chart(
        f"Distribution of the loss over {span}",
        x=Axis("Loss", MONEY, low=0),
        y=Axis("Probability of a larger loss", PERCENT.with_digits(2), log=True, high=1),
        series=_lines(rows, "loss_from", "beyond", "beyond_se"),
        references=[Reference(1 - confidence)],
        note=f"Each curve rests on {paths:,} paths or more, and meets the dashed line at its stressed loss.",
        key=True,
    )


def _premium(losses: Sequence[Row]) -> Chart:
    return Chart(
        "Climate premium by horizon",
        x=Axis("Horizon", quantity("years"), low=0, high=1.03 * losses[-1]["horizon_years"]),
        y=Axis("Premium", BP),
        series=_lines(
            [row for row in losses if row["scenario"] != ECONOMIC_ONLY], "horizon_years", "premium_bp", "premium_bp_se"
        ),
        note=_NEGATIVE if any((row["premium_bp"] or 0) < 0 for row in losses) else "",
        key=True,
    )


def _sectors(run: Run, case: list[object], span: str) -> BarChart:
    sectors = run.rows(_SECTORS, case)
    shown = sectors[:_MOST_BARS]
    return BarChart(
        f"Contributions to the stressed loss over {span}",
        categories=column(shown, "sector"),
        axis=Axis("Contribution", MONEY),
        series=[
            Bars(str(case[2]), column(shown, "stressed")),
            Bars(ECONOMIC_ONLY, column(shown, "without"), baseline=True),
        ],
        horizontal=True,
        note=f"The {len(shown)} largest of {len(sectors)} sectors." if len(shown) < len(sectors) else "",
    )


def _tail(run: Run, case: list[object], span: str) -> Chart:
    factors = split(run.rows(_TAIL, case), "factor")
    shown = sorted(list(factors)[:_MOST_FACTORS])
    cut = f" The {len(shown)} strongest of {len(factors)} factors." if len(shown) < len(factors) else ""
    return Chart(
        f"Mean factor path in the tail, under {case[2]}",
        x=Axis("Year", YEAR),
        y=Axis("Factor", quantity("standard deviations")),
        series=[
            Line(
                _factor_label(name),
                *(column(factors[name], key) for key in ("year", "mean")),
                se=column(factors[name], "mean_se"),
            )
            for name in shown
        ],
        references=[Reference(0)],
        note=f"The mean of the paths that reach the stressed loss over {span}. Below zero is a bad year.{cut}",
    )


def _factor_label(factor: str) -> str:
    kind, _, region = factor.partition(":")
    return f"{kind.capitalize()}, {region}" if region else kind.capitalize()


def _yearly(years: Sequence[Row]) -> Chart:
    return Chart(
        "Stressed loss of each single year",
        x=Axis("Year", YEAR),
        y=Axis("Stressed loss", MONEY, low=0),
        series=_lines(years, "year", "stressed_loss", "stressed_loss_se"),
    )


def _capital(years: Sequence[Row]) -> Table:
    shown = sorted({row["year"] for row in years})[::5]
    rows = [row | {"label": str(row["year"])} for row in map(dict, years) if row["year"] in shown]
    return Table(
        "Capital of single years, with the maturity adjustment",
        [
            Column("scenario", "Scenario"),
            Column("capital", "Capital", MONEY, se="stressed_loss_se"),
            Column("maturity_adjustment", "Maturity adjustment", NUMBER),
            Column("adjusted_capital", "Adjusted capital", MONEY, se="adjusted_capital_se"),
        ],
        sorted(rows, key=lambda row: row["year"]),
        note="Every fifth year. The adjustment is Basel's, at the 2.5 years of its foundation approach.",
        source="results.cerm_yearly_loss",
        group_by="label",
    )
