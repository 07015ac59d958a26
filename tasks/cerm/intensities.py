"""The yearly intensity of each factor under each scenario."""

import math

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.retracted_damages import NOT_MEASURED
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.models.arrays import Floats, Ints
from climrisk.models.cerm.factors import GdpEffect
from climrisk.models.cerm.gdp import new_gdp_losses, year_position
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.factors_and_groups import ECONOMIC, in_model_order, regions_of
from climrisk.tasks.cerm.gdp_losses import FactorSeries, gdp_losses
from climrisk.tasks.cerm.given_intensities import given_intensities
from climrisk.tasks.cerm.tables import CERM_INTENSITIES, CERM_LATER_INTENSITIES, ECONOMIC_ONLY
from climrisk.tasks.inputs.scenario_series import ScenarioSeries

USUAL_HORIZONS = (1, 5, 10, 20)
_LONGEST_HORIZON = 100
_EFFECTS = {
    "drift": (
        "Each year's new loss of GDP lowers borrowers' asset values and adds to their volatility. What was lost before"
        " `as_of` is taken to be in today's grades, and a recovery of GDP counts as zero."
    ),
    "growth": (
        "Each year's new loss of GDP adds to the volatility of borrowers' asset values, and does not lower their mean."
    ),
}


def run(ctx: StepContext) -> None:
    if not (by_scenario := _series(ctx)):
        return
    if name_key(ECONOMIC_ONLY) in map(name_key, by_scenario):
        raise InputError(f'cerm adds the scenario "{ECONOMIC_ONLY}" itself. Give yours another name.')

    effect = _gdp_effect(ctx)
    shortest = min((one.series for each in by_scenario.values() for one in each.values()), key=lambda s: s.years[-1])
    # Given intensities are by calendar year. Losses of GDP count from the very day of `as_of`.
    reach = shortest.years[-1] - (ctx.as_of.year if effect == "level" else year_position(ctx.as_of))
    horizon, last_year_share = _longest_horizon(ctx, shortest, reach)
    years = ctx.as_of.year + 1 + np.arange(max(horizon, min(math.ceil(reach), _LONGEST_HORIZON)))
    factors = in_model_order(name for series in by_scenario.values() for name in series)
    cases = [(scenario, name, series.get(name)) for scenario, series in by_scenario.items() for name in factors]
    values = np.array([_values(ctx, effect, *case, years) for case in cases])
    _check_year_one(
        ctx, effect, list(by_scenario), values[:, :horizon].reshape(len(by_scenario), len(factors), horizon)
    )
    keys = pd.MultiIndex.from_product([list(by_scenario), factors, years], names=["scenario", "factor", "year"])
    caveats = [_caveat(ctx, by_scenario[scenario], factor) for scenario, factor, _ in cases]
    columns = {
        "intensity": values.ravel(),
        "extended": np.tile(np.arange(len(years)) >= reach, len(cases)),
        "gdp_effect": effect,
        "year_share": np.tile(np.where(years == years[horizon - 1], last_year_share, 1.0), len(cases)),
        "caveat": np.repeat(np.array(caveats, dtype=object), len(years)),
    }
    rows = keys.to_frame(index=False).assign(**columns)
    is_later = rows["year"] > years[horizon - 1]
    ctx.write(CERM_INTENSITIES, rows[~is_later])
    ctx.write(CERM_LATER_INTENSITIES, rows[is_later])


def _series(ctx: StepContext) -> dict[str, dict[str, FactorSeries]]:
    try:
        if ctx.has("inputs.intensities"):
            return given_intensities(ctx)
        if ctx.has("inputs.scenarios"):
            found = gdp_losses(ctx)
            if not found:
                ctx.note(
                    "scenarios", "No scenario has a loss of GDP that can be used, so there is no figure.", "warning"
                )
            return found
        raise InputError("cerm needs the input `scenarios`, with NGFS's GDP losses, or `intensities`. Add one of them.")
    except InputError:
        # Where only `stress` asks, it may have been given scenarios of its own.
        if ctx.step.lender:
            return {}
        raise


