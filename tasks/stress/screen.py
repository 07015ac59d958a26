"""Which positions the engine can take, and what it assumes where they lack a figure."""

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import record_coverage
from climrisk.errors import InputError, counted, some_of
from climrisk.models.credit import LEAST_PD
from climrisk.sql import load_sql
from climrisk.study.models.stress import MOST_LIFE_YEARS, StressSettings
from climrisk.tasks.stress.tables import SCHEDULES

_LEFT_OUT = {
    "short": "is held short",
    "matured": "has matured on or before the study's date, and is not in stage 3",
    "unrated": "has no rating, PD or schedule",
}
_KINDS_OF_DEBT = f"""
    SELECT
        portfolio, treatment, coupon IS NULL AS lacks_coupon, life_years IS NULL AS lacks_maturity,
        lgd IS NULL AS lacks_lgd, coalesce(life_years > {MOST_LIFE_YEARS}, false) AS is_endless,
        fsum(abs(exposure_at_default)) AS exposure
    FROM ({load_sql("stress/debt")}) GROUP BY ALL ORDER BY ALL"""
_SHARES = """
    SELECT portfolio, exposure > 0 AS is_long, fsum(abs(exposure)) AS exposure
    FROM inputs.holdings WHERE asset_class = 'equity' GROUP BY ALL ORDER BY ALL"""


def run(ctx: StepContext) -> None:
    _write_schedules(ctx)
    debt, shares = ctx.query(_KINDS_OF_DEBT), ctx.query(_SHARES)
    if shares.empty and not (ctx.has("inputs.credit_ratings") or ctx.has("inputs.schedules")):
        raise InputError("The model stress needs `credit_ratings` or `schedules`. Add one under `inputs`.")
    live = debt[debt["treatment"] != "defaulted"].assign(can_run=debt["treatment"].isin(["rated", "scheduled"]))
    # No method can cover more. `stress.losses` records what they do cover.
    held = pd.concat([live, shares.assign(can_run=shares["is_long"])], ignore_index=True)
    record_coverage(ctx, held, held["can_run"].astype(bool))
    _note_debt(ctx, debt)


def _write_schedules(ctx: StepContext) -> None:
    rows = ctx.query_arrow(load_sql("stress/schedules"), currency=ctx.currency)
    ctx.write(SCHEDULES, rows)
    ctx.cite("inputs.schedules", rows["row_id"].to_numpy())
    ctx.bind("schedules", ctx.written[SCHEDULES.name])
    unmatched = ctx.connection.execute(
        """SELECT printf('%s of %s (%s, line %d)', position_id, portfolio, min(source_file), min(source_line))
        FROM inputs.schedules ANTI JOIN schedules USING (portfolio, position_id)
        GROUP BY portfolio, position_id ORDER BY portfolio, position_id"""
    ).fetchall()
    if unmatched:
        fault = (
            f"`positions` has no bond or loan for {counted(len(unmatched), 'schedule')}: "
            f"{some_of((row[0] for row in unmatched), 5)}. `portfolio` and `position_id` must match exactly."
        )
        if not len(rows):
            raise InputError(fault)
        ctx.note("schedules", fault, "warning")
    if len(rows) and (tiny := int((rows["pd"].to_numpy() < LEAST_PD).sum())):
        note = f"A year's PD is held at {LEAST_PD:g} or more, which can raise {counted(tiny, 'row')} of `schedules`."
        ctx.note("PDs in schedules", note, "repair")


def _note_debt(ctx: StepContext, debt: pd.DataFrame) -> None:
    settings, total = ctx.settings(StressSettings), debt["exposure"].sum()
    for treatment, reason in _LEFT_OUT.items():
        if amount := debt.loc[debt["treatment"] == treatment, "exposure"].sum():
            note = f"{_share(amount / total)} of the debt {reason}, so no method covers it."
            ctx.note(f"{treatment} positions", note, "warning", exposure=amount)
    rated, scheduled, defaulted = (debt["treatment"] == name for name in ("rated", "scheduled", "defaulted"))
    assumptions = {
        "no coupon": (debt["lacks_coupon"] & (rated | scheduled), f"is discounted at {settings.discount_rate:.2%}"),
        "no maturity": (debt["lacks_maturity"] & rated, f"lives {settings.default_life_years:g} years"),
        "no LGD": (debt["lacks_lgd"] & (rated | defaulted), f"takes {settings.lgd:g}"),
        f"a life of over {MOST_LIFE_YEARS} years": (debt["is_endless"] & rated, "is cut off there"),
    }
    for gap, (rows, assumed) in assumptions.items():
        if amount := debt.loc[rows, "exposure"].sum():
            ctx.note(gap, f"{_share(amount / total)} of the debt has {gap}, and {assumed}.", "fallback")


def _share(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "Under 0.1%"
