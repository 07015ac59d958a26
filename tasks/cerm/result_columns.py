"""One portfolio's losses as columns of the result tables."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from climrisk.models.arrays import Ints
from climrisk.models.cerm import HorizonLoss, climate_premium, expected_loss, yearly_maturity_adjustment
from climrisk.models.cerm.allocation import split_portfolio
from climrisk.models.cerm.premium import part_premiums
from climrisk.study.models.cerm import CermSettings
from climrisk.study.tables import Table
from climrisk.tasks.cerm import tables
from climrisk.tasks.cerm.calibration import CermCalibration
from climrisk.tasks.cerm.holdings import Holdings
from climrisk.tasks.cerm.scenario_losses import ScenarioLosses

Columns = dict[str, Any]
"""Arrays of one length, and single values that stand for every row."""


def result_rows(
    settings: CermSettings, model: CermCalibration, held: Holdings, losses: ScenarioLosses
) -> Iterator[tuple[Table, Columns]]:
    for scenario, factors in model.scenarios.items():
        named = {"portfolio": held.name, "scenario": scenario, "caveat": model.caveat(scenario, held.groups)}
        yield tables.CERM_YEARLY_LOSS, named | _years(settings, model, held, losses, scenario)
        without_physical = expected_loss(held.portfolio.book, factors.without_physical())
        for horizon in losses.horizons:
            case, loss = named | {"horizon_years": horizon}, losses.summed[scenario, horizon]
            totals = _loss(held, loss, losses.summed[tables.ECONOMIC_ONLY, horizon], horizon, settings.cost_of_capital)
            yield tables.CERM_LOSS, case | totals | {"expected_loss_without_physical": without_physical[:horizon].sum()}
            yield tables.CERM_TAIL_FACTORS, case | _tail_factors(model, loss)
            yield tables.CERM_DISTRIBUTION, case | _distribution(loss)
    for table, column, labels in (
        (tables.CERM_CONTRIBUTIONS, "group_name", held.issuers["group_name"]),
        (tables.CERM_SECTOR_CONTRIBUTIONS, "sector", held.issuers["sector"]),
        (tables.CERM_ISSUER_CONTRIBUTIONS, "issuer_id", _listed(held, settings.listed_issuers)),
    ):
        part, names = pd.factorize(labels)
        for columns in _contributions(model, held, losses, part, settings.cost_of_capital):
            yield table, columns | {"portfolio": held.name, column: names}


def _listed(held: Holdings, count: int) -> "pd.Series[str]":
    listed = np.zeros(len(held.issuers), dtype=np.bool_)
    principal = np.bincount(held.portfolio.borrower, held.portfolio.principal)
    listed[np.argsort(-principal, kind="stable")[:count]] = True
    return held.issuers["issuer_id"].where(listed, tables.OTHER_ISSUERS)


def _loss(held: Holdings, loss: HorizonLoss, base: HorizonLoss, horizon: int, cost_of_capital: float) -> Columns:
    exposure_years = math.fsum(held.portfolio.exposure[:, :horizon].ravel())
    premium = climate_premium(loss, base, exposure_years, cost_of_capital=cost_of_capital)
    granularity = loss.granularity
    return {
        "expected_loss": [loss.expected_loss],
        "stressed_loss": loss.stressed_loss.value,
        "stressed_loss_se": loss.stressed_loss.standard_error,
        "capital": loss.capital,
        "premium_bp": premium.value,
        "premium_bp_se": premium.standard_error,
        "exposure_years": exposure_years,
        "herfindahl": held.portfolio.herfindahl,
        "granularity_adjustment": np.nan if granularity is None else granularity.value,
        "granularity_adjustment_se": np.nan if granularity is None else granularity.standard_error,
        "granularity_reliable": None
        if granularity is None
        else loss.granularity_is_reliable(held.portfolio.herfindahl),
        "simulated_mean": loss.simulated_mean.value,
        "simulated_mean_se": loss.simulated_mean.standard_error,
        "paths": loss.paths,
    }


def _contributions(
    model: CermCalibration, held: Holdings, losses: ScenarioLosses, part: Ints, cost_of_capital: float
) -> Iterator[Columns]:
    """Each part's losses and premium, for every scenario and horizon."""
    parts = split_portfolio(held.portfolio, part)
    for horizon in losses.horizons:
        exposure_years = parts.exposure[:, :horizon].sum(axis=1)
        shares = {scenario: parts.contributions(losses.summed[scenario, horizon]) for scenario in model.scenarios}
        for scenario, own in shares.items():
            premium, error = part_premiums(own, shares[tables.ECONOMIC_ONLY], exposure_years, cost_of_capital)
            yield vars(own) | {
                "scenario": scenario,
                "horizon_years": horizon,
                "exposure_years": exposure_years,
                "premium_bp": premium,
                "premium_bp_se": error,
                # A part's share of the tail depends on all the others.
                "caveat": model.caveat(scenario, held.groups),
            }


def _distribution(loss: HorizonLoss) -> Columns:
    edges = {"loss_from": loss.bin_edges[:-1], "loss_to": loss.bin_edges[1:]}
    return edges | {"probability": loss.bin_probabilities, "beyond_se": loss.beyond_se}


def _tail_factors(model: CermCalibration, loss: HorizonLoss) -> Columns:
    years = model.years[: len(loss.tail.factor_means)]
    return {
        "year": np.repeat(years, len(model.factors)),
        "factor": model.factors * len(years),
        "mean": loss.tail.factor_means.ravel(),
        "mean_se": loss.tail.factor_errors.ravel(),
    }


def _years(
    settings: CermSettings, model: CermCalibration, held: Holdings, losses: ScenarioLosses, scenario: str
) -> Columns:
    book, factors = held.portfolio.book, model.scenarios[scenario]
    expected = expected_loss(book, factors)
    adjustment = yearly_maturity_adjustment(book, factors, confidence=settings.confidence)
    stressed, errors = np.array([(each.value, each.standard_error) for each in losses.yearly[scenario]]).T
    return {
        "year": model.years,
        "exposure": held.portfolio.exposure.sum(axis=0),
        "expected_loss": expected,
        "stressed_loss": stressed,
        "stressed_loss_se": errors,
        "capital": stressed - expected,
        "maturity_adjustment": adjustment,
        "adjusted_capital": adjustment * (stressed - expected),
        "adjusted_capital_se": adjustment * errors,
    }
