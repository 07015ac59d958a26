"""Attributes the issuers' emissions to the portfolios."""

from climrisk.tasks.carbon_metrics.tables import CARBON_METRICS, FINANCED_EMISSIONS
from climrisk.tasks.context import StepContext


def run(ctx: StepContext) -> None:
    ctx.write_query_file(FINANCED_EMISSIONS, "carbon_metrics/financed_emissions")
    ctx.bind("financed", ctx.written[FINANCED_EMISSIONS.name])
    ctx.write_query_file(CARBON_METRICS, "carbon_metrics/carbon_metrics")
    measures = (
        ("Financed emissions, scopes 1 and 2", "financed_emissions", "covered_exposure", "tCO2e"),
        ("Carbon intensity (WACI)", "waci", "waci_covered_exposure", f"tCO2e per million {ctx.currency} of revenue"),
    )
    for row in ctx.written[CARBON_METRICS.name].to_pylist():
        for measure, figure, covered, unit in measures:
            if row["scopes"] == "1+2" and row[figure] is not None:
                share = row[covered] / row["exposure"]
                ctx.headline(row["portfolio"], measure, row[figure], unit=unit, covered_share=share)
