"""What the borrowers' plans to cut their emissions save."""

from climrisk.errors import counted
from climrisk.report.blocks import Block, Column, Heading, Paragraph, Table
from climrisk.report.formats import COUNT, MONEY, percent
from climrisk.store.run import Run

_SAVINGS = """
    SELECT scenario, horizon_years, c.added_impairment AS with_plans, v.added_impairment AS without_plans,
        without_plans - with_plans AS saved
    FROM results.stress_cost AS c JOIN results.stress_cost_variants AS v USING (scenario, method, horizon_years)
    WHERE variant = 'without plans' AND c.portfolio IS NULL AND v.portfolio IS NULL
    ORDER BY scenario, horizon_years"""
_PLANS = """
    SELECT count(DISTINCT issuer_id) AS issuers, min(credibility) AS least, max(credibility) AS most
    FROM results.repricing_plans WHERE planned_share IS NOT NULL"""


def plan_blocks(run: Run) -> list[Block]:
    """Sets each scenario's cost beside that without `emission_plans`, where any plan counts."""
    if not (savings := run.rows(_SAVINGS)):
        return []
    [plans] = run.rows(_PLANS)
    weight = " to ".join(dict.fromkeys(percent(plans[end]) for end in ("least", "most")))
    columns = [
        Column("scenario", "Scenario"),
        Column("horizon_years", "Years", COUNT),
        Column("without_plans", "Without plans", MONEY),
        Column("with_plans", "With plans", MONEY),
        Column("saved", "Plans save", MONEY),
    ]
    note = "Added impairment of the whole book."
    if any(row["saved"] < 0 for row in savings):
        note += " A saving below zero means that the plans cut emissions more slowly than the scenario does."
    return [
        Heading("What plans save"),
        Paragraph(
            f"Plans to cut direct emissions count for {counted(plans['issuers'], 'issuer')}, with a weight of {weight}."
            " The rest of the weight, and every other issuer, follows its region's path of emissions."
        ),
        Table("The cost with and without plans", columns, savings, note=note, source="results.stress_cost_variants"),
    ]
