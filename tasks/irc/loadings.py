"""Calibrates the loadings, and stores them with their diagnostics."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import counted, some_of
from climrisk.models.arrays import Bools, Floats, Ints
from climrisk.models.credit import GRADES
from climrisk.models.irc.loadings import (
    MOST_R_SQUARED,
    added_factors_p_value,
    explained_variance,
    fill_loadings,
    least_observations,
)
from climrisk.tasks.axes import indices_in
from climrisk.tasks.irc import tables
from climrisk.tasks.irc.factor_model import FactorModel, build_factor_model
from climrisk.tasks.irc.notes import record_notes
from climrisk.tasks.irc.probabilities import kind_matrices


@dataclass(frozen=True)
class Filled:
    """The covered issuers' loadings after the fallbacks, and their `rows` in the price panel."""

    rows: Ints
    market: Floats
    extended: Floats
    own: Bools
    basel: Bools
    follows: Bools
    """It takes the loadings of another member of its group, and the other fields then describe that member."""


def run(ctx: StepContext) -> None:
    covered = ctx.frame(tables.ISSUERS.name)
    if covered.empty:
        return
    panel = ctx.query_file("irc/price_panel")
    model = build_factor_model(ctx, panel)
    filled = fill(ctx, model, panel, covered)
    record_notes(ctx, model.notes)
    for name, row_ids in model.cited.items():
        ctx.cite(name, row_ids)
    _write_factors(ctx, model)
    _write_loadings(ctx, model, filled, covered["issuer_id"].to_numpy())
    _write_regressions(ctx, model, filled, covered["issuer_id"].to_numpy())
    _note_fallbacks(ctx, model, filled, covered["issuer_id"].to_numpy())


def fill(ctx: StepContext, model: FactorModel, panel: pd.DataFrame, covered: pd.DataFrame) -> Filled:
    rows = indices_in(covered["issuer_id"], panel["issuer_id"])
    pds = np.zeros(len(panel))
    pds[rows] = kind_matrices(ctx)[indices_in(covered["kind"], tables.KINDS), indices_in(covered["grade"], GRADES), -1]
    pds[rows] = np.where(covered["own_pd"].notna(), covered["own_pd"], pds[rows])
    # A subsidiary with its parent's prices has its parent's loadings, which must not count twice.
    sectors, peers = panel["sector"].tolist(), panel["counts_as_peer"].to_numpy() | (model.sources != "prices")
    market, basel = fill_loadings(model.market, sectors, pds, peers)
    extended, _ = fill_loadings(model.extended, sectors, pds, peers)
    leaders = group_leaders(covered, np.isfinite(model.extended[rows, 0]))
    follows, rows = leaders != np.arange(len(rows)), rows[leaders]
    return Filled(rows, market[rows], extended[rows], np.isfinite(model.extended[rows, 0]), basel[rows], follows)


def group_leaders(covered: pd.DataFrame, has_loadings: Bools) -> Ints:
    """Picks the member whose loadings stand for each group.

    A group shares one draw, so one member's loadings: preferably one with its own, and then the head.
    """
    groups = pd.factorize(covered["head_id"])[0]
    ranked = np.lexsort(((covered["issuer_id"] != covered["head_id"]).to_numpy(), ~has_loadings, groups))
    return np.asarray(ranked[np.searchsorted(groups[ranked], groups)])


def _write_factors(ctx: StepContext, model: FactorModel) -> None:
    positions = np.arange(1, len(model.names) + 1)
    roles = np.where(positions <= model.market.shape[1], "market", "environmental")
    columns = {"factor": model.names, "position": positions, "role": roles, "construction": model.constructions}
    ctx.write(tables.FACTORS, pd.DataFrame(columns))
    pairs = pd.MultiIndex.from_product([model.names] * 2, names=["factor", "other_factor"]).to_frame(index=False)
    correlations = np.clip(model.correlation, -1, 1).ravel()
    ctx.write(tables.FACTOR_CORRELATIONS, pairs.assign(correlation=correlations, p_value=model.p_values.ravel()))


def _write_loadings(ctx: StepContext, model: FactorModel, filled: Filled, issuer_ids: np.ndarray) -> None:
    parts = []
    for index, (name, loadings) in enumerate((("market", filled.market), ("extended", filled.extended))):
        width = loadings.shape[1]
        errors = np.nan if model.fits is None else model.fits[index].standard_errors[filled.rows].ravel()
        keys = {"issuer_id": issuer_ids.repeat(width), "factor": np.tile(model.names[:width], len(issuer_ids))}
        parts.append(pd.DataFrame(keys).assign(factor_set=name, loading=loadings.ravel(), loading_se=errors))
    ctx.write(tables.LOADINGS, pd.concat(parts, ignore_index=True))


def _write_regressions(ctx: StepContext, model: FactorModel, filled: Filled, issuer_ids: np.ndarray) -> None:
    count = filled.market.shape[1]
    sources = np.select(
        [filled.follows, filled.own, filled.basel], ["group", model.sources[filled.rows], "basel"], "sector_mean"
    )
    table = pd.DataFrame({"issuer_id": issuer_ids, "source": sources}).assign(
        observations=None,
        r_squared=explained_variance(filled.market, model.correlation[:count, :count]),
        extended_r_squared=explained_variance(filled.extended, model.correlation),
        adjusted_r_squared=np.nan,
        extended_adjusted_r_squared=np.nan,
        p_value=np.nan,
    )
    if model.fits is not None:
        for prefix, fit in zip(("", "extended_"), model.fits, strict=True):
            table[f"{prefix}r_squared"] = np.where(filled.own, fit.r_squared[filled.rows], table[f"{prefix}r_squared"])
            table[f"{prefix}adjusted_r_squared"] = fit.adjusted_r_squared[filled.rows]
        table["observations"] = model.fits[1].observations[filled.rows]
        table["p_value"] = added_factors_p_value(*model.fits)[filled.rows]
        if excessive := list(issuer_ids[table["extended_r_squared"] > MOST_R_SQUARED]):
            ctx.note("capped loadings", f"R squared is capped at {MOST_R_SQUARED} for: {some_of(excessive)}.", "repair")
    ctx.write(tables.REGRESSIONS, table)


def _note_fallbacks(ctx: StepContext, model: FactorModel, filled: Filled, issuer_ids: np.ndarray) -> None:
    lack = f"under {least_observations(len(model.names))} daily returns" if model.fits else "no loadings of their own"
    if len(peers := issuer_ids[~filled.own & ~filled.basel]):
        note = f"The sector's mean loadings stand in for {counted(len(peers), 'issuer')} with {lack}: {some_of(peers)}."
        ctx.note("sector loadings", note, "fallback")
    if len(alone := issuer_ids[filled.basel]):
        note = f"Basel's correlation on the factor `{model.names[0]}` stands in for {counted(len(alone), 'issuer')}"
        ctx.note("Basel loadings", f"{note} in sectors whose issuers all have {lack}: {some_of(alone)}.", "fallback")
    if len(members := issuer_ids[filled.follows]):
        note = "A group shares one random draw, so these take the loadings of another member, and keep their PDs"
        ctx.note("groups", f"{note}: {some_of(members)}.", "assumption")
    if model.market.shape == model.extended.shape:
        note = (
            "There is no environmental factor, so the variant `factors` equals `base`. It takes `green_factors` or "
            "`brown_factors`, or without a `factors` input, five green and five non-green issuers with prices."
        )
        ctx.note("environmental factors", note, "fallback")
