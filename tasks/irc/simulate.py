"""Simulates each portfolio in the four variants, and stores all that is read from those paths."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.credit import Estimate, LossTail
from climrisk.models.irc import Charge, Contributions, ObligorBook, Simulation, default_moments, euler_contributions
from climrisk.models.irc.book import MEASURES
from climrisk.models.irc.moments import pooled_default_moments
from climrisk.study.models.irc import IrcSettings
from climrisk.study.tables import Table
from climrisk.tasks.irc import tables
from climrisk.tasks.irc.books import (
    TARGET_ERROR,
    HeldIssuers,
    basel_loadings,
    degrees_of_freedom,
    read_calibration,
    read_portfolios,
    simulate_distinct,
)
from climrisk.tasks.irc.headlines import Charges, PortfolioFacts, factor_effect_needs, pd_effect_needs, record_headlines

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

    @property
    def charges(self) -> Charges:
        return {(variant, measure): self.charge(variant, measure) for variant in self.twins for measure in MEASURES}


def run(ctx: StepContext) -> None:
    calibration, positions = read_calibration(ctx), ctx.query_file("irc/portfolios").set_index("portfolio")
    at_basel = basel_loadings(calibration)
    rows: dict[Table, list[Row]] = defaultdict(list)
    contributions, headlines = [], []
    for portfolio in read_portfolios(ctx, calibration.issuers):
        market, extended = calibration.market_loadings, calibration.extended_loadings
        plain, adjusted = calibration.probabilities, calibration.adjusted_probabilities
        cases = (market, plain), (extended, plain), (market, adjusted), (extended, adjusted)
        variants = _simulated(ctx, portfolio, dict(zip(tables.VARIANTS, cases, strict=True)))
        is_basel = extended.shape[1] == 1 and np.allclose(extended[portfolio.rows], at_basel[portfolio.rows])
        basel_cases = {"base": (at_basel, plain), "pd": (at_basel, adjusted)}
        basel = variants if is_basel else _simulated(ctx, portfolio, basel_cases)
        facts = _facts(ctx, variants, positions.loc[portfolio.name].to_dict(), is_basel)

        parts = {name: _contributions(ctx, variants, name) for name in variants.simulation.books}
        contributions += [
            _issuer_rows(portfolio, name, parts[twin][0]) for name, twin in sorted(variants.twins.items())
        ]
        found = [*_charges(variants), *_effects(variants, facts), *_by_variant(ctx, variants, parts), *_basel(basel)]
        for table, row in (*found, (tables.PORTFOLIOS, vars(facts))):
            rows[table].append({"portfolio": portfolio.name, **row})
        headlines.append((facts, variants.charges, basel.charges))
        _note_precision(ctx, variants)
    for table, table_rows in rows.items():
        ctx.write(table, table_rows)
    ctx.write(tables.CONTRIBUTIONS, pa.concat_tables(contributions))
    record_headlines(ctx, headlines)


def _simulated(ctx: StepContext, portfolio: HeldIssuers, cases: dict[str, tuple[Floats, Floats]]) -> _Variants:
    """From each variant's loadings and migration rows."""
    books = {name: portfolio.book(*case) for name, case in cases.items()}
    freedom, paths = degrees_of_freedom(ctx), ctx.settings(IrcSettings).paths
    # The extensions move the charge by a fraction of a percent. A small book can afford the paths to show that.
    least = 262_144 if len(portfolio.rows) <= _SMALL_BOOK else 65_536
    simulated = simulate_distinct(
        ctx, portfolio, books, MEASURES, freedom=freedom, seed=ctx.seed, paths=paths, least_paths=least
    )
    return _Variants(portfolio, books, *simulated)


def _facts(ctx: StepContext, variants: _Variants, positions: dict[Any, Any], is_basel: bool) -> PortfolioFacts:
    portfolio, pooled = variants.portfolio, int(variants.simulation.is_pooled.sum())
    if pooled:
        note = f"Of {len(portfolio.rows):,} issuers in {portfolio.name}, the {pooled:,} smaller are simulated in pools."
        ctx.note(f"pools of {portfolio.name}", note, "assumption")
    return PortfolioFacts(
        portfolio.name,
        len(portfolio.rows),
        pooled,
        positions["covered_share"],
        "default" if positions["is_loans"] else "irc",
        is_basel,
        pd_effect_needs(ctx, portfolio),
        factor_effect_needs(ctx),
    )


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


def _basel(variants: _Variants) -> Iterator[tuple[Table, Row]]:
    for variant in ("base", "pd"):
        for measure in MEASURES:
            charge = variants.charge(variant, measure)
            yield tables.BASEL, {"variant": variant, "measure": measure} | columns("value", charge)


def _effects(variants: _Variants, facts: PortfolioFacts) -> Iterator[tuple[Table, Row]]:
    combined = variants.charge("combined")
    for effect, (after, before) in _EFFECTS.items():
        difference = variants.charge(after).minus(variants.charge(before))
        share = variants.charge(after).minus(variants.charge(before), relative_to=combined)
        if facts.factor_effect_needs if effect == "factors" else facts.pd_effect_needs:
            difference = share = Estimate(np.nan, np.nan)
        yield tables.EFFECTS, {"effect": effect} | columns("value", difference) | columns("share", share)


def _by_variant(
    ctx: StepContext, variants: _Variants, parts: dict[str, list[Contributions]]
) -> Iterator[tuple[Table, Row]]:
    simulation = variants.simulation
    tail = LossTail(simulation.losses("base"), simulation.weights)
    lowest, highest = (tail.quantile(confidence).value for confidence in _TAIL_SPAN)
    levels = np.unique(np.linspace(lowest, highest, _TAIL_POINTS))
    exact_moments = pooled_default_moments if simulation.is_pooled.any() else default_moments
    exact = ctx.map_chunks(
        partial(exact_moments, degrees_of_freedom=degrees_of_freedom(ctx)),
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
        rows += _group_rows(variants.portfolio, parts[name][1:])
        for variant in (variant for variant, twin in variants.twins.items() if twin == name):
            yield from ((table, {"variant": variant, **row}) for table, row in rows)


def _contributions(ctx: StepContext, variants: _Variants, book: str) -> list[Contributions]:
    """By issuer, and then by each dimension."""
    groupings = [pd.factorize(variants.portfolio.issuers[dimension], sort=True)[0] for dimension in _DIMENSIONS]
    return euler_contributions(variants.simulation, book, groupings=groupings, map_chunks=ctx.map_chunks)


def _issuer_rows(portfolio: HeldIssuers, variant: str, parts: Contributions) -> pa.Table:
    keys = {"portfolio": pa.repeat(portfolio.name, len(parts.values)), "variant": pa.repeat(variant, len(parts.values))}
    issuer_ids = pa.array(portfolio.issuers["issuer_id"])
    return pa.table(keys | {"issuer_id": issuer_ids, "value": parts.values, "value_se": parts.standard_errors})


def _group_rows(portfolio: HeldIssuers, by_group: list[Contributions]) -> Iterator[tuple[Table, Row]]:
    for dimension, parts in zip(_DIMENSIONS, by_group, strict=True):
        codes, names = pd.factorize(portfolio.issuers[dimension], sort=True)
        exposures = np.bincount(codes, portfolio.exposures)
        for name, exposure, value, error in zip(names, exposures, parts.values, parts.standard_errors, strict=True):
            row = {"dimension": dimension, "group_name": name, "exposure": exposure, "value": value, "value_se": error}
            yield tables.GROUP_CONTRIBUTIONS, row


def _note_precision(ctx: StepContext, variants: _Variants) -> None:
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
