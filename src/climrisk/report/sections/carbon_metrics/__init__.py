"""Financed emissions, carbon footprint and weighted average carbon intensity."""

from collections.abc import Sequence

from climrisk.report.blocks import (
    Axis,
    BarChart,
    Bars,
    Block,
    Callout,
    Column,
    Groups,
    Heading,
    IssuerColumns,
    Paragraph,
    Row,
    Section,
    Table,
    column,
    split,
)
from climrisk.report.formats import PERCENT, number, percent, quantity
from climrisk.report.issuers import listed_issuers_query
from climrisk.report.sections.carbon_metrics.inventory import estimator_test, inventory_by_portfolio, inventory_table
from climrisk.store.run import Run

_TITLE = "Carbon metrics"
_SUMMARY = (
    "The yearly emissions that each portfolio finances, by its share of each company or building, and the weighted"
    " average carbon intensity (WACI) of the companies' revenue. These measure exposure to a transition, not loss."
)
_TONNES = quantity("tCO2e")
_LEADING_SCOPES = "1+2"
_MOST_BARS = 10

_METRICS = """
    SELECT *, covered_exposure / nullif(exposure, 0) AS covered,
        waci_covered_exposure / nullif(exposure, 0) AS waci_covered
    FROM results.carbon_metrics ORDER BY exposure DESC, portfolio, scopes"""
_HELD = f"""
    SELECT portfolio, issuer_id, coalesce(name, issuer_id) AS name, coalesce(sector, 'No sector') AS sector,
        exposure, financed_emissions
    FROM results.financed_emissions LEFT JOIN inputs.profiles USING (issuer_id)
    WHERE scopes = '{_LEADING_SCOPES}' AND financed_emissions IS NOT NULL"""
_LARGEST = f"""
    SELECT * FROM ({_HELD})
    QUALIFY row_number() OVER (PARTITION BY portfolio ORDER BY financed_emissions DESC, issuer_id) <= {_MOST_BARS}
    ORDER BY financed_emissions DESC, issuer_id"""
_SECTORS = f"""
    SELECT portfolio, sector,
        emitted / nullif(fsum(emitted) OVER own, 0) AS of_emissions,
        held / nullif(fsum(held) OVER own, 0) AS of_exposure
    FROM (SELECT portfolio, sector, fsum(financed_emissions) AS emitted, fsum(exposure) AS held
        FROM ({_HELD}) GROUP BY ALL)
    WINDOW own AS (PARTITION BY portfolio)
    ORDER BY emitted DESC, sector"""
_SCOPE_2_GAPS = "SELECT note FROM results.notes WHERE model = 'carbon_metrics' AND subject = 'scope 2'"
_ISSUERS = f"""
    SELECT issuer_id, max(emissions) AS emissions, max(intensity) AS intensity, fsum(financed_emissions) AS financed
    FROM results.financed_emissions WHERE scopes = '{_LEADING_SCOPES}' GROUP BY ALL"""
_ISSUERS_WITH_ESTIMATES = f"""
    SELECT issuer_id, emissions, intensity, attributed.financed, origin
    FROM ({_ISSUERS})
    FULL JOIN (
        SELECT issuer_id, fsum(financed_emissions) AS financed,
            CASE WHEN bool_and(is_estimated) THEN 'estimated' WHEN bool_or(is_estimated) THEN 'in part estimated'
                ELSE 'reported' END AS origin
        FROM (
            SELECT issuer_id, financed_emissions, is_estimated FROM results.carbon_attribution WHERE scope <> '3'
            UNION ALL
            SELECT issuer_id, financed_emissions, quality > 2 FROM results.carbon_buildings WHERE quality IS NOT NULL
        ) GROUP BY ALL
    ) AS attributed USING (issuer_id)"""


def section(run: Run) -> Section:
    metrics = run.rows(_METRICS)
    per_million = quantity(f"tCO2e per {run.info.currency}\N{NO-BREAK SPACE}m")
    largest, sectors = split(run.rows(_LARGEST), "portfolio"), split(run.rows(_SECTORS), "portfolio")
    by_portfolio = {
        row["portfolio"]: _portfolio(row, largest[row["portfolio"]], sectors[row["portfolio"]])
        for row in metrics
        if row["scopes"] == _LEADING_SCOPES and row["portfolio"] in largest
    }
    table = Table(
        "Emissions by portfolio",
        [
            Column("portfolio", "Portfolio"),
            Column("scopes", "Scopes"),
            Column("financed_emissions", "Financed emissions", _TONNES),
            Column("footprint", "Footprint", per_million),
            Column("covered", "Exposure covered", PERCENT),
            Column("waci", "WACI", per_million),
            Column("waci_covered", "Exposure covered by WACI", PERCENT),
        ],
        metrics,
        note="The footprint is per million of covered exposure, and WACI per million of the issuers' revenue.",
        source="results.carbon_metrics",
    )
    from_reports: list[Block] = [
        *(Callout(row["note"], "warning") for row in run.rows(_SCOPE_2_GAPS)),
        table,
        Groups(by_portfolio),
    ]
    columns = [
        Column("emissions", "Reported emissions", _TONNES),
        Column("intensity", "Intensity", per_million),
        Column("financed", "Financed", _TONNES),
    ]
    note = "Scope 1, and 2 where known. Financed emissions are over all portfolios."
    if not run.rows("FROM results.carbon_inventory LIMIT 1"):
        return Section(_TITLE, _SUMMARY, from_reports, IssuerColumns(columns, _listed(run, _ISSUERS), note))
    blocks: list[Block] = [inventory_table(run), Groups(inventory_by_portfolio(run)), estimator_test(run)]
    if any(row["covered_exposure"] or row["waci_covered_exposure"] for row in metrics):
        blocks += [Heading("From reports alone, by enterprise value"), *from_reports]
    columns.append(Column("origin", "Financed tonnes are"))
    return Section(_TITLE, _SUMMARY, blocks, IssuerColumns(columns, _listed(run, _ISSUERS_WITH_ESTIMATES), note))


def _listed(run: Run, query: str) -> Sequence[Row]:
    return run.rows(f"FROM ({query}) WHERE issuer_id IN ({listed_issuers_query(run)})")


def _portfolio(metrics: Row, largest: list[Row], sectors: list[Row]) -> list[Block]:
    tonnes = number(metrics["financed_emissions"], "tCO2e")
    finding = f"{metrics['portfolio']} finances {tonnes} a year in scope 1, and in scope 2 where it is reported."
    top = sectors[0]
    if len(sectors) > 1 and top["of_emissions"] is not None:
        finding += (
            f" The largest source is {top['sector']}, with {percent(top['of_emissions'])} of these emissions on"
            f" {percent(top['of_exposure'])} of the covered exposure."
        )
    shown = sectors[: _MOST_BARS - 2]
    return [
        Paragraph(finding),
        BarChart(
            "Largest sources, by issuer",
            categories=column(largest, "name"),
            axis=Axis("Financed emissions", _TONNES),
            series=[Bars("", column(largest, "financed_emissions"))],
            horizontal=True,
            key=True,
        ),
        BarChart(
            "Emissions beside exposure, by sector",
            categories=column(shown, "sector"),
            axis=Axis("Share of the portfolio", PERCENT.with_digits(2)),
            series=[
                Bars("Financed emissions", column(shown, "of_emissions")),
                Bars("Covered exposure", column(shown, "of_exposure"), baseline=True),
            ],
            horizontal=True,
            note=f"The {len(shown)} largest of {len(sectors)} sectors." if len(shown) < len(sectors) else "",
        ),
    ]
