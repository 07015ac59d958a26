"""The yearly intensity of each factor under each scenario."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.models.arrays import Floats, Ints
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.factors_and_groups import ECONOMIC, in_model_order, name_key
from climrisk.tasks.cerm.gdp_losses import gdp_losses
from climrisk.tasks.cerm.given_intensities import given_intensities
from climrisk.tasks.cerm.tables import CERM_INTENSITIES, ECONOMIC_ONLY
from climrisk.tasks.inputs.scenario_series import ScenarioSeries

USUAL_HORIZONS = (1, 5, 10, 20)
_LONGEST_HORIZON = 100


def run(ctx: StepContext) -> None:
    if ctx.has("inputs.intensities"):
        by_scenario = given_intensities(ctx)
    elif ctx.has("inputs.scenarios"):
        by_scenario = gdp_losses(ctx)
    else:
        raise InputError("cerm needs the input `scenarios`, with NGFS's GDP losses, or `intensities`. Add one of them.")
    if name_key(ECONOMIC_ONLY) in map(name_key, by_scenario):
        raise InputError(f'cerm adds the scenario "{ECONOMIC_ONLY}" itself. Give yours another name.')

    shortest = min((each for series in by_scenario.values() for each in series.values()), key=lambda s: s.years[-1])
    years = _years(ctx, shortest)
    factors = in_model_order(name for series in by_scenario.values() for name in series)
    values = np.array(
        [
            [_values(ctx, scenario, name, series.get(name), years) for name in factors]
            for scenario, series in by_scenario.items()
        ]
    )
    _check_year_one(ctx, list(by_scenario), values)
    rows = pd.MultiIndex.from_product(
        [list(by_scenario), factors, years], names=["scenario", "factor", "year"]
    ).to_frame()
    ctx.write(CERM_INTENSITIES, rows.assign(intensity=values.ravel(), extended=rows["year"] > shortest.years[-1]))


def _years(ctx: StepContext, shortest: ScenarioSeries) -> Ints:
    """The calendar years up to the longest horizon."""
    settings, start, end = ctx.settings(CermSettings), ctx.as_of.year, int(shortest.years[-1])
    least = USUAL_HORIZONS[-1] if settings.extend == "flat" else 1
    count = max(settings.horizons or (least, min(end - start, _LONGEST_HORIZON)))
    if start + count > end:
        if settings.extend != "flat":
            shorter = f"Keep `models.cerm.horizons` to {end - start} years, or set" if end > start else "Set"
            raise InputError(
                f"{shortest.place}: the series ends in {end}, but the longest horizon reaches {start + count}.\n"
                f"{shorter} `models.cerm.extend: flat` to hold the last intensities."
            )
        ctx.note(
            "extension", f"Series that end before {start + count}, the first in {end}, are held flat.", "assumption"
        )
    return np.arange(start + 1, start + count + 1)


def _values(ctx: StepContext, scenario: str, factor: str, series: ScenarioSeries | None, years: Ints) -> Floats:
    if series is None and factor == ECONOMIC:
        downturn = ctx.settings(CermSettings).downturn
        note = (
            f"The economic factor's intensity is assumed to be {downturn:g}% of GDP. Climate losses are measured"
            " against it, so a larger `downturn` gives a much smaller premium."
        )
        ctx.note("downturn", note, "assumption")
        return np.full(len(years), downturn)
    if series is None:
        return np.zeros(len(years))
    if series.years[0] > years[0]:
        ctx.note(
            "early years", f"Before {series.years[0]}, where a series starts, its first value is used.", "fallback"
        )
    losses = series.at(years)
    if (losses < -1e-9).any():
        ctx.note("GDP gains", f"Under {scenario}, years in which `{factor}` raises GDP count as zero.", "assumption")
    return np.where(losses > 0, losses, 0.0)


def _check_year_one(ctx: StepContext, scenarios: list[str], values: Floats) -> None:
    """`values` is shaped (scenarios, factors, years)."""
    economic = values[:, 0]
    if not (economic[:, 0] > 0).all():
        raise InputError(
            f"In `intensities`, `{ECONOMIC}` must be above zero in {ctx.as_of.year + 1}, the model's year one."
        )
    relative = economic / economic[:, :1]
    if not np.allclose(relative, relative[0]):
        raise InputError(
            f"In `intensities`, `{ECONOMIC}` moves differently in different scenarios, so they have no common"
            f' "{ECONOMIC_ONLY}".\nGive all scenarios the same rows for it, or run them one at a time.'
        )
    if present := [name for name, first in zip(scenarios, values[:, 1:, 0], strict=True) if first.any()]:
        note = (
            f"Year one is Basel's, so the climate risk already present then earns no premium, under {some_of(present)}."
        )
        ctx.note("year one", note, "assumption")
