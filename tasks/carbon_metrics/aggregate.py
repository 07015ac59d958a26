"""Adds up the reported emissions of the issuers that have an enterprise value, and their carbon intensity."""

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.tasks.carbon_metrics.attribute import MOST_ATTRIBUTION
from climrisk.tasks.carbon_metrics.tables import CARBON_METRICS, FINANCED_EMISSIONS

_DOUBTFUL = """
    SELECT
        portfolio,
        count(*) FILTER (attribution > 1 AND financed_emissions IS NOT NULL) AS oversized,
        count(*) FILTER (issuer_id IN (
            SELECT issuer_id FROM inputs.estimated_emissions WHERE basis = 'emissions' AND is_estimated)) AS estimated
    FROM financed WHERE scopes = '1+2' GROUP BY portfolio"""


def run(ctx: StepContext) -> None:
    ctx.bind_query_file("carbon_metrics/long_positions")
    ctx.write_query_file(FINANCED_EMISSIONS, "carbon_metrics/financed_emissions", most_attribution=MOST_ATTRIBUTION)
    ctx.bind("financed", ctx.written[FINANCED_EMISSIONS.name])
    ctx.write_query_file(CARBON_METRICS, "carbon_metrics/carbon_metrics")
    doubtful = {portfolio: counts for portfolio, *counts in ctx.connection.execute(_DOUBTFUL).fetchall()}
    measures = (
        ("Financed emissions (scope 1, and 2 where reported)", "financed_emissions", "covered_exposure", "tCO2e"),
        ("Carbon intensity (WACI)", "waci", "waci_covered_exposure", f"tCO2e per million {ctx.currency} of revenue"),
    )
    for row in ctx.written[CARBON_METRICS.name].to_pylist():
        for measure, figure, covered, unit in measures:
            if row["scopes"] == "1+2" and row[figure] is not None:
                share = row[covered] / row["exposure"]
                oversized, estimated = doubtful[row["portfolio"]]
                caveat = _caveat(oversized if figure == "financed_emissions" else 0, estimated)
                ctx.headline(
                    row["portfolio"],
                    measure,
                    row[figure],
                    unit=unit,
                    covered_share=share,
                    caveat=caveat,
                    method_version=1 + (figure != "waci"),
                )


def _caveat(oversized: int, estimated: int) -> str | None:
    remarks = (
        (oversized, f"It finances more than all the emissions of {counted(oversized, 'issuer')}."),
        (estimated, f"By their `quality`, the emissions of {counted(estimated, 'issuer')} are estimates."),
    )
    return " ".join(remark for count, remark in remarks if count) or None
