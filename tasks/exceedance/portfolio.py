"""Mean PDs by portfolio, and the headlines."""

from typing import Any

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import ALL_ISSUERS, cover_issuers
from climrisk.sql import load_sql
from climrisk.tasks.exceedance.tables import IMPACTS, PORTFOLIO

_HEADLINE_YEARS = 5
_MEASURES = {
    "carbon_cost": "Mean {}-year default probability with the cost of emission exceedances",
    "power": "Mean {}-year default probability if exceedances act as in Gueye's paper",
}


def run(ctx: StepContext) -> None:
    cover_issuers(ctx, ctx.frame(IMPACTS.name)["issuer_id"])
    has_positions = ctx.arrow("inputs.holdings").num_rows > 0
    query, scope = load_sql("exceedance/portfolio"), {"all_issuers": ALL_ISSUERS, "has_positions": has_positions}
    ctx.write(PORTFOLIO, ctx.query_arrow(query, short_histories=False, **scope))
    _record(ctx, ctx.written[PORTFOLIO.name].to_pylist(), leading=True)
    _record(ctx, ctx.query_arrow(query, short_histories=True, **scope).to_pylist(), leading=False)


def _record(ctx: StepContext, means: list[dict[str, Any]], *, leading: bool) -> None:
    years = min((row["horizon_years"] for row in means), key=lambda years: abs(years - _HEADLINE_YEARS), default=None)
    for row in means:
        if row["horizon_years"] == years:
            ctx.headline(
                row["portfolio"],
                _MEASURES[row["impact"]].format(years) + ("" if leading else ", from short histories"),
                row["pd"],
                unit="fraction",
                without_climate=row["base_pd"],
                covered_share=row["covered_share"],
                leading=leading,
                caveat=_caveat(row),
                method_version=2,
                # The paper's impact counts exceedances, and measures no loss.
                in_summary=row["impact"] == "carbon_cost" or not leading,
            )


def _caveat(mean: dict[str, Any]) -> str | None:
    if mean["base_pd"] is None:
        return "No issuer in it has a grade, PD or spread, so this is only what exceedances add. Give `credit_ratings`."
    sentences = []
    if share := mean["risk_neutral_share"]:
        sentences.append(f"For {_percent(share)} of it the base PD is risk-neutral, from spreads, and so runs high.")
    if share := mean["unknown_base_share"]:
        sentences.append(f"For {_percent(share)} of it there is no base PD, and that part counts in the rise alone.")
    return " ".join(sentences) or None


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"
