"""Each share's price history, or the rule by which it has none that can be used."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import counted, some_of
from climrisk.models.equity_var.diffusion import observed_returns, own_moments
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var.prices import History, load_history, view_share_closes
from climrisk.tasks.equity_var.tables import EQUITY_SHARES

_STALE_DAYS = 10
_SHORT_HISTORY_DAYS = 350
_SUSPECT_MOVE = 2.5


def run(ctx: StepContext) -> None:
    settings = ctx.settings(EquityVarSettings)
    start = ctx.as_of - timedelta(days=round(365.25 * settings.history_years))
    view_share_closes(ctx)
    series = ctx.query_file("equity_var/series", start=start)
    series = series[~series["issuer_id"].isin(_exclude(ctx, series, start, settings.min_returns))]
    if series.empty:
        return
    history = load_history(ctx, series)
    unusable = (history.prices == 0).any(axis=0)
    for issuer in series["issuer_id"][unusable]:
        ctx.exclude(issuer, "non_positive_price", f"A price since {start} is not above 0, or has no exchange rate.")
    if not unusable.all():
        shares = _measured(series[~unusable], history.of(~unusable))
        ctx.write(EQUITY_SHARES, shares)
        _note_weak_histories(ctx, shares)


def _exclude(ctx: StepContext, series: pd.DataFrame, start: date, min_returns: int) -> set[str]:
    reasons = []
    for row in series.to_dict("records"):
        if pd.isna(row["sector"]):
            reasons.append((row["issuer_id"], "unknown_issuer", "It is not in `issuers`, or has no sector there."))
        elif row["n_prices"] == 0:
            reasons.append((row["issuer_id"], "no_prices", f"It has no price since {start}."))
        elif row["n_prices"] <= min_returns:
            returns = counted(row["n_prices"] - 1, "return")
            detail = f"It has {returns} since {start}, and `min_returns` is {min_returns}."
            reasons.append((row["issuer_id"], "short_history", detail))
    for fault in ctx.query_file("equity_var/price_faults", start=start).to_dict("records"):
        if fault["severity"] == "exclude":
            reasons.append((fault["issuer_id"], fault["rule"], fault["detail"]))
        else:
            ctx.note(fault["issuer_id"], f"{fault['detail']} Its prices are used as they are.", "warning")
    ctx.bind("unadjusted", series.loc[~series["adjusted"] & (series["adjusted_days"] > 0), ["issuer_id"]])
    for split in ctx.query_file("equity_var/unseen_splits", start=start).to_dict("records"):
        detail = f"Its closes show a split on {split['day']}, and most of its days have no `adj_close`."
        reasons.append((split["issuer_id"], "split", detail))
    for reason in reasons:
        ctx.exclude(*reason)
    return {issuer for issuer, _, _ in reasons}


def _measured(series: pd.DataFrame, history: History) -> pd.DataFrame:
    moments, priced = own_moments(history.dates, history.prices), ~np.isnan(history.prices)
    return series.assign(
        first_date=history.dates[priced.argmax(axis=0)],
        last_date=history.dates[::-1][priced[::-1].argmax(axis=0)],
        n_returns=moments.n_returns,
        mean_10d=moments.mean,
        volatility_10d=moments.volatility,
        daily=moments.daily,
        largest_move=np.exp(np.nanmax(np.abs(np.log1p(observed_returns(history.prices))), axis=0)),
    )


def _note_weak_histories(ctx: StepContext, shares: pd.DataFrame) -> None:
    late = shares["first_date"] > shares["first_date"].min() + pd.Timedelta(days=30)
    for issuer in shares["issuer_id"][late]:
        note = "Its prices start later than others'. Its mean, volatility and correlations come from its own days."
        ctx.note(issuer, note, "assumption")
    warnings = {
        "It has under a year of returns, so its mean return is mostly noise. Consider `drift: zero`.": (
            shares["last_date"] - shares["first_date"] < pd.Timedelta(days=_SHORT_HISTORY_DAYS)
        ),
        f"Its last price is over {_STALE_DAYS} days old. It is simulated as if it still traded.": (
            shares["last_date"] < pd.Timestamp(ctx.as_of) - pd.Timedelta(days=_STALE_DAYS)
        ),
        "Its prices have long gaps or are not daily. Each return is spread over the days that it spans.": ~shares[
            "daily"
        ],
        "Its price never moves, so its only risk here is that of jumps.": shares["volatility_10d"] == 0,
        f"Its price moves by a factor of over {_SUSPECT_MOVE} in a day. The move is kept: check that it is real.": (
            shares["largest_move"] > _SUSPECT_MOVE
        ),
    }
    for note, applies in warnings.items():
        for issuer in shares["issuer_id"][applies]:
            ctx.note(issuer, note, "warning")
    for issuer in shares["issuer_id"][shares["n_prices"] < shares["days"]]:
        ctx.note(issuer, "Its days without `adj_close` are left out, since `close` is on another scale.", "repair")
    if unadjusted := list(shares["issuer_id"][~shares["adjusted"]]):
        note = f"For want of `adj_close`, the returns of {counted(len(unadjusted), 'share')} leave dividends out"
        ctx.note("returns", f"{note}: {some_of(unadjusted)}.", "fallback")
