"""Lays each issuer's equity values and default points out by day, and solves for its assets."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import cover_issuers
from climrisk.models.arrays import Floats
from climrisk.models.structural_pd import calibrate_assets, default_probability
from climrisk.models.structural_pd.default_point import default_point, projected_default_point
from climrisk.study.models.structural_pd import StructuralPdSettings
from climrisk.tasks.structural_pd.calibrated_issuers import balance_sheets
from climrisk.tasks.structural_pd.tables import ASSET_VALUES, BOOK_ASSETS, INPUTS

HIGHEST_PD = 0.99
_DAYS_A_YEAR = 365.25


def run(ctx: StepContext) -> None:
    issuers = ctx.frame(INPUTS.name)
    if issuers.empty:
        return
    ctx.bind("windows", issuers.assign(place=np.arange(len(issuers))))
    days, equity = _equity_values(ctx, issuers)
    debt, latest, projected = _default_points(ctx, days)
    fit = calibrate_assets(equity, debt, issuers[["rate"]].to_numpy())
    to_study = issuers["to_study"].to_numpy()
    values = issuers[["issuer_id", "rate"]].assign(
        equity_value=equity[:, -1] * to_study,
        asset_value=fit.assets[:, -1] * to_study,
        asset_vol=fit.vol,
        default_point=projected * to_study,
        latest_default_point=latest * to_study,
        iterations=fit.iterations,
    )
    for issuer_id, rounds in values.loc[~fit.converged, ["issuer_id", "iterations"]].values:
        ctx.exclude(issuer_id, "no_convergence", f"No asset volatility fits its equity values ({rounds} rounds).")
    values = _without_near_certain_defaults(ctx, values[fit.converged])
    ctx.write(ASSET_VALUES, values)
    cover_issuers(ctx, values["issuer_id"])
    ctx.bind("calibrated", ctx.written[ASSET_VALUES.name])
    against_books = ctx.query_file("structural_pd/book_assets")
    ctx.cite("inputs.financials", against_books["row_id"])
    ctx.write(BOOK_ASSETS, against_books)


def _equity_values(ctx: StepContext, issuers: pd.DataFrame) -> tuple[Floats, Floats]:
    """Day numbers and equity values, (issuers, days). A short history has NaN before it."""
    rows = ctx.query_file("structural_pd/days")
    ctx.cite("inputs.prices", rows["row_id"])
    # A daily share count holds until the next one. Days before the first take the first.
    shares = rows["shares"].groupby(rows["place"]).ffill().groupby(rows["place"]).bfill()
    cells = rows["place"].to_numpy(), -1 - rows.groupby("place").cumcount(ascending=False).to_numpy()
    days, equity = np.full((2, len(issuers), issuers["closes"].max()), np.nan)
    days[cells], equity[cells] = _day_numbers(rows["date"]), rows["close"] * shares
    return days, equity


def _default_points(ctx: StepContext, days: Floats) -> tuple[Floats, Floats, Floats]:
    """Each issuer's default point on `days` (Eq. 3.4), in its latest statement, and projected a year on."""
    ctx.bind_query_file("structural_pd/statements")
    rows = ctx.query_file("structural_pd/debts")
    ctx.cite("inputs.financials", rows["row_id"])
    weight = ctx.settings(StructuralPdSettings).long_term_weight
    points = default_point(rows["short_term_debt"], rows["long_term_debt"], long_term_weight=weight)
    ends = _day_numbers(rows["period_end"])
    first = np.flatnonzero(~rows["issuer_id"].duplicated(keep="first"))
    last = np.flatnonzero(~rows["issuer_id"].duplicated(keep="last"))
    daily = [np.interp(own, ends[a : b + 1], points[a : b + 1]) for own, a, b in zip(days, first, last, strict=True)]
    projected = projected_default_point(points[first], points[last], (ends[last] - ends[first]) / _DAYS_A_YEAR)
    return np.array(daily), points[last], projected


def _day_numbers(dates: "pd.Series[pd.Timestamp]") -> Floats:
    return dates.to_numpy().astype("datetime64[D]").astype(np.float64)


def _without_near_certain_defaults(ctx: StepContext, values: pd.DataFrame) -> pd.DataFrame:
    one_year = default_probability(*balance_sheets(values), 1)
    is_too_high = one_year > HIGHEST_PD
    for issuer_id, value in zip(values["issuer_id"][is_too_high], one_year[is_too_high], strict=True):
        detail = f"Its one-year PD is {value:.2%}. It is in default, or its debt and equity are in different units."
        ctx.exclude(issuer_id, "pd_too_high", detail)
    return values[~is_too_high]
