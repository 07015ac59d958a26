"""Simulates each portfolio in the four variants, and stores all that is read from those paths."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.credit import Estimate, LossTail
from climrisk.models.irc import Charge, ObligorBook, Simulation, default_moments, euler_contributions
from climrisk.models.irc.book import MEASURES
from climrisk.study.models.irc import IrcSettings
from climrisk.study.tables import Table
from climrisk.tasks.irc import tables
from climrisk.tasks.irc.books import (
    TARGET_ERROR,
    HeldIssuers,
    degrees_of_freedom,
    read_calibration,
    read_portfolios,
    simulate_distinct,
)

Row = dict[str, Any]
_DIMENSIONS = ("sector", "greenness")
_EFFECTS = {"pd": ("pd", "base"), "factors": ("combined", "pd"), "both": ("combined", "base")}
_TAIL_SPAN = (0.9, 0.9999)
_TAIL_POINTS = 60
_SMALL_BOOK = 500


@dataclass(frozen=True)
class _Variants:
    """`twins` names, for each variant, the first one that equals it and was simulated in its stead."""

    portfolio: HeldIssuers
    books: dict[str, ObligorBook]
    simulation: Simulation
    twins: dict[str, str]

    def charge(self, variant: str, measure: str = "irc") -> Charge:
        return self.simulation.charges[self.twins[variant], measure]


def run(ctx: StepContext) -> None:
    if not ctx.arrow(tables.LOSSES.name).num_rows:
        return
    calibration, shares = read_calibration(ctx), _covered_shares(ctx)
    freedom, paths = degrees_of_freedom(ctx), ctx.settings(IrcSettings).paths
    rows: dict[Table, list[Row]] = defaultdict(list)
    for portfolio in read_portfolios(ctx, calibration.issuers):
        books = {
            "base": portfolio.book(calibration.market_loadings, calibration.probabilities),
            "factors": portfolio.book(calibration.extended_loadings, calibration.probabilities),
            "pd": portfolio.book(calibration.market_loadings, calibration.adjusted_probabilities),
            "combined": portfolio.book(calibration.extended_loadings, calibration.adjusted_probabilities),
        }
        # The extensions move the charge by a fraction of a percent. A small book can afford the paths to show that.
        least = 262_144 if len(portfolio.rows) <= _SMALL_BOOK else 65_536
        simulated = simulate_distinct(
            ctx, portfolio, books, MEASURES, freedom=freedom, seed=ctx.seed, paths=paths, least_paths=least
        )
        variants = _Variants(portfolio, books, *simulated)
        for table, row in (*_charges(variants), *_by_variant(ctx, variants)):
            rows[table].append({"portfolio": portfolio.name, **row})
        _report(ctx, variants, shares[portfolio.name])
    for table, table_rows in rows.items():
        ctx.write(table, table_rows)


def columns(name: str, estimate: Estimate | Charge, scale: float = 1.0) -> Row:
    return {name: scale * estimate.value, f"{name}_se": scale * estimate.standard_error}


def _charges(variants: _Variants) -> Iterator[tuple[Table, Row]]:
    for variant in tables.VARIANTS:
        for measure in MEASURES:
            charge = variants.charge(variant, measure)
            row = {"variant": variant, "measure": measure, "paths": variants.simulation.paths}
            row |= columns("value", charge) | columns("expected_shortfall", charge.expected_shortfall)
            row |= columns("change", charge.minus(variants.charge("base", measure)))
            yield tables.IRC, row | columns("index_value", charge.over(variants.charge("base")), 100)
    combined = variants.charge("combined")
    for effect, (after, before) in _EFFECTS.items():
        difference = variants.charge(after).minus(variants.charge(before))
        share = variants.charge(after).minus(variants.charge(before), relative_to=combined)
        yield tables.EFFECTS, {"effect": effect} | columns("value", difference) | columns("share", share)


def _by_variant(ctx: StepContext, variants: _Variants) -> Iterator[tuple[Table, Row]]:
    simulation = variants.simulation
    tail = LossTail(simulation.losses("base"), simulation.weights)
    lowest, highest = (tail.quantile(confidence).value for confidence in _TAIL_SPAN)
    levels = np.unique(np.linspace(lowest, highest, _TAIL_POINTS))
    exact = ctx.map_chunks(
        partial(default_moments, degrees_of_freedom=degrees_of_freedom(ctx)),
        [variants.books[name] for name in simulation.books],
    )
    for name, moments in zip(simulation.books, list(exact), strict=True):
        mean, variance = simulation.moments(name)
        row = {"exact_mean": moments.mean, "exact_variance": max(moments.variance, 0.0)}
        rows = [
            (tables.DEFAULT_MOMENTS, row | columns("simulated_mean", mean) | columns("simulated_variance", variance))
        ]
        for level, probability, error in zip(levels, *simulation.exceedance(name, levels), strict=True):
            rows.append((tables.TAIL, {"loss": level, "probability": min(probability, 1.0), "probability_se": error}))
        rows += _contributions(ctx, variants, name)
        for variant in (variant for variant, twin in variants.twins.items() if twin == name):
            yield from ((table, {"variant": variant, **row}) for table, row in rows)


def _contributions(ctx: StepContext, variants: _Variants, book: str) -> Iterator[tuple[Table, Row]]:
    issuers = variants.portfolio.issuers
    groups = [pd.factorize(issuers[dimension], sort=True) for dimension in _DIMENSIONS]
    by_issuer, *by_group = euler_contributions(
        variants.simulation, book, groupings=[codes for codes, _ in groups], map_chunks=ctx.map_chunks
    )
    for issuer, value, error in zip(issuers["issuer_id"], by_issuer.values, by_issuer.standard_errors, strict=True):
        yield tables.CONTRIBUTIONS, {"issuer_id": issuer, "value": value, "value_se": error}
    for dimension, (codes, names), parts in zip(_DIMENSIONS, groups, by_group, strict=True):
        exposures = np.bincount(codes, variants.portfolio.exposures)
        for name, exposure, value, error in zip(names, exposures, parts.values, parts.standard_errors, strict=True):
            row = {"dimension": dimension, "group_name": name, "exposure": exposure, "value": value, "value_se": error}
            yield tables.GROUP_CONTRIBUTIONS, row


def _report(ctx: StepContext, variants: _Variants, covered_share: float) -> None:
    base, combined = variants.charge("base"), variants.charge("combined")
    ctx.headline(
        variants.portfolio.name,
        "Incremental risk charge (99.9%, one year)",
        combined.value,
        unit="money",
        covered_share=covered_share,
        without_climate=base.value,
        value_se=combined.standard_error,
        change_se=combined.minus(base).standard_error,
    )
    rough = {
        measure
        for (_, measure), charge in variants.simulation.charges.items()
        if charge.standard_error > TARGET_ERROR * abs(charge.value)
    }
    if rough:
        note = (
            f"After {variants.simulation.paths:,} paths, the standard error is above {TARGET_ERROR:.1%} for "
            f"{' and '.join(f'`{measure}`' for measure in sorted(rough))}. More `paths` lower it, but slowly where "
            "a few large names make the loss jump near its quantile. The expected shortfall is then steadier."
        )
        ctx.note(f"precision of {variants.portfolio.name}", note, "warning")


def _covered_shares(ctx: StepContext) -> dict[str, float]:
    shares = ctx.query(
        """SELECT portfolio, coalesce(fsum(abs(exposure_at_default)) FILTER (left_out IS NULL), 0)
            / nullif(fsum(abs(exposure_at_default)), 0) AS share FROM inputs.credit_book GROUP BY portfolio"""
    )
    return dict(zip(shares["portfolio"], shares["share"], strict=True))
