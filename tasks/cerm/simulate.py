"""Each portfolio's losses under each scenario."""

from collections import defaultdict

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.models.cerm import Simulation, climate_premium
from climrisk.study.models.cerm import CermSettings
from climrisk.study.tables import Table
from climrisk.tasks.cerm.calibration import CermCalibration, read_calibration
from climrisk.tasks.cerm.holdings import Holdings, read_holdings
from climrisk.tasks.cerm.intensities import USUAL_HORIZONS
from climrisk.tasks.cerm.result_columns import result_rows
from climrisk.tasks.cerm.scenario_losses import ScenarioLosses, simulate_book
from climrisk.tasks.cerm.tables import ECONOMIC_ONLY
from climrisk.tasks.inputs.borrowed import parent_rating_caveats

_DEBT_ROWS = "SELECT row_id FROM inputs.positions WHERE asset_class IN ('bond', 'loan')"


def run(ctx: StepContext) -> None:
    ctx.cite("inputs.positions", ctx.query_arrow(_DEBT_ROWS)["row_id"].to_numpy())
    settings, model = ctx.settings(CermSettings), read_calibration(ctx)
    simulation = Simulation(seed=ctx.seed, confidence=settings.confidence, paths=settings.paths)
    usual = {years for years in (*USUAL_HORIZONS, model.scenario_years) if 1 <= years <= len(model.years)}
    horizons = sorted(settings.horizons or usual)
    borrowed = parent_rating_caveats(ctx)
    frames: dict[Table, list[pd.DataFrame]] = defaultdict(list)
    for name, exposure in _gross_exposures(ctx).items():
        if (held := read_holdings(ctx, model, name)) is None:
            continue
        losses = simulate_book(held.portfolio.book, model.scenarios, horizons, simulation, ctx.map_chunks)
        for table, columns in result_rows(settings, model, held, losses):
            frames[table].append(pd.DataFrame(columns))
        share = min(held.portfolio.principal.sum() / exposure, 1.0)
        _record_headlines(ctx, model, held, losses, share, borrowed.get(name))
        _warn(ctx, held, losses, simulation)
    for table, parts in frames.items():
        ctx.write(table, pd.concat(parts, ignore_index=True))


def _gross_exposures(ctx: StepContext) -> dict[str, float]:
    """By portfolio. Amounts are sorted, so that the order of the files changes no bit of a sum."""
    rows = ctx.arrow("inputs.credit_book").select(["portfolio", "exposure_at_default"]).to_pandas()
    by_portfolio = rows["exposure_at_default"].abs().groupby(rows["portfolio"])
    return {str(name): float(np.sort(amounts).sum()) for name, amounts in by_portfolio}


def _record_headlines(
    ctx: StepContext, model: CermCalibration, held: Holdings, losses: ScenarioLosses, share: float, borrowed: str | None
) -> None:
    settings, horizon = ctx.settings(CermSettings), len(model.years)
    # Whichever of the two stays the same from one year's run to the next.
    is_scenario_end = settings.horizons is None and horizon == model.scenario_years
    last_year = model.years[-1] - (model.last_year_share < 1)
    span = f"to {last_year}" if is_scenario_end else f"over {counted(horizon, 'year')}"
    base, exposure_years = losses.summed[ECONOMIC_ONLY, horizon], float(held.portfolio.exposure.sum())
    for scenario in list(model.scenarios)[1:]:
        loss = losses.summed[scenario, horizon]
        stressed, without = loss.adjusted_stressed_loss, base.adjusted_stressed_loss
        caveat = " ".join(filter(None, [model.caveat(scenario, held.groups), borrowed])) or None
        ctx.headline(
            held.name,
            f"{100 * settings.confidence:g}% stressed credit loss {span}",
            stressed.value,
            unit="money",
            covered_share=share,
            scenario=scenario,
            without_climate=without.value,
            value_se=stressed.standard_error,
            change_se=loss.adjusted_rise(base).standard_error,
            caveat=caveat,
            method_version=3,
        )
        if exposure_years > 0:
            premium = climate_premium(loss, base, exposure_years, cost_of_capital=settings.cost_of_capital)
            ctx.headline(
                held.name,
                f"Climate premium {span}",
                premium.value,
                unit="bp",
                covered_share=share,
                scenario=scenario,
                value_se=premium.standard_error,
                caveat=caveat,
                method_version=2,
            )


def _warn(ctx: StepContext, held: Holdings, losses: ScenarioLosses, simulation: Simulation) -> None:
    herfindahl = held.portfolio.herfindahl
    rough = {
        horizon
        for (_, horizon), loss in losses.summed.items()
        if loss.granularity is not None and not loss.granularity_is_reliable(herfindahl)
    }
    if rough:
        note = (
            f"{held.name} is as concentrated as {counted(round(1 / herfindahl), 'equal name')}, so for horizons up to"
            f" {counted(max(rough), 'year')} its granularity adjustment is only a rough guide."
        )
        # The headline is at the longest horizon.
        ctx.note("granularity", note, "warning" if max(losses.horizons) in rough else "assumption")
    estimates = [loss.stressed_loss for loss in losses.summed.values()]
    estimates += [each for years in losses.yearly.values() for each in years]
    worst = max((each.standard_error / each.value for each in estimates if each.value > 0), default=0.0)
    if simulation.paths is None and worst > simulation.relative_error:
        note = f"{held.name}: at the limit on paths, a stressed loss still has a standard error of {worst:.2%}."
        ctx.note("precision", note, "warning")
