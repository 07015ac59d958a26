"""Who each issuer is: its sector and NACE code, its country, and its place in a group."""

import pyarrow as pa

from climrisk.classifications.countries import country_code
from climrisk.classifications.nace import nace_label, parse_nace
from climrisk.classifications.sectors import Classifier, is_short_number
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.sql import load_sql
from climrisk.tasks.inputs.tables import PROFILES


def run(ctx: StepContext) -> None:
    _bind_sectors(ctx)
    _bind_countries(ctx)
    rows = ctx.query_arrow(load_sql("inputs/profiles"), has_issuers=ctx.has("inputs.issuers"), currency=ctx.currency)
    ctx.write(PROFILES, rows)
    if not ctx.has("inputs.issuers"):
        note = f"With no `issuers` input, all issuers form one sector and report in {ctx.currency}."
        ctx.note("issuers", note, "fallback")
    elif assumed := rows.filter(rows["currency_assumed"])["issuer_id"].to_pylist():
        note = f"These give no currency, so their statements are taken to be in {ctx.currency}: {some_of(assumed)}."
        ctx.note("issuers", note, "assumption")
    if borrowed := rows.filter(rows["has_parents_sector"])["issuer_id"].to_pylist():
        ctx.note("parents", f"These have no sector, and take a parent's: {some_of(borrowed)}.", "fallback")


def _bind_texts(ctx: StepContext, name: str, columns: tuple[str, ...], rows: list[tuple[str | None, ...]]) -> None:
    schema = pa.schema([(column, pa.string()) for column in columns])
    ctx.bind(name, pa.Table.from_pylist([dict(zip(columns, row, strict=True)) for row in rows], schema))


def _bind_sectors(ctx: StepContext) -> None:
    query = "SELECT DISTINCT nace, industry, sector FROM inputs.issuers ORDER BY ALL"
    spellings = ctx.connection.execute(query).fetchall()
    codes = sorted({code for code, _, _ in spellings if code})
    names = sorted({name for _, *both in spellings for name in both if name})
    overrides = _overrides(ctx)
    classifier = Classifier(codes, names, overrides, ctx.setting("nace_revision"))
    found = [(spelling, classifier.classify(*spelling)) for spelling in spellings]
    rows = [(*spelling, one.nace, one.origin, one.nace and nace_label(one.nace)) for spelling, one in found]
    _bind_texts(ctx, "sectors", ("nace", "industry", "sector", "code", "origin", "label"), rows)

    if unread := [code for code in codes if not classifier.of_code(code).nace]:
        note = (
            f"These cells of `nace` are not NACE codes: {some_of(unread)}. The input `sector_codes` can translate them."
        )
        ctx.note("sectors", note, "warning")
    deciding = {name for code, *both in spellings if not code for name in both if name and name not in overrides}
    if numbers := sorted(name for name in deciding if is_short_number(name) and classifier.of_name(name).nace):
        scheme = "NAICS" if classifier.numbers_are_naics else "NACE"
        note = (
            f"Bare numbers in `sector` or `industry` are taken for {scheme} codes: {some_of(numbers)}. Codes of SIC or "
            "GICS look the same: translate those with the input `sector_codes`. Give NACE codes in the column `nace`."
        )
        ctx.note("sectors", note, "warning")


def _overrides(ctx: StepContext) -> dict[str, str]:
    overrides = {}
    for row in ctx.arrow("inputs.sector_codes").to_pylist():
        if (code := parse_nace(row["nace"], ctx.setting("nace_revision"))) is None:
            raise InputError(
                f'{row["source_file"]}, line {row["source_line"]}: "{row["nace"]}" is not a NACE code.\n'
                "Give a section, division, group or class, as in D, 35, 35.1 or D35.11."
            )
        overrides[row["name"]] = code
    return overrides


def _bind_countries(ctx: StepContext) -> None:
    given = sorted(ctx.arrow("inputs.issuers")["country"].drop_null().unique().to_pylist())
    _bind_texts(ctx, "countries", ("country", "code"), [(name, country_code(name)) for name in given])
    if unknown := [name for name in given if country_code(name) is None]:
        note = f"These are not countries' ISO codes or English names: {some_of(unknown)}. `replace` can translate them."
        ctx.note("countries", note, "warning")
