"""The steps that tie buildings to their loans, and hazards to the buildings."""

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.sql import load_sql
from climrisk.tasks.inputs.damage_curves import damage_from_depths
from climrisk.tasks.inputs.property_tables import PLEDGED_PROPERTIES, PROPERTY_DAMAGE

_FAULTS = {
    "unknown_loan": 'the property secures "{subject}", and `positions` has no such loan or bond.\n'
    "Correct its `position_id` or `portfolio`, or leave such rows out with `where`.",
    "ambiguous_loan": 'the property secures "{subject}", and several borrowers have a position of that name.\n'
    "Give the source a `portfolio`.",
    "twice": 'the property is given twice for "{subject}", with and without a `portfolio`.\nKeep one row.',
    "no_fx": "there is no exchange rate between {subject} and the study's currency.\n"
    "Give an `fx` input with both currencies, or correct the code.",
    "differs": 'the property "{subject}" has another value, label, place, type, area or emissions in {other}.\n'
    "Give each of its rows the figures of the whole building, or give its parts different identifiers.",
    "lost_zero": 'the postcode "{subject}" is a digit short, as if a spreadsheet had cut the zero of "0{subject}".\n'
    "Export the column again as text. If the postcode is right, give the row its `country`.",
}
_DAMAGE = """
    SELECT * EXCLUDE (building, property_type), damage * (1 - coalesce(insured, 0)) AS uninsured_damage
    FROM reached JOIN inputs.pledged_properties USING (property_id)"""
_UNSURE_COUNTRIES = """
    SELECT DISTINCT country FROM inputs.pledged_properties
    WHERE postcode IS NOT NULL AND country IS NOT NULL
        AND EXISTS (FROM inputs.hazards AS h WHERE h.country IS NULL AND h.property_id IS NULL)
    ORDER BY country"""


def pledge(ctx: StepContext) -> None:
    """Writes each loan's part of its buildings, and refuses the rows that cannot be tied to one loan."""
    if not ctx.arrow("inputs.properties").num_rows:
        return
    ctx.bind_query_file("properties/pledges", currency=ctx.currency)
    # First, so that `climrisk check` can go on.
    ctx.write_query_file(PLEDGED_PROPERTIES, "properties/pledged_properties")
    ctx.cite("inputs.building_factors", ctx.written[PLEDGED_PROPERTIES.name]["factor_row_id"].drop_null().unique())
    if faults := ctx.query_arrow(load_sql("properties/faults")).to_pylist():
        raise InputError("\n\n".join(_message(row["fault"], **row) for row in faults))


def _message(kind: str, *, source_file: str, source_line: int, alike: int = 1, **facts: object) -> str:
    others = f" It is the first of {alike:,} like it." if alike > 1 else ""
    return f"{source_file}, line {source_line}: {_FAULTS[kind].format(**facts)}{others}"


def damage(ctx: StepContext) -> None:
    """Writes what each hazard destroys of each building that it has a row for."""
    if not ctx.arrow("inputs.hazards").num_rows:
        return
    for row in ctx.query_arrow(load_sql("properties/hazards_without_zero")).to_pylist():
        raise InputError(_message("lost_zero", subject=row["postcode"], **row))
    reached = ctx.query_file("properties/reached")
    ctx.cite("inputs.hazards", reached["hazard_row_id"].unique())
    by_depth = reached[reached["damage"].isna()]
    by_depth = by_depth.assign(building=by_depth["building"].fillna(_curves_by_type(ctx, by_depth)))
    ctx.bind("reached", reached.fillna({"damage": damage_from_depths(ctx, by_depth, "property_id")}))
    ctx.write(PROPERTY_DAMAGE, ctx.query_arrow(_DAMAGE))
    if reached.empty:
        note = "No row of `hazards` has the postcode or the identifier of a property in `properties`."
        ctx.note("hazards", note, "warning")
    elif len(countries := ctx.query(_UNSURE_COUNTRIES)["country"]) > 1:
        note = (
            f"Postcodes without a `country` match in all of {counted(len(countries), 'country', 'countries')}: "
            f"{some_of(countries)}. Give `hazards` a `country`, unless no postcode is used in two of them."
        )
        ctx.note("hazards", note, "warning")


def _curves_by_type(ctx: StepContext, buildings: pd.DataFrame) -> "pd.Series[str]":
    """Names for each building the curve that starts with its type, or else the type, which then has no curve."""
    names = sorted(ctx.arrow("inputs.damage_curves")["building"].unique().to_pylist())
    unnamed = buildings[buildings["building"].isna() & (buildings["flood_depth_m"] > 0)]
    curves = {}
    for kind in unnamed["property_type"].unique():
        fitting = list(dict.fromkeys(name.lower() for name in names if name.lower().startswith(kind)))
        if len(fitting) > 1 and kind not in fitting:
            raise InputError(
                f"`damage_curves` has several curves for a {kind} property: {some_of(fitting)}.\n"
                "Give `properties` a `building`, or keep one curve with `where`."
            )
        curves[kind] = fitting[0] if fitting else kind
    return buildings["property_type"].map(curves).astype("str")
