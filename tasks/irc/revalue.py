"""What each portfolio loses on each issuer in each grade."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import GRADES
from climrisk.models.irc.revaluation import migration_loss_rates, spread_duration, with_default
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.irc import tables
from climrisk.tasks.irc.axes import places

LGD_SCALES = {"loss": 1.0, "low_lgd_loss": 0.8, "high_lgd_loss": 1.2}


def run(ctx: StepContext) -> None:
    settings = ctx.settings(IrcSettings)
    positions = ctx.query(
        """SELECT p.*, i.grade FROM inputs.credit_book AS p JOIN results.irc_issuers AS i USING (issuer_id)
        WHERE left_out IS NULL ORDER BY portfolio, issuer_id, position_id"""
    )
    if positions.empty:
        return
    if lacking := int(positions["lgd"].isna().sum()):
        note = f"The LGD is taken as {settings.lgd:g} for {counted(lacking, 'position')} without an `lgd`."
        ctx.note("LGD", note, "assumption")
    lgd, exposure = positions["lgd"].fillna(settings.lgd).to_numpy(), positions["exposure_at_default"].to_numpy()
    rates = _migration_rates(ctx, positions, places(positions["grade"], GRADES))

    starts = np.flatnonzero(~positions.duplicated(["portfolio", "issuer_id"]))
    table = positions.iloc[starts.repeat(len(GRADES))][["portfolio", "issuer_id"]].assign(
        to_grade=np.tile(GRADES, len(starts)), exposure=np.add.reduceat(exposure, starts).repeat(len(GRADES))
    )
    for column, scale in LGD_SCALES.items():
        losses = with_default(rates, np.minimum(lgd * scale, 1)) * exposure[:, None]
        table[column] = np.add.reduceat(losses, starts).ravel()
    ctx.write(tables.LOSSES, table)


def _migration_rates(ctx: StepContext, positions: pd.DataFrame, grades: Ints) -> Floats:
    if (profits := ctx.settings(IrcSettings).pnl_matrix) is not None:
        ctx.note("grade spreads", "`pnl_matrix` prices the migrations, up to each position's LGD.", "assumption")
        if 0 < (largest := np.abs(profits).max()) <= 1:
            note = f"No move in `pnl_matrix` is worth more than {largest:g}% of the exposure. If those are fractions,"
            ctx.note("unit of profits", f"{note} migration losses are far too small: write -0.05 as -5.", "warning")
        return np.asarray(0 - np.array(profits)[grades] / 100)
    spreads_bp = ctx.frame(tables.GRADE_SPREADS.name).set_index("grade")["spread_bp"].reindex(GRADES[:-1])
    return migration_loss_rates(grades, _durations(ctx, positions), spreads_bp.to_numpy() / 1e4)


def _durations(ctx: StepContext, positions: pd.DataFrame) -> Floats:
    """The position's own, else from its maturity and coupon, else the setting."""
    default = ctx.settings(IrcSettings).default_duration_years
    given, years, coupon = (
        positions[name].to_numpy(np.float64) for name in ("spread_duration", "life_years", "coupon")
    )
    derived = spread_duration(np.nan_to_num(years), np.nan_to_num(coupon), positions["is_annuity"].to_numpy(np.bool_))
    if undated := int((np.isnan(given) & np.isnan(years)).sum()):
        note = f"The duration is taken as {default:g} for {counted(undated, 'position')} with no duration or maturity."
        ctx.note("durations", note, "fallback")
    if bare := int((np.isnan(given) & ~np.isnan(years) & np.isnan(coupon)).sum()):
        note = f"The coupon is taken as zero, which gives the longest duration, for {counted(bare, 'position')}."
        ctx.note("durations", note, "fallback")
    return np.where(np.isnan(given), np.where(np.isnan(years), default, derived), given)
