"""The whole book: reported against estimated tonnes, the quality of the data, and whose figures would improve it."""

from climrisk.classifications.nace import names
from climrisk.report.blocks import Axis, BarChart, Bars, Block, Column, Details, Paragraph, Row, Table, column, split
from climrisk.report.formats import COUNT, MONEY, NUMBER, PERCENT, number, percent, quantity
from climrisk.store.run import Run

_TONNES = quantity("tCO2e")
_MOST_SECTORS = _MOST_BORROWERS = 10
_SCORES = ("1, verified", "2, reported", "3, from output", "4, from revenue", "5, from assets")

_COMPANIES = """
    SELECT *, coalesce(name, issuer_id) AS label, coalesce(sector, 'No sector') AS sector_label
    FROM results.carbon_attribution LEFT JOIN inputs.profiles USING (issuer_id) WHERE issuer_kind <> 'sovereign'"""
_INVENTORY = """
    SELECT *, replace(issuer_kind, '_', ' ') AS kind,
        covered_exposure / nullif(exposure, 0) AS covered, reported_exposure / nullif(exposure, 0) AS reported
    FROM results.carbon_inventory WHERE covered_exposure > 0 OR scope = '1'
    ORDER BY fsum(exposure) FILTER (scope = '1') OVER (PARTITION BY portfolio) DESC, portfolio, issuer_kind, scope"""
# By NACE section, or a listed issuer's `Utilities` and a borrower's `D35` would stand apart.
_SECTORS = f"""
    SELECT portfolio, left(nace, 1) AS section, fsum(financed_emissions) AS emitted,
        coalesce(fsum(financed_emissions) FILTER (NOT is_estimated), 0) AS reported,
        coalesce(fsum(financed_emissions) FILTER (is_estimated), 0) AS estimated
    FROM ({_COMPANIES}) WHERE scope <> '3' GROUP BY ALL ORDER BY emitted DESC, section"""
_BY_SCORE = f"""
    SELECT portfolio, round(quality)::INTEGER AS score, fsum(exposure) AS exposure, fsum(exposure * quality) AS weighted
    FROM ({_COMPANIES}) WHERE scope = '1' GROUP BY ALL"""
_GROSS = """
    SELECT portfolio, fsum(exposure) AS exposure, fsum(covered_exposure) AS covered FROM results.carbon_inventory
    WHERE scope = '1' AND issuer_kind IN ('corporate', 'financial') GROUP BY ALL ORDER BY exposure DESC, portfolio"""
_WORTH_ASKING = f"""
    SELECT portfolio, label, sector_label, exposure, financed_emissions, quality, score_gain
    FROM ({_COMPANIES}) WHERE scope = '1' AND score_gain > 0
    QUALIFY row_number() OVER (PARTITION BY portfolio ORDER BY score_gain DESC, issuer_id) <= {_MOST_BORROWERS}
    ORDER BY score_gain DESC, issuer_id"""


def inventory_table(run: Run) -> Table:
    return Table(
        "Financed emissions, reported and estimated",
        [
            Column("kind", "Kind"),
            Column("scope", "Scope"),
            Column("reported_emissions", "Reported", _TONNES),
            Column("estimated_emissions", "Estimated", _TONNES),
            Column("reported", "Exposure reported", PERCENT),
            Column("covered", "Exposure covered", PERCENT),
            Column("quality_score", "Quality score", NUMBER),
        ],
        run.rows(_INVENTORY),
        note="PCAF's quality score runs from 1 (best) to 5. Scope 3, and a sovereign's tonnes, count others' again."
        " A building's tonnes count as scope 1.",
        source="results.carbon_inventory",
        group_by="portfolio",
    )


def inventory_by_portfolio(run: Run) -> dict[str, list[Block]]:
    """Lays out the portfolios that finance any company's scope 1, the largest first."""
    sectors, scores, asked = (split(run.rows(query), "portfolio") for query in (_SECTORS, _BY_SCORE, _WORTH_ASKING))
    return {
        name: _portfolio(gross, sectors[name], scores[name], asked.get(name, []))
        for gross in run.rows(_GROSS)
        if (name := gross["portfolio"]) in scores
    }


def _portfolio(gross: Row, sectors: list[Row], scores: list[Row], worth_asking: list[Row]) -> list[Block]:
    tonnes, estimated = sum(column(sectors, "emitted")), sum(column(sectors, "estimated"))
    score = sum(column(scores, "weighted")) / gross["covered"]
    finding = f"{gross['portfolio']} finances {number(tonnes, 'tCO2e')} a year of companies' scopes 1 and 2"
    finding += f", of which {percent(estimated / tonnes)} is estimated." if estimated else ", all of it reported."
    finding += f" Its quality score is {number(score)}, on {percent(gross['covered'] / gross['exposure'])} of the"
    finding += " exposure to companies."
    shown, by_score = sectors[:_MOST_SECTORS], {row["score"]: row["exposure"] for row in scores}
    amounts = [*(by_score.get(one, 0) for one in range(1, 6)), gross["exposure"] - gross["covered"]]
    return [
        Paragraph(finding),
        BarChart(
            "Reported and estimated tonnes, by sector",
            categories=[f"{code} {names()[code]}" if code else "No NACE code" for code in column(shown, "section")],
            axis=Axis("Financed emissions, scopes 1 and 2", _TONNES),
            series=[Bars("Reported", column(shown, "reported")), Bars("Estimated", column(shown, "estimated"))],
            stacked=True,
            horizontal=True,
            note=f"The {len(shown)} largest of {len(sectors)} sectors." if len(shown) < len(sectors) else "",
            key=estimated > tonnes / 4,  # Otherwise the largest reporters say more.
        ),
        BarChart(
            "Exposure by quality score",
            categories=[*_SCORES, "Not covered"],
            axis=Axis("Share of the exposure to companies", PERCENT.with_digits(2)),
            series=[Bars("", [round(amount / gross["exposure"], 12) for amount in amounts])],
            horizontal=True,
            note="By the score of scope 1.",
        ),
        Table(
            "The borrowers whose own figures would most improve the score",
            [
                Column("label", "Issuer"),
                Column("sector_label", "Sector"),
                Column("exposure", "Exposure", MONEY),
                Column("financed_emissions", "Estimated scope 1 financed", _TONNES),
                Column("quality", "Score now", NUMBER.with_digits(2)),
                Column("score_gain", "Fall in the portfolio's score", NUMBER.with_digits(2)),
            ],
            worth_asking,
            note="If each reported its scope 1, with a balance sheet, and so scored 2. The falls add up.",
            source="results.carbon_attribution",
        ),
    ]


def estimator_test(run: Run) -> Details:
    table = Table(
        "Estimates against reports",
        [
            Column("source", "Estimated from"),
            Column("scope", "Scope"),
            Column("basis", "By"),
            Column("tested", "Issuers tested", COUNT),
            Column("median_factor", "Median factor", NUMBER),
            Column("total_ratio", "Ratio of totals", NUMBER),
        ],
        run.rows("FROM results.carbon_estimator_test ORDER BY source, scope, basis"),
        note="Each issuer that reports is estimated as if it did not. A median factor of 2.6 means that half of the"
        " estimates are over 2.6 times too high or too low. A ratio of totals below 1 means that tonnes are lost.",
        source="results.carbon_estimator_test",
    )
    return Details("How good the estimates are", [table])