def _caveat(ctx: StepContext, series: dict[str, FactorSeries], factor: str) -> str | None:
    """Every borrower feels the economic factor, so that carries the caveat on what a scenario lacks."""
    if factor == ECONOMIC and not ctx.has("inputs.intensities") and not regions_of(series):
        return NOT_MEASURED
    return series[factor].caveat if factor in series else None


def _gdp_effect(ctx: StepContext) -> GdpEffect:
    effect = ctx.settings(CermSettings).gdp_effect
    if ctx.has("inputs.intensities"):
        note = "`intensities` are taken as each year's volatilities, as in the paper, so `gdp_effect` plays no part."
        ctx.note("gdp_effect", note, "warning" if effect == "growth" else "assumption")
        return "level"
    if effect == "level":
        raise InputError(
            "`models.cerm.gdp_effect: level` applies only to the input `intensities`. On scenario files it would take"
            " the whole gap in GDP as each year's volatility, which overstates late PDs. Remove the setting."
        )
    ctx.note("gdp_effect", _EFFECTS[effect], "assumption")
    return effect


def _longest_horizon(ctx: StepContext, shortest: ScenarioSeries, reach: float) -> tuple[int, float]:
    """Its number of years, and the part of the last that counts. The series last for `reach` years."""
    settings, start, end = ctx.settings(CermSettings), ctx.as_of.year, int(shortest.years[-1])
    least = USUAL_HORIZONS[-1] if settings.extend == "flat" else 1
    count = max(settings.horizons or (least, min(math.ceil(reach), _LONGEST_HORIZON)))
    if count <= reach:
        return count, 1.0
    if settings.horizons is None and reach > least:
        note = f"The scenarios end with {end}, so year {count} counts for its {reach % 1:.1%} that lie before then."
        ctx.note("last year", note, "assumption")
        return count, reach % 1
    if settings.extend != "flat":
        shorter = f"Keep `models.cerm.horizons` to {int(reach)} years, or set" if reach >= 1 else "Set"
        raise InputError(
            f"{shortest.place}: the series ends in {end}, but the longest horizon reaches {start + count}.\n"
            f"{shorter} `models.cerm.extend: flat` to hold the last values."
        )
    ctx.note("extension", f"Series that end before {start + count}, the first in {end}, are held flat.", "assumption")
    return count, 1.0


def _values(
    ctx: StepContext, effect: GdpEffect, scenario: str, factor: str, given: FactorSeries | None, years: Ints
) -> Floats:
    if given is None and factor == ECONOMIC:
        downturn = ctx.settings(CermSettings).downturn
        note = (
            f"The economic factor's intensity is assumed to be {downturn:g}% of GDP. Climate losses are measured"
            " against it, so a larger `downturn` gives a much smaller premium."
        )
        ctx.note("downturn", note, "assumption")
        return np.full(len(years), downturn)
    if given is None:
        return np.zeros(len(years))
    series = given.series
    if effect != "level" and series.years[0] > year_position(ctx.as_of) and series.values[0] > 0:
        note = (
            f"A series starts with a loss in {series.years[0]}, after `as_of`. That first loss is taken to be there"
            " already, and costs nothing. Add earlier years to the file to count it."
        )
        ctx.note("early years", note, "warning")
    losses = series.at(years)
    if (losses < -1e-9).any():
        ctx.note("GDP gains", f"Under {scenario}, years in which `{factor}` raises GDP count as zero.", "assumption")
    if effect == "level":
        return np.where(losses > 0, losses, 0.0)
    return new_gdp_losses(series.years, series.values, ctx.as_of, len(years))


def _check_year_one(ctx: StepContext, effect: GdpEffect, scenarios: list[str], values: Floats) -> None:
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
    present = [name for name, first in zip(scenarios, values[:, 1:, 0], strict=True) if first.any()]
    if present and effect == "level":
        note = (
            f"Year one is Basel's, so the climate risk already present then earns no premium, under {some_of(present)}."
        )
        ctx.note("year one", note, "assumption")
