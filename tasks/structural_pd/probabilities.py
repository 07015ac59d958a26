"""Each calibrated issuer's PD by scenario, channel and horizon."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.models.structural_pd import default_probability, distance_to_default
from climrisk.study.models.structural_pd import Channel, StructuralPdSettings
from climrisk.tasks.structural_pd import tables
from climrisk.tasks.structural_pd.calibrated_issuers import balance_sheets, issuers_with_emissions
from climrisk.tasks.structural_pd.channels import Scenario, climate_columns, with_unit_jumps


def run(ctx: StepContext) -> None:
    settings = ctx.settings(StructuralPdSettings)
    calibrated, emitters = ctx.frame(tables.ASSET_VALUES.name), with_unit_jumps(issuers_with_emissions(ctx))
    scenarios = _scenarios(ctx)
    cases = [(name, one) for name, regions in scenarios.items() for one in settings.channels if regions[0].allows(one)]
    parts = []
    for years in settings.horizons:
        plain = _plain(calibrated, years)
        if not cases:
            parts.append(plain.assign(scenario=tables.NO_SCENARIO, channel=tables.NO_CHANNEL))
        for name, channel in cases:
            climate = pd.concat([_climate(emitters, one, channel, years, settings) for one in scenarios[name]])
            parts.append(plain.join(climate, on="issuer_id").assign(scenario=name, channel=channel))
    rows = pd.concat(parts, ignore_index=True)
    ctx.write(tables.STRUCTURAL_PD, rows.reindex(columns=tables.STRUCTURAL_PD.column_names))
    slopes = rows.reindex(columns=tables.SENSITIVITIES.column_names)
    ctx.write(tables.SENSITIVITIES, slopes.dropna(subset="to_asset_value"))
    _note_doubts(ctx, emitters, [one for regions in scenarios.values() for one in regions])


def _scenarios(ctx: StepContext) -> dict[str, list[Scenario]]:
    """Each scenario in each of its regions."""
    prices, placed = ctx.frame(tables.REGIONAL_PRICES.name), ctx.frame(tables.REGIONS.name)
    gaps = (prices["price"] - prices["reference_price"]).to_numpy(float)
    rates = ctx.frame(tables.SCENARIOS.name).set_index("scenario")["jump_rate"]
    found: dict[str, list[Scenario]] = {}
    for (name, region), own in placed.groupby(["scenario", "region"]):
        path = gaps[(prices["scenario"] == name) & (prices["region"] == region)][1:]
        scenario = Scenario(str(name), own["issuer_id"], rates[str(name)], own["price_step"].iloc[0], path)
        found.setdefault(scenario.name, []).append(scenario)
    return found


def _climate(
    emitters: pd.DataFrame, scenario: Scenario, channel: Channel, years: int, settings: StructuralPdSettings
) -> pd.DataFrame:
    own = emitters[emitters["issuer_id"].isin(scenario.issuer_ids)]
    try:
        return pd.DataFrame(climate_columns(own, scenario, channel, years, settings), index=own["issuer_id"])
    except ValueError as error:
        raise _absurd_jumps(own, scenario, error) from None


def _plain(calibrated: pd.DataFrame, years: int) -> pd.DataFrame:
    distance = distance_to_default(*balance_sheets(calibrated), years)
    return calibrated[["issuer_id"]].assign(
        horizon_years=years,
        pd=default_probability(*balance_sheets(calibrated), years),
        distance_to_default=np.where(np.isfinite(distance), distance, np.nan),
    )


def _absurd_jumps(emitters: pd.DataFrame, scenario: Scenario, error: ValueError) -> InputError:
    worst = emitters.iloc[int(np.argmax(emitters["emissions"] / emitters["asset_value"]))]
    return InputError(
        f"The jumps of {scenario.name} cannot be computed: {error} {worst['issuer_id']} has the largest, with"
        f" {worst['emissions']:.3g} tonnes on assets of {worst['asset_value']:.3g}.\n"
        "Check the units of its emissions, shares and debt, and of the carbon price."
    )


def _note_doubts(ctx: StepContext, emitters: pd.DataFrame, scenarios: list[Scenario]) -> None:
    largest_step = np.nanmax([0.0, *(scenario.price_step for scenario in scenarios)])
    for issuer_id in emitters.loc[emitters["emissions"] * largest_step > emitters["asset_value"], "issuer_id"]:
        note = (
            "One yearly price step costs more than all its assets: check the units of its emissions. It widens the"
            " jumps, and so raises the climate PDs, of its whole sector."
        )
        ctx.note(issuer_id, note, "warning")
    peers = emitters.groupby("sector")["counts_as_peer"].sum()
    alone = list(peers.index[peers < 2])
    if alone and scenarios:
        ctx.note("jump sizes", f"Jump sizes have no spread in sectors of one issuer: {some_of(alone)}.", "assumption")
