"""Each issuer's planned emissions and free allowances, year by year."""

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.models.stress.carbon_gap import LAST_PRICED_YEAR
from climrisk.study.carbon_prices import ALL_OTHERS
from climrisk.study.stress_methods import PLAN_CREDIBILITY, StressMethodSettings
from climrisk.tasks.stress.assets.shocks import warn_of
from climrisk.tasks.stress.methods.repricing.tables import PLANS

# A plan or an allowance beyond this multiple of today's emissions is most likely in another unit.
_MOST_SHARE = 10
_WITHOUT_EMISSIONS = (
    "SELECT DISTINCT issuer_id FROM inputs.emission_plans ANTI JOIN reporters USING (issuer_id) ORDER BY 1"
)
_OVERTAKEN = """
    SELECT issuer_id FROM inputs.emission_plans AS p JOIN reporters AS r USING (issuer_id)
    WHERE p.scope1 IS NOT NULL GROUP BY issuer_id HAVING bool_and(p.year <= r.year) ORDER BY 1"""
_ODD = f"SELECT DISTINCT issuer_id FROM plan_points WHERE share NOT BETWEEN 0 AND {_MOST_SHARE} ORDER BY 1"


def run(ctx: StepContext) -> None:
    settings = ctx.settings(StressMethodSettings)
    ctx.bind_query_file("stress/reporters")
    ctx.bind_query_file("stress/plan_points", allowances_end=settings.free_allowances_end)
    rows = ctx.query_file("stress/plans", first_year=ctx.as_of.year + 1, last_year=LAST_PRICED_YEAR)
    given = settings.plan_credibility
    by_issuer = given if isinstance(given, dict) else {ALL_OTHERS: given}
    credibility = rows["issuer_id"].map(by_issuer).astype(float).fillna(by_issuer.get(ALL_OTHERS, PLAN_CREDIBILITY))
    ctx.write(PLANS, rows.assign(credibility=credibility.where(rows["planned_share"].notna())))

    if idle := sorted(set(by_issuer) - {ALL_OTHERS} - set(rows.loc[rows["planned_share"].notna(), "issuer_id"])):
        note = f"`models.stress.plan_credibility` names issuers that have no plan in use: {some_of(idle)}."
        ctx.note("plan_credibility", note, "warning")
    unused = {
        _WITHOUT_EMISSIONS: "with no reported scope 1 to measure them against",
        _OVERTAKEN: "whose planned years all lie in or before the last reported one",
    }
    for query, reason in unused.items():
        warn_of(ctx, "unused plans", ctx.query(query)["issuer_id"], f"Plans are not used for {{}} {reason}", "fallback")
    odd = f"Check the tonnes of a plan or allowance that is negative, or over {_MOST_SHARE} times scope 1, for {{}}"
    warn_of(ctx, "size of plans", ctx.query(_ODD)["issuer_id"], odd)
