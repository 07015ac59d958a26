"""Mean PDs by portfolio, and the headlines."""

from climrisk.tasks.context import StepContext
from climrisk.tasks.exceedance.tables import IMPACTS, PORTFOLIO
from climrisk.tasks.shared.coverage import ALL_ISSUERS, record_coverage

_HEADLINE_YEARS = 5
_MEASURES = {
    "carbon_cost": "Mean {}-year default probability with the cost of emission exceedances",
    "power": "Mean {}-year default probability if exceedances act as in Gueye's paper",
}


def run(ctx: StepContext) -> None:
    holdings = ctx.frame("inputs.holdings")
    record_coverage(ctx, holdings, holdings["issuer_id"].isin(ctx.frame(IMPACTS.name)["issuer_id"]))
    ctx.write_query_file(PORTFOLIO, "exceedance/portfolio", all_issuers=ALL_ISSUERS, has_positions=not holdings.empty)
    means = ctx.written[PORTFOLIO.name].to_pylist()
    years = min((row["horizon_years"] for row in means), key=lambda years: abs(years - _HEADLINE_YEARS), default=None)
    for row in means:
        if row["horizon_years"] == years:
            ctx.headline(
                row["portfolio"],
                _MEASURES[row["impact"]].format(years),
                row["pd"],
                unit="fraction",
                without_climate=row["base_pd"],
                covered_share=row["covered_share"],
            )
