"""Two steps: which positions the engine can take, and what it assumes where they lack a figure."""

import numpy as np
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.models.arrays import Floats
from climrisk.models.credit import LEAST_PD
from climrisk.sql import load_sql
from climrisk.study.models.stress import MOST_LIFE_YEARS, StressSettings
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.debt import Debt, Treatment
from climrisk.tasks.stress.tables import SCHEDULES, SHARES

_LEFT_OUT = {
    Treatment.SHORT: "is held short",
    Treatment.MATURED: "has matured on or before the study's date, and is not in stage 3",
    Treatment.UNRATED: "has no rating, PD or schedule",
}


def run(ctx: StepContext) -> None:
    _write_schedules(ctx)
    ctx.write_query_file(SHARES, "stress/shares")
    debt, shares = Debt(ctx, ctx.written[SCHEDULES.name]), ctx.written[SHARES.name]
    if not (len(shares) or ctx.has("inputs.credit_ratings") or ctx.has("inputs.schedules")):
        raise InputError("The model stress needs `credit_ratings` or `schedules`. Add one under `inputs`.")
    gross = np.abs(debt.exposure)
    _cover(ctx, debt, gross, shares)
    for treatment, reason in _LEFT_OUT.items():
        if amount := gross[debt.treatment == treatment].sum():
            note = f"{_share(amount / gross.sum())} of the debt {reason}, so no method covers it."
            ctx.note(f"{treatment.name.lower()} positions", note, "warning", exposure=amount)


def _cover(ctx: StepContext, debt: Debt, gross: Floats, shares: pa.Table) -> None:
    """No method can cover more. `stress.losses` records what they do cover."""
    held = np.append(gross * (debt.treatment != Treatment.DEFAULTED), shares["exposure"])
    can_run = np.isin(debt.treatment, (Treatment.RATED, Treatment.SCHEDULED))
    coverable = np.append(gross * can_run, shares["long_exposure"])
    of_obligor = ctx.arrow("inputs.exposures", "portfolio")["portfolio"]
    distinct = of_obligor.unique()
    portfolio = np.append(indices_in(of_obligor, distinct)[debt.obligor], indices_in(shares["portfolio"], distinct))
    for name, *amounts in zip(
        distinct.to_pylist(), *(np.bincount(portfolio, one) for one in (held, coverable)), strict=True
    ):
        ctx.cover(name, *amounts)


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


def note_assumptions(ctx: StepContext) -> None:
    """Notes what is assumed for missing terms. It stands apart from `run`, so that a what-if need not repeat that."""
    settings, debt = ctx.settings(StressSettings), Debt(ctx, ctx.arrow(SCHEDULES.name))
    gross = np.abs(debt.exposure)
    rated, scheduled, defaulted = (
        debt.treatment == one for one in (Treatment.RATED, Treatment.SCHEDULED, Treatment.DEFAULTED)
    )
    coupon, life = debt.column("coupon"), debt.life_years
    assumptions = {
        "no coupon": (np.isnan(coupon) & (rated | scheduled), f"is discounted at {settings.discount_rate:.2%}"),
        "no maturity": (np.isnan(life) & rated, f"lives {settings.default_life_years:g} years"),
        "no LGD": (np.isnan(debt.lgd) & (rated | defaulted), f"takes {settings.lgd:g}"),
        f"a life of over {MOST_LIFE_YEARS} years": ((life > MOST_LIFE_YEARS) & rated, "is cut off there"),
    }
    for gap, (rows, assumed) in assumptions.items():
        if amount := gross[rows].sum():
            ctx.note(gap, f"{_share(amount / gross.sum())} of the debt has {gap}, and {assumed}.", "fallback")


def _share(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "Under 0.1%"
