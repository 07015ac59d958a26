"""What each portfolio loses on each issuer in each grade."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import GRADES
from climrisk.models.irc.revaluation import counted_shares, migration_loss_rates, spread_duration, with_default
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.axes import indices_in
from climrisk.tasks.irc import tables

LGD_SCALES = {"loss": 1.0, "low_lgd_loss": 0.8, "high_lgd_loss": 1.2}
GRADES_BY_NAME = np.argsort(GRADES)
"""The order of an issuer's eight rows in the stored table."""


def run(ctx: StepContext) -> None:
    settings, issuers = ctx.settings(IrcSettings), ctx.arrow(tables.ISSUERS.name)
    if not issuers.num_rows:
        return
    positions, portfolios = _covered_positions(ctx, issuers)
    if lacking := int(positions["lgd"].isna().sum()):
        note = f"The LGD is taken as {settings.lgd:g} for {counted(lacking, 'position')} without an `lgd`."
        ctx.note("LGD", note, "assumption")
    lgd, exposure = positions["lgd"].fillna(settings.lgd).to_numpy(), positions["exposure_at_default"].to_numpy()
    portfolio, issuer = positions["portfolio"].to_numpy(), positions["issuer"].to_numpy()
    rates = _migration_rates(ctx, positions, indices_in(issuers["grade"].to_pandas(), GRADES)[issuer])

    starts = np.flatnonzero(np.diff(portfolio, prepend=-1) | np.diff(issuer, prepend=-1))
    counting = exposure * _counted_shares(ctx, positions, starts)
    rows = starts.repeat(len(GRADES))
    table = {
        "portfolio": portfolios.take(portfolio[rows]),
        "issuer_id": issuers["issuer_id"].take(issuer[rows]),
        "to_grade": pa.array(GRADES).take(np.tile(GRADES_BY_NAME, len(starts))),
        "exposure": np.add.reduceat(exposure, starts).repeat(len(GRADES)),
    }
    for column, scale in LGD_SCALES.items():
        losses = with_default(rates, np.minimum(lgd * scale, 1))
        losses *= counting[:, None]
        table[column] = np.add.reduceat(losses, starts)[:, GRADES_BY_NAME].ravel()
    ctx.write(tables.LOSSES, table)


def _covered_positions(ctx: StepContext, issuers: pa.Table) -> tuple[pd.DataFrame, pa.Array]:
    """By portfolio, issuer and position, and the portfolios' names. Names become indices, which sort far faster."""
    book = ctx.arrow("inputs.credit_book")
    covered, portfolios = np.flatnonzero(book["left_out"].is_null()), book["portfolio"].unique()
    portfolio = pc.index_in(book["portfolio"], portfolios).to_numpy().astype(np.int64)
    issuer = pc.index_in(book["issuer_id"], issuers["issuer_id"]).fill_null(-1).to_numpy()
    # The book is in the order of portfolio and position, which a stable sort keeps.
    order = covered[np.argsort((portfolio * issuers.num_rows + issuer)[covered], kind="stable")]
    terms = book.select(["exposure_at_default", "lgd", "spread_duration", "life_years", "coupon", "amortization"])
    return terms.take(order).to_pandas().assign(portfolio=portfolio[order], issuer=issuer[order]), portfolios


def _counted_shares(ctx: StepContext, positions: pd.DataFrame, starts: Ints) -> Floats:
    exposure, lives = (positions[name].to_numpy(np.float64) for name in ("exposure_at_default", "life_years"))
    shares = counted_shares(exposure, lives, starts)
    if count := int((shares < 1).sum()):
        note = (
            f"A short that matures within the year, and before its issuer's longest long, hedges only for its life:"
            f" {counted(count, 'position')}, of which {exposure @ (shares - 1):,.0f} does not count."
        )
        ctx.note("shorts", note, "assumption")
    return shares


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
    annuity, linear = ((positions["amortization"] == kind).to_numpy(np.bool_) for kind in ("annuity", "linear"))
    derived = spread_duration(np.nan_to_num(years), np.nan_to_num(coupon), annuity, linear)
    if undated := int((np.isnan(given) & np.isnan(years)).sum()):
        note = f"The duration is taken as {default:g} for {counted(undated, 'position')} with no duration or maturity."
        ctx.note("durations", note, "fallback")
    if bare := int((np.isnan(given) & ~np.isnan(years) & np.isnan(coupon)).sum()):
        note = f"The coupon is taken as zero, which gives the longest duration, for {counted(bare, 'position')}."
        ctx.note("durations", note, "fallback")
    return np.where(np.isnan(given), np.where(np.isnan(years), default, derived), given)
