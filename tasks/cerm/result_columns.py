"""One portfolio's losses as columns of the result tables."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from climrisk.models.cerm import HorizonLoss, climate_premium, contributions, expected_loss
from climrisk.models.cerm.premium import premium_bp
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
    sectors, issuers = pd.factorize(held.issuers["sector"]), pd.factorize(_listed(held, settings.listed_issuers))
    for (scenario, horizon), loss in losses.summed.items():
        case = {"portfolio": held.name, "scenario": scenario, "horizon_years": horizon}
        base = losses.summed[tables.ECONOMIC_ONLY, horizon]
        yield tables.CERM_LOSS, case | _loss(held, loss, base, horizon, settings.cost_of_capital)
        yield tables.CERM_CONTRIBUTIONS, case | _groups(model, held, loss, base, horizon, settings.cost_of_capital)
        for table, column, (part, names) in (
            (tables.CERM_SECTOR_CONTRIBUTIONS, "sector", sectors),
            (tables.CERM_ISSUER_CONTRIBUTIONS, "issuer_id", issuers),
        ):
            yield table, case | {column: names} | vars(contributions(held.portfolio, loss, part))
        yield tables.CERM_TAIL_FACTORS, case | _tail_factors(model, loss)
        bins = {"loss_from": loss.bin_edges[:-1], "loss_to": loss.bin_edges[1:], "probability": loss.bin_probabilities}
        yield tables.CERM_DISTRIBUTION, case | bins | {"beyond_se": loss.beyond_se}
    for scenario in losses.yearly:
        yield (
            tables.CERM_YEARLY_LOSS,
            {"portfolio": held.name, "scenario": scenario} | _years(model, held, losses, scenario),
        )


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


def _groups(
    model: CermCalibration, held: Holdings, loss: HorizonLoss, base: HorizonLoss, horizon: int, cost_of_capital: float
) -> Columns:
    portfolio = held.portfolio
    part, names = pd.factorize(held.issuers["group_name"])
    own, without = contributions(portfolio, loss, part), contributions(portfolio, base, part)
    by_group = np.bincount(portfolio.book.group, portfolio.exposure[:, :horizon].sum(axis=1))
    exposure_years = np.array([by_group[model.groups.index(name)] for name in names], dtype=np.float64)
    rises = own.expected_loss - without.expected_loss, own.stressed_loss - without.stressed_loss
    error = np.hypot(own.stressed_loss_se, without.stressed_loss_se) * (rises[1] != 0)
    return vars(own) | {
        "group_name": names,
        "exposure_years": exposure_years,
        "premium_bp": premium_bp(*rises, exposure_years, cost_of_capital),
        "premium_bp_se": premium_bp(0.0, error, exposure_years, cost_of_capital),
    }


def _tail_factors(model: CermCalibration, loss: HorizonLoss) -> Columns:
    years = model.years[: len(loss.tail.factor_means)]
    return {
        "year": np.repeat(years, len(model.factors)),
        "factor": model.factors * len(years),
        "mean": loss.tail.factor_means.ravel(),
        "mean_se": loss.tail.factor_errors.ravel(),
    }


def _years(model: CermCalibration, held: Holdings, losses: ScenarioLosses, scenario: str) -> Columns:
    expected = expected_loss(held.portfolio.book, model.scenarios[scenario])
    stressed, errors = np.array([(each.value, each.standard_error) for each in losses.yearly[scenario]]).T
    return {
        "year": model.years,
        "exposure": held.portfolio.exposure.sum(axis=0),
        "expected_loss": expected,
        "stressed_loss": stressed,
        "stressed_loss_se": errors,
        "capital": stressed - expected,
    }
