"""Factors from the `factors` input, and the check that the settings name factors that exist."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.models.arrays import Ints
from climrisk.models.irc.factors import Factors, residual
from climrisk.models.irc.loadings import least_observations
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.irc.history import history_start


@dataclass(frozen=True)
class Indices:
    """Factor returns between the days of `calendar`, on each of which every index has a level."""

    factors: Factors
    calendar: pd.DatetimeIndex
    constructions: tuple[str, ...]
    row_ids: Ints


def check_factor_settings(ctx: StepContext) -> None:
    """Raises InputError for all that would later stop the factors from being built."""
    settings = ctx.settings(IrcSettings)
    source = "loadings" if ctx.arrow("inputs.loadings").num_rows else "factors"
    known = _names_in(ctx, source)
    for setting in ("market_factors", "green_factors", "brown_factors"):
        _require(getattr(settings, setting), setting, source, known)
    if known and not set(known) - {*settings.green_factors, *settings.brown_factors}:
        raise InputError(f"Every factor in `{source}` is named as green or brown. Add at least one market factor.")
    read_indices(ctx)


def read_indices(ctx: StepContext) -> Indices | None:
    """Reads the factors' returns.

    None without a history. With the `loadings` input, only the factors that it names are built.
    """
    settings = ctx.settings(IrcSettings)
    known, loaded = _names_in(ctx, "factors"), _names_in(ctx, "loadings")
    wanted = [name for name in loaded if name in known] if loaded else known
    environmental = [name for name in (*sorted(settings.green_factors), *settings.brown_factors) if name in wanted]
    named = not loaded and settings.market_factors
    market = list(named or (name for name in wanted if name not in environmental))
    if not market and not environmental:
        return None
    parents = {name: settings.green_factors[name] for name in environmental if name in settings.green_factors}
    _require(parents.values(), "green_factors", "factors", known)

    levels, row_ids = _levels(ctx, list(dict.fromkeys([*market, *environmental, *parents.values()])))
    returns = pd.DataFrame(np.diff(np.log(levels.to_numpy()), axis=0), columns=levels.columns)
    if not named:
        market = _broadest_first(returns[market])
    names = (*market, *environmental)
    columns = [
        residual(returns[name].to_numpy(), returns[parents[name]].to_numpy()) if name in parents else returns[name]
        for name in names
    ]
    try:
        factors = Factors(names, np.column_stack(columns), len(market) or len(names))
    except ValueError as error:
        raise InputError(f"In `factors`: {error} Leave it out, by naming the others in `market_factors`.") from None
    built = tuple(f"Residual of the index on {parents[name]}" if name in parents else "The index" for name in names)
    return Indices(factors, pd.DatetimeIndex(levels.index), built, row_ids)


def _names_in(ctx: StepContext, table: str) -> list[str]:
    return sorted(ctx.arrow(f"inputs.{table}")["factor"].unique().to_pylist())


def _require(names: Collection[str], setting: str, source: str, known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            held = f" It has: {some_of(known)}." if known else f" Add `{source}` under `inputs`, or drop the setting."
            hint = did_you_mean(name, known) or held
            raise InputError(f"models.irc.{setting} names `{name}`, which the input `{source}` does not have.{hint}")


def _levels(ctx: StepContext, names: list[str]) -> tuple[pd.DataFrame, Ints]:
    rows = ctx.frame("inputs.factors")
    rows = rows[rows["factor"].isin(names) & (rows["date"] >= pd.Timestamp(history_start(ctx)))]
    if len(bad := rows[~(rows["level"] > 0)]):
        first = bad.iloc[0]
        place = f"{first['source_file']}, line {first['source_line']}"
        raise InputError(f"{place}: the level of `{first['factor']}` is not positive. Give index levels, not returns.")
    levels = rows.pivot(index="date", columns="factor", values="level").reindex(columns=names)
    common, needed = levels.dropna(), least_observations(len(names)) + 1
    if len(common) < needed:
        shortest = levels.count().idxmin()
        raise InputError(
            f"In `factors`, the indices share {len(common)} days since {history_start(ctx)}, and the regression needs "
            f"{needed}. The shortest is `{shortest}`, with {levels.count().min()}. Give daily levels, leave that index "
            "out by naming the others in `market_factors`, or raise `history_years`."
        )
    return common, rows.loc[rows["date"].isin(common.index), "row_id"].to_numpy(np.int64)


def _broadest_first(returns: pd.DataFrame) -> list[str]:
    """The first factor stands in for the economy. Unless the user says which, it is the one most like the others."""
    likeness = returns.corr().fillna(0).sum().round(9)
    return [str(name) for name in likeness.sort_values(ascending=False, kind="stable").index]
