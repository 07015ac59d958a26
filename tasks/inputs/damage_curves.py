"""From the depth of water to the damage to a building."""

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.models.stress.site_damage import flood_damage


def damage_from_depths(ctx: StepContext, places: pd.DataFrame, identifier: str) -> "pd.Series[float]":
    """Computes the fraction that is destroyed at each row's `flood_depth_m`, by the curve of its `building`.

    The rows have a `source_file` and a `source_line` too, and messages name them by the column `identifier`.
    """
    curves = ctx.frame("inputs.damage_curves").sort_values(["flood_depth_m", "row_id"])
    ctx.cite("inputs.damage_curves", [])
    curve_keys, wet = _building_keys(curves), places[places["flood_depth_m"] > 0]
    damage = pd.Series(0.0, index=places.index)
    for key, own in wet.groupby(_building_keys(wet)):
        curve, first = curves[curve_keys == key], own.iloc[0]
        if curve.empty:
            known = sorted(curves["building"].unique())
            hint = did_you_mean(first["building"], known) or f" It has: {some_of(known, 20) or 'none'}."
            raise InputError(
                f"{first['source_file']}, line {first['source_line']}: "
                f'`damage_curves` has no curve for the building "{first["building"]}".{hint}\n'
                "Add that curve under `inputs.damage_curves`, or give the row its `damage`."
            )
        ctx.cite("inputs.damage_curves", curve["row_id"])
        points = curve["flood_depth_m"].to_numpy(), curve["damage"].to_numpy()
        damage[own.index] = flood_damage(own["flood_depth_m"].to_numpy(), *points)
        if points[1][-1] < 1 and (deeper := own.loc[own["flood_depth_m"] > points[0][-1], identifier].tolist()):
            note = f"The curve of {first['building']} ends at {points[0][-1]:g} m, which understates the damage to"
            ctx.note("site_damage: deep water", f"{note}: {some_of(dict.fromkeys(deeper))}.", "warning")
    return damage


def _building_keys(rows: pd.DataFrame) -> "pd.Series[str]":
    return rows["building"].astype("str").str.lower()
