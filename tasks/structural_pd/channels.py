"""The four ways in which a scenario's carbon price reaches the assets. Each gives columns of the result tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.models import structural_pd as model
from climrisk.models.arrays import Floats
from climrisk.models.structural_pd.jump_diffusion import Weights
from climrisk.study.models.structural_pd import Channel, StructuralPdSettings
from climrisk.tasks.structural_pd.calibrated_issuers import balance_sheets

Columns = dict[str, Floats]


@dataclass(frozen=True)
class Scenario:
    """A scenario in one region."""

    name: str
    issuer_ids: "pd.Series[str]"
    jump_rate: float
    price_step: float
    """NaN where no channel needs it."""
    gaps: Floats
    """Each coming year's price less its reference price. Empty where the scenario has a price step alone."""

    def allows(self, channel: Channel) -> bool:
        return channel in ("jump", "jump_uncompensated") or self.gaps.size > 0


def with_unit_jumps(issuers: pd.DataFrame) -> pd.DataFrame:
    """Adds the jumps of a price step of 1. Their sizes spread over a whole sector, whatever its issuers' regions."""
    firms = issuers["emissions"], issuers["asset_value"], issuers["sector"].factorize()[0]
    jumps = model.carbon_jumps(*firms, 1.0, 1.0, peers=issuers["counts_as_peer"])
    return issuers.assign(unit_mean=jumps.mean, unit_std=jumps.std)


def climate_columns(
    issuers: pd.DataFrame, scenario: Scenario, channel: Channel, years: int, settings: StructuralPdSettings
) -> Columns:
    """Computes the columns with climate risk.

    For calibrated issuers with emissions, as `with_unit_jumps` gives them.
    """
    if channel == "direct_shock":
        return _direct_shock(issuers, scenario.gaps[:years])
    if channel == "jump_path":
        return _jump_path(issuers, _jumps(issuers, scenario, np.maximum(np.diff(scenario.gaps[:years], prepend=0), 0)))
    if channel == "jump":
        jumps = _jumps(issuers, scenario, scenario.price_step)
        without_own = model.Jumps(jumps.rate, 0.0, jumps.std)
        spread_only_pd = model.jump_pd(*balance_sheets(issuers), years, without_own, weights=settings.weights)
        return _jump(issuers, jumps, years, True, settings.weights) | {"spread_only_pd": spread_only_pd}
    # Nothing offsets these jumps, so a year's worth of them must add up to one yearly step.
    return _jump(
        issuers, _jumps(issuers, scenario, scenario.price_step / scenario.jump_rate), years, False, "corrected"
    )


def _jumps(issuers: pd.DataFrame, scenario: Scenario, step: float | Floats) -> model.Jumps:
    mean, std = (np.multiply.outer(issuers[name].to_numpy(), step) for name in ("unit_mean", "unit_std"))
    return model.Jumps(scenario.jump_rate, mean + 0.0, std)


def _jump(issuers: pd.DataFrame, jumps: model.Jumps, years: int, compensated: bool, weights: Weights) -> Columns:
    arguments = (*balance_sheets(issuers), years, jumps)
    slopes = model.jump_sensitivities(*arguments, compensated=compensated, weights=weights)
    return _described(jumps) | {
        "climate_pd": model.jump_pd(*arguments, compensated=compensated, weights=weights),
        "to_asset_value": slopes.assets,
        "to_jump_rate": slopes.jump_rate,
        "to_jump_mean": slopes.jump_mean,
        "to_jump_std": slopes.jump_std,
    }


def _jump_path(issuers: pd.DataFrame, jumps: model.Jumps) -> Columns:
    mean_year = model.Jumps(jumps.rate[:, 0], jumps.mean.mean(axis=1), jumps.std.mean(axis=1))
    return _described(mean_year) | {"climate_pd": model.jump_path_pd(*balance_sheets(issuers), jumps)}


def _direct_shock(issuers: pd.DataFrame, price_rises: Floats) -> Columns:
    assets, debt, rate, vol = balance_sheets(issuers)
    cost = model.carbon_cost(issuers["emissions"], price_rises, rate, pass_through=issuers["pass_through"])
    climate_pd = model.direct_shock_pd(assets, debt, rate, vol, price_rises.size, cost)
    return {"climate_pd": climate_pd, "asset_shock": cost / assets}


def _described(jumps: model.Jumps) -> Columns:
    downward = np.where(jumps.inert, np.nan, jumps.downward_probability)
    return {"jump_rate": jumps.rate, "jump_mean": jumps.mean, "jump_std": jumps.std, "downward_probability": downward}
