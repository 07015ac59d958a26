"""Turns the user's emission factors into tonnes per million of the study's currency."""

import re
from fnmatch import fnmatchcase

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.tasks.inputs.estimates.factor_units import FactorUnit, parse_factor_unit, unit_in_header

_COLUMNS = {"revenue": "per_revenue", "assets": "per_assets"}
_NEAR_THE_EURO = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD")


def place_of(rows: pd.DataFrame) -> str:
    """Returns the file and line of the first row."""
    return f"{rows['source_file'].iloc[0]}, line {rows['source_line'].iloc[0]}"


def converted_factors(ctx: StepContext, given: pd.DataFrame) -> pd.DataFrame:
    """Converts each factor: its `basis`, and its value `as_given`, as a `factor` and `per_million_euros`."""
    rows = pd.concat([given.assign(basis=basis, as_given=given[name]) for basis, name in _COLUMNS.items()])
    rows = rows.dropna(subset="as_given").sort_values(["source_file", "source_line"], kind="stable", ignore_index=True)
    alike = rows.groupby(["source_file", "basis", "unit", "currency"], dropna=False, sort=False)
    unit = pd.concat(pd.DataFrame(_unit(ctx, part)._asdict(), index=part.index) for _, part in alike).sort_index()
    if files := sorted(set(rows.loc[unit["currency"].isna(), "source_file"])):
        note = f"Factors that give no currency are taken to be per million {ctx.currency}, in: {some_of(files)}."
        ctx.note("emission_factors", note, "assumption")
    rows["currency"] = currency = unit["currency"].where(unit["currency"].notna(), ctx.currency)
    per_euro = _rates(ctx, rows)
    own = rows["as_given"] * unit["to_tonnes_per_million"]
    per_unit_of_study = (currency.map(per_euro) / per_euro.get(ctx.currency, 1)).where(currency != ctx.currency, 1)
    roughly_per_euro = currency.map(dict.fromkeys(_NEAR_THE_EURO, 1.0) | per_euro)
    return rows.assign(factor=own * per_unit_of_study, per_million_euros=own * roughly_per_euro)


def _unit(ctx: StepContext, rows: pd.DataFrame) -> FactorUnit:
    """Of rows that share their file, basis, `unit` and `currency`."""
    first = rows.iloc[0]
    unit = _unit_in_header(ctx, rows) if pd.isna(first["unit"]) else parse_factor_unit(first["unit"])
    if unit is None:
        raise InputError(
            f'{place_of(rows)}: "{first["unit"]}" is not understood as a mass per amount of money.\n'
            "Map it with `replace` to a unit such as kg/USD or t per million EUR, or leave its rows out with `where`."
        )
    if pd.isna(first["currency"]):
        return unit
    if unit.currency not in (None, first["currency"]):
        raise InputError(
            f"{place_of(rows)}: the factors' unit is in {unit.currency}, and is not in the `currency` "
            f"{first['currency']}.\nCorrect one of them."
        )
    return unit._replace(currency=first["currency"])


def _unit_in_header(ctx: StepContext, rows: pd.DataFrame) -> FactorUnit:
    """A header that the study names, such as `kg CO2e/USD`, gives the unit. A `scale` has converted its size."""
    file, column = rows["source_file"].iloc[0], _COLUMNS[rows["basis"].iloc[0]]
    found = {}
    for source in ctx.setting("inputs.emission_factors"):
        is_its = source.path == file or fnmatchcase(file, re.sub(r"\{\w+\}", "*", source.path.removeprefix("./")))
        if is_its and (unit := unit_in_header(header := source.columns.get(column) or "")):
            found[unit._replace(to_tonnes_per_million=1.0) if column in source.scale else unit] = header
    if len(found) > 1:
        raise InputError(
            f"{file}: the headers {some_of(found.values())} give different units.\n"
            "Give each source its own, as in `constants: {unit: kg/USD}`."
        )
    for header in found.values():
        ctx.note("emission_factors", f'The unit of `{column}` is read from its header "{header}".', "assumption")
    return next(iter(found), FactorUnit(1.0, None))


def _rates(ctx: StepContext, rows: pd.DataFrame) -> dict[str, float]:
    """Units of each currency per euro on the study's date."""
    latest = ctx.query("FROM inputs.fx QUALIFY row_number() OVER (PARTITION BY currency ORDER BY date DESC) = 1")
    per_euro = dict(zip(latest["currency"], latest["per_euro"], strict=True)) | {"EUR": 1.0}
    foreign = rows[rows["currency"] != ctx.currency]
    if len(lacking := foreign[~(foreign["currency"].isin(list(per_euro)) & (ctx.currency in per_euro))]):
        raise InputError(
            f"{place_of(lacking)}: there is no exchange rate between {lacking['currency'].iloc[0]} and {ctx.currency} "
            "on or before the study's date, for the emission factors.\n"
            "Give an `fx` input with both currencies, or correct the code."
        )
    used = {*foreign["currency"], ctx.currency} if len(foreign) else set()
    ctx.cite("inputs.fx", latest.loc[latest["currency"].isin(used), "row_id"])
    return per_euro
