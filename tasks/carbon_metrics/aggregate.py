"""Attributes the issuers' emissions to the portfolios."""

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.tasks.carbon_metrics.tables import CARBON_METRICS, FINANCED_EMISSIONS


def run(ctx: StepContext) -> None:
    ctx.write_query_file(FINANCED_EMISSIONS, "carbon_metrics/financed_emissions")
    ctx.bind("financed", ctx.written[FINANCED_EMISSIONS.name])
    ctx.write_query_file(CARBON_METRICS, "carbon_metrics/carbon_metrics")
    _note_oversized_holdings(ctx)
    measures = (
        ("Financed emissions (scope 1, and 2 where reported)", "financed_emissions", "covered_exposure", "tCO2e"),
        ("Carbon intensity (WACI)", "waci", "waci_covered_exposure", f"tCO2e per million {ctx.currency} of revenue"),
    )
    for row in ctx.written[CARBON_METRICS.name].to_pylist():
        for measure, figure, covered, unit in measures:
            if row["scopes"] == "1+2" and row[figure] is not None:
                share = row[covered] / row["exposure"]
                ctx.headline(row["portfolio"], measure, row[figure], unit=unit, covered_share=share)


def _note_oversized_holdings(ctx: StepContext) -> None:
    """Statements in thousands or millions agree with each other, so the slip shows only here."""
    query = "SELECT DISTINCT issuer_id FROM financed WHERE attribution > 1 ORDER BY issuer_id"
    if issuers := list(ctx.query(query)["issuer_id"]):
        note = (
            "A portfolio's exposure exceeds the enterprise value, so it is given more than all the emissions, of: "
            f"{some_of(issuers)}. Check the `scale` and currency of `financials` and `positions`."
        )
        ctx.note("attribution", note, "warning")
