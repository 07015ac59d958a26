"""Chooses among the three sources of loadings: the `loadings` input, the `factors` input, and the price panel."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.models.arrays import Floats, Ints
from climrisk.models.irc import Factors, Regression, factors_from_panel, regress
from climrisk.models.irc.factors import LEAST_ISSUERS
from climrisk.models.irc.loadings import MOST_R_SQUARED, capped, explained_variance, least_observations
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.irc.greenness import greenness
from climrisk.tasks.irc.indices import read_indices
from climrisk.tasks.irc.notes import Note
from climrisk.tasks.irc.returns import Returns, read_returns

PANEL_CONSTRUCTION = "Built from the price panel"
_NO_ROWS: Ints = np.empty(0, np.int64)


@dataclass
class FactorModel:
    """Loadings of every issuer of the price panel, with rows of NaN where it has none of its own."""

    names: tuple[str, ...]
    constructions: tuple[str, ...]
    correlation: Floats
    p_values: Floats
    market: Floats
    extended: Floats
    sources: np.ndarray
    fits: tuple[Regression, Regression] | None = None
    notes: list[Note] = field(default_factory=list)
    cited: dict[str, Ints] = field(default_factory=dict)


def build_factor_model(ctx: StepContext, issuers: pd.DataFrame) -> FactorModel:
    if ctx.arrow("inputs.loadings").num_rows:
        return _given(ctx, issuers)
    indices = read_indices(ctx)
    returns = read_returns(ctx, issuers, None if indices is None else indices.calendar)
    if indices is None:
        model = from_price_panel(issuers, returns, ctx.settings(IrcSettings).green_grade)
    else:
        model = _regressed(indices.factors, indices.constructions, returns.values, returns)
        first, last = (day.date() for day in indices.calendar[[0, -1]])
        text = f"The factors have {len(returns.values):,} daily returns in common, from {first} to {last}."
        model.notes.append(Note("factors", text, "assumption"))
        model.cited |= {"inputs.factors": indices.row_ids, "inputs.esg_ratings": _NO_ROWS}
    model.notes += returns.notes
    model.cited |= {"inputs.prices": returns.price_rows, "inputs.spreads": returns.spread_rows}
    return model


def from_price_panel(issuers: pd.DataFrame, returns: Returns, green_grade: str) -> FactorModel:
    members = (np.isfinite(returns.values).sum(axis=0) >= least_observations(1)) & ~returns.from_spreads
    members &= issuers["counts_as_peer"].to_numpy()
    values = returns.values[np.isfinite(returns.values[:, members]).sum(axis=1) >= LEAST_ISSUERS]
    if len(values) < least_observations(1) or not np.nanstd(values[:, members]) > 0:
        return _one_factor(len(issuers))
    classes = greenness(issuers["environmental_grade"], green_grade, None)[members]
    factors = factors_from_panel(values[:, members], list(issuers["sector"][members]), classes == 0, classes == 1)
    model = _regressed(factors, (PANEL_CONSTRUCTION,) * len(factors.names), values, returns)
    green = ", and green minus non-green issuers" if len(factors.names) > factors.market_count else ""
    text = (
        f"The study has no `factors` input, so the factors are built from {len(values):,} daily returns of "
        f"{members.sum():,} issuers' shares: the market, {factors.market_count - 1} sectors' residuals{green}."
    )
    model.notes.append(Note("factors", text, "fallback"))
    return model


def _regressed(factors: Factors, constructions: tuple[str, ...], values: Floats, returns: Returns) -> FactorModel:
    extended = regress(values, factors)
    market = regress(values, factors.market_only(), least_days=least_observations(len(factors.names)))
    return FactorModel(
        factors.names,
        constructions,
        factors.correlation,
        factors.correlation_p_values,
        market.loadings,
        extended.loadings,
        np.where(returns.from_spreads, "spreads", "prices"),
        (market, extended),
    )


def _one_factor(issuer_count: int) -> FactorModel:
    text = (
        f"The study has no `factors` or `loadings` input, and fewer than {LEAST_ISSUERS} issuers with "
        f"{least_observations(1)} daily returns to build factors from. So there is one factor, as in Basel's model."
    )
    none, sources = np.full((issuer_count, 1), np.nan), np.full(issuer_count, "basel")
    model = FactorModel(("market",), ("Assumed",), np.ones((1, 1)), np.full((1, 1), np.nan), none, none, sources)
    model.notes.append(Note("factors", text, "fallback"))
    return model


def _given(ctx: StepContext, issuers: pd.DataFrame) -> FactorModel:
    """Without the environmental factors, an issuer keeps what a regression on the market factors would find."""
    settings = ctx.settings(IrcSettings)
    table = ctx.frame("inputs.loadings").pivot(index="issuer_id", columns="factor", values="loading").fillna(0.0)
    environmental = [*sorted(settings.green_factors), *settings.brown_factors]
    by_weight = table.sum().sort_values(ascending=False, kind="stable").index
    market = [name for name in dict.fromkeys([*settings.market_factors, *by_weight]) if name not in environmental]
    names, count = (*market, *environmental), len(market)
    given = table.reindex(index=issuers["issuer_id"], columns=list(names)).to_numpy()

    correlation, p_values = np.eye(len(names)), np.full((len(names), len(names)), np.nan)
    constructions, cited = dict.fromkeys(names, "No history: independent of the others"), {}
    if (indices := read_indices(ctx)) is not None:
        seen = [names.index(name) for name in indices.factors.names]
        correlation[np.ix_(seen, seen)] = indices.factors.correlation
        p_values[np.ix_(seen, seen)] = indices.factors.correlation_p_values
        constructions |= dict(zip(indices.factors.names, indices.constructions, strict=True))
        cited["inputs.factors"] = indices.row_ids
    extended = capped(given, correlation)
    narrow = extended @ correlation[:, :count] @ np.linalg.inv(correlation[:count, :count])
    sources = np.full(len(issuers), "loadings")
    model = FactorModel(names, tuple(constructions.values()), correlation, p_values, narrow, extended, sources)
    model.cited = cited | dict.fromkeys(("inputs.prices", "inputs.spreads", "inputs.esg_ratings"), _NO_ROWS)

    text = "The `loadings` input replaces the regression. A factor that an issuer's rows omit has a loading of zero."
    if alone := [name for name in names if indices is None or name not in indices.factors.names]:
        text += f" These factors have no history in `factors`, and are taken as independent: {some_of(alone)}."
    model.notes.append(Note("factors", text, "assumption"))
    if excessive := list(issuers["issuer_id"][explained_variance(given, correlation) > MOST_R_SQUARED + 1e-9]):
        text = f"The given loadings imply an R squared above {MOST_R_SQUARED}, and are scaled down to it, for"
        model.notes.append(Note("capped loadings", f"{text}: {some_of(excessive)}.", "repair"))
    return model
