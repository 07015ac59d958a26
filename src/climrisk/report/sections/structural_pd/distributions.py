"""How PDs, their shifts and implied assets spread over the issuers: the thesis's Tables 5.1, 5.2, 5.4, Figure 4.4."""

from collections.abc import Sequence

from climrisk.report.blocks import Axis, BarChart, Bars, Block, Column, Details, Paragraph, Row, Table, column
from climrisk.report.formats import BP, COUNT, PERCENT, Format
from climrisk.report.sections.structural_pd.focus import NO_CHANNEL, Focus
from climrisk.store.run import Run

_STATISTICS = {"mean": "Mean", "std": "Deviation", "min": "Least", "median": "Median", "p75": "75%", "p95": "95%"}
_STATISTICS |= {"max": "Most"}
_SECTORS = "portfolio = ? AND group_kind = 'sector' AND covered_issuers > 0"
# Rounded to a tenth of a basis point, as in the thesis, or most cells would be powers of ten that nobody can read.
_SPREADS = f"""
    SELECT group_name, covered_issuers, round(COLUMNS('^pd_.*'), 5), round(1e4 * COLUMNS('^shift_.*'), 1)
    FROM results.structural_summary WHERE {_SECTORS} AND scenario = ? AND channel = ? AND horizon_years = ?
    ORDER BY group_name"""
_MEANS = f"""
    SELECT group_name, covered_issuers, scenarios, round(pd, 5) AS pd, round(climate_pd, 5) AS climate_pd,
        round(1e4 * shift, 1) AS shift, CASE WHEN pd >= 1e-5 THEN round(relative_shift, 4) END AS relative_shift
    FROM results.structural_scenario_means WHERE {_SECTORS} AND channel = ? AND horizon_years = ? ORDER BY group_name"""
_BANDS = ("Under −50%", "−50% to 0", "0 to 50%", "50% to 100%", "100% to 200%", "200% or more")
_BOOK_ASSETS = """
    SELECT len(list_filter([-0.5, 0, 0.5, 1, 2], lambda edge: edge <= relative_difference)) AS band, count(*) AS issuers
    FROM results.structural_book_assets GROUP BY band"""


def distributions(run: Run, portfolio: str, focus: Focus) -> list[Block]:
    plain = run.rows(_SPREADS, [portfolio, "No scenario", NO_CHANNEL, focus.years])
    tables = [_spread(f"{focus.years}-year PDs without climate", "pd", PERCENT, plain, "")]
    if focus.has_climate:
        rises = run.rows(_SPREADS, [portfolio, *focus.key])
        tables += [_spread("Rises in PD", "shift", BP, rises, f"{focus.label} "), _means(run, portfolio, focus)]
    return [Details("The spread over issuers, and the mean over scenarios", tables)]


def _spread(title: str, figure: str, style: Format, rows: Sequence[Row], case: str) -> Table:
    columns = [Column("group_name", "Sector"), Column("covered_issuers", "Issuers", COUNT)]
    columns += [Column(f"{figure}_{key}", label, style) for key, label in _STATISTICS.items()]
    note = f"{case}Each issuer counts once, whatever its exposure. Figures are rounded to 0.1 bp."
    return Table(title, columns, rows, note=note, source="results.structural_summary")


def _means(run: Run, portfolio: str, focus: Focus) -> Table:
    columns = [
        Column("group_name", "Sector"),
        Column("covered_issuers", "Issuers", COUNT),
        Column("scenarios", "Scenarios", COUNT),
        Column("pd", "PD", PERCENT),
        Column("climate_pd", "Climate PD", PERCENT),
        Column("shift", "Rise", BP.signed),
        Column("relative_shift", "Relative rise", PERCENT.signed),
    ]
    return Table(
        "Mean PDs, averaged over the scenarios",
        columns,
        run.rows(_MEANS, [portfolio, focus.channel, focus.years]),
        note="The same channel and horizon. Scenarios have no probabilities, so this mean is no expected value.",
        source="results.structural_scenario_means",
    )


def book_assets(run: Run) -> list[Block]:
    rows = run.rows(_BOOK_ASSETS)
    if not rows:
        return [Paragraph("Implied assets were not compared with book assets: `financials` gives no `total_assets`.")]
    counts = dict(zip(column(rows, "band"), column(rows, "issuers"), strict=True))
    chart = BarChart(
        "Market-implied against book assets",
        categories=_BANDS,
        axis=Axis("Issuers", COUNT),
        series=[Bars("", [counts.get(band, 0) for band in range(len(_BANDS))])],
        note="Implied less book assets, as a share of book assets. Implied assets hold no liability beyond the default"
        " point. An issuer far from the rest may have a slip of unit: see `results.structural_book_assets`.",
    )
    return [chart]
