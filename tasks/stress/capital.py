"""What each scenario does to the CET1 ratio."""

from climrisk.engine.context import StepContext
from climrisk.errors import InputError
from climrisk.models.stress import cet1_change
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.stress.headlines import record_capital_headlines
from climrisk.tasks.stress.path_tables import CAPITAL, COST, PATH
from climrisk.tasks.stress.tables import NO_METHOD, STRESS

_BP = 10_000
# The standardised approach can give half of what the IRB formulas do, and a wrong unit a thousandth.
_LEAST_SHARE_OF_RWA, _DOUBTFUL_SHARE_OF_RWA = 0.2, 0.75
_BOOK_RWA = f"SELECT coalesce(fsum(base_rwa), 0) AS rwa FROM {STRESS.name} WHERE method = '{NO_METHOD}'"
_ADDED = f"""
    SELECT scenario, year, fsum(rwa - base_rwa ORDER BY portfolio) AS added_rwa,
        fsum(fsum(impairment - base_impairment ORDER BY portfolio)) OVER (PARTITION BY scenario ORDER BY year)
            AS added_impairment
    FROM {PATH.name} WHERE is_lead AND impairment IS NOT NULL GROUP BY scenario, year ORDER BY scenario, year"""


def run(ctx: StepContext) -> None:
    if (capital := ctx.settings(StressSettings).capital) is None:
        return
    _check_rwa(ctx, capital.rwa)
    rows = ctx.query(_ADDED)
    impairment, today = rows["added_impairment"].to_numpy(), (capital.cet1, capital.rwa, capital.tax_rate)
    change, at_todays_rwa = (cet1_change(*today, impairment, rwa) for rwa in (rows["added_rwa"].to_numpy(), 0.0))
    rows = rows.assign(
        change_bp=_BP * change,
        from_impairment_bp=_BP * at_todays_rwa,
        from_rwa_bp=_BP * (change - at_todays_rwa),
        cet1_ratio=capital.cet1 / capital.rwa + change,
    )
    ctx.write(CAPITAL, rows)
    record_capital_headlines(ctx, ctx.written[CAPITAL.name].to_pylist(), ctx.arrow(COST.name).to_pylist())


def _check_rwa(ctx: StepContext, given: float) -> None:
    own = float(ctx.query(_BOOK_RWA)["rwa"].iloc[0])
    fault = f"`models.stress.capital` has an `rwa` of {given:,.0f}, and this book alone has {own:,.0f} {ctx.currency}."
    if given < _LEAST_SHARE_OF_RWA * own:
        raise InputError(f"{fault}\nGive the whole bank's `rwa` and `cet1` in whole units of {ctx.currency}.")
    if given < _DOUBTFUL_SHARE_OF_RWA * own:
        fix = "Give `standardised_risk_weight` for the positions outside IRB, or the change in CET1 is overstated."
        ctx.note("capital", f"{fault} {fix}", "warning")
