"""The steps that tie buildings to their loans, and hazards to the buildings."""

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, some_of
from climrisk.models.arrays import Floats
from climrisk.sql import load_sql
from climrisk.store.columns import taken, with_row_index
from climrisk.tasks.inputs.damage_curves import damage_from_depths
from climrisk.tasks.inputs.given_tables import SELECTED
from climrisk.tasks.inputs.property_tables import PLEDGED_PROPERTIES, PROPERTY_DAMAGE
from climrisk.tasks.inputs.row_queries import numbered, with_columns
from climrisk.tasks.inputs.select import ignored_columns

_REPEATED_IDS = "SELECT property_id FROM pledges GROUP BY property_id HAVING count(*) > 1"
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
_SAMPLE_ROWS = 10_000
# By column: a ratio that shows its unit, the ratio's usual range, and what mends it.
_USUAL_RATIOS = {
    "value": (
        "ratio of a loan to its property's value",
        "abs(exposure_at_default) * loan_share / nullif(value, 0)",
        (0.002, 50),
        "Check the currency of `value`. If it is in thousands, set `scale: {value: 1000}` for this source.",
    ),
    "emissions": (
        "building's kg of CO2e a square metre",
        "1000 * emissions / floor_area_m2",
        (0.5, 1000),
        "Give `emissions` in tonnes, and `kg_per_m2` in `building_factors` in kilograms.",
    ),
}
_BY_DEPTH = """
    SELECT hazard_row_id, property_type, building AS given_building, flood_depth_m, source_file, source_line,
        min(r.property_id) AS property_id
    FROM reached AS r JOIN inputs.hazards ON row_id = hazard_row_id WHERE damage IS NULL GROUP BY ALL ORDER BY ALL"""
_UNSURE_COUNTRIES = """
    SELECT DISTINCT country FROM inputs.pledged_properties
    WHERE postcode IS NOT NULL AND country IS NOT NULL
        AND EXISTS (FROM inputs.hazards AS h WHERE h.country IS NULL AND h.property_id IS NULL)
    ORDER BY country"""


def pledge(ctx: StepContext) -> None:
    """Writes each loan's part of its buildings, and refuses the rows that cannot be tied to one loan."""
    pledges = _with_columns(ctx, _with_loans(ctx), "pledges", currency=ctx.currency)
    ctx.bind("pledges", with_row_index(pledges))
    ctx.bind("repeated_ids", ctx.query_on_all_cores(_REPEATED_IDS))
    ctx.bind("repeated", ctx.query_arrow("FROM pledges SEMI JOIN repeated_ids USING (property_id) ORDER BY row_index"))
    faults = ctx.query_arrow(load_sql("properties/faults")).to_pylist()
    if all(row["fault"] != "twice" for row in faults):  # so that `climrisk check` can go on with the sound rows
        ctx.bind_query_file("properties/shared_buildings")
        pledges = _with_columns(ctx, _with_columns(ctx, pledges, "buildings"), "building_emissions")
        pledges = pledges.append_column("loan_share", [_loan_shares(pledges)])
        ctx.write(PLEDGED_PROPERTIES, pledges)
    ctx.cite("inputs.building_factors", ctx.written[PLEDGED_PROPERTIES.name]["factor_row_id"].drop_null().unique())
    if faults:
        raise InputError("\n\n".join(_message(row["fault"], **row) for row in faults))
    _refuse_odd_units(ctx, pledges)


def _refuse_odd_units(ctx: StepContext, pledges: pa.Table) -> None:
    """A value in thousands would leave every loan unsecured, so that no flood or fall in prices could cost anything."""
    ctx.bind("sample", taken(pledges, np.arange(0, len(pledges), 1 + len(pledges) // _SAMPLE_ROWS)))
    for column, (subject, ratio, (least, most), fix) in _USUAL_RATIOS.items():
        [(median,)] = ctx.connection.execute(f"SELECT median(nullif({ratio}, 0)) FROM sample").fetchall()
        if median is None or least <= median <= most or column in ignored_columns(ctx, SELECTED["properties"]):
            continue
        raise InputError(
            f"properties: The median {subject} is {median:,.6g}, which is not plausible.\n"
            f"{fix} If the figures are right, set `ignore: [{column}]` for `properties`."
        )


def _with_loans(ctx: StepContext) -> pa.Table:
    """Lists each row of `properties` beside each loan that it secures, in the loans' order. Those without come last."""
    properties, holdings = numbered(ctx, "inputs.properties"), numbered(ctx, "inputs.holdings")
    pairs = ctx.query_on_all_cores(load_sql("properties/loans_of_properties"))
    loan_rows, property_rows = np.divmod(
        np.sort(pairs["loan_row"].to_numpy() * len(properties) + pairs["property_row"].to_numpy()), len(properties)
    )
    strays = np.flatnonzero(np.bincount(property_rows, minlength=len(properties)) == 0)
    loan_row = pa.concat_arrays([pa.array(loan_rows), pa.nulls(len(strays), pa.int64())])
    loans = {name: holdings[name] for name in ("portfolio", "issuer_id", "kind", "exposure_at_default")}
    # `holdings` has the rows of `positions`, in their order.
    loans["loan_currency"] = ctx.arrow("inputs.positions", "currency")["currency"]
    loans["borrower_country"] = holdings["country"]
    parts = taken(properties, np.r_[property_rows, strays]), taken(pa.table(loans), loan_row)
    return pa.table({name: rows[name] for rows in parts for name in rows.column_names} | {"loan_row": loan_row})


def _with_columns(ctx: StepContext, pledges: pa.Table, query: str, **params: object) -> pa.Table:
    ctx.bind("pledges", with_row_index(pledges))
    return with_columns(ctx, pledges, load_sql(f"properties/{query}"), **params)


def _loan_shares(pledges: pa.Table) -> Floats:
    """Splits each loan among its buildings by their values, or evenly where it has no part of any."""
    loan, value = pledges["loan_row"].to_numpy(), np.nan_to_num(pledges["value"].to_numpy())
    whole = np.bincount(loan, value)[loan]
    return np.asarray(np.divide(value, whole, out=1 / np.bincount(loan)[loan], where=whole > 0))


def _message(kind: str, *, source_file: str, source_line: int, alike: int = 1, **facts: object) -> str:
    others = f" It is the first of {alike:,} like it." if alike > 1 else ""
    return f"{source_file}, line {source_line}: {_FAULTS[kind].format(**facts)}{others}"


def damage(ctx: StepContext) -> None:
    """Writes what each hazard destroys of each building that it has a row for."""
    for row in ctx.query_arrow(load_sql("properties/hazards_without_zero")).to_pylist():
        raise InputError(_message("lost_zero", subject=row["postcode"], **row))
    ctx.bind_query_file("properties/reached")
    flooded = ctx.query(_BY_DEPTH)
    flooded["building"] = flooded["given_building"].astype("str").fillna(_curves_by_type(ctx, flooded))
    ctx.bind("flooded", flooded.assign(damage=damage_from_depths(ctx, flooded, "property_id")))
    ctx.write_query_file(PROPERTY_DAMAGE, "properties/property_damage")
    ctx.cite("inputs.hazards", used := ctx.written[PROPERTY_DAMAGE.name]["hazard_row_id"].unique())
    if not len(used):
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
    unnamed = buildings[buildings["given_building"].isna() & (buildings["flood_depth_m"] > 0)]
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
