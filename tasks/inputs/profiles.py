"""Who each issuer is: its sector and NACE code, its country, and its place in a group."""

import re
from collections import Counter

import pyarrow as pa

from climrisk.classifications.countries import country_code
from climrisk.classifications.nace import nace_label
from climrisk.classifications.nace_spellings import (
    Codes,
    open_codes,
    parse_codes,
    stated_revision,
    subclass,
    table_revision,
    written_codes,
)
from climrisk.classifications.sectors import Classifier, is_short_number, without_naics
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.readers.messages import quoted
from climrisk.sql import load_sql
from climrisk.tasks.inputs.tables import PROFILES

_FIRST_YEAR_OF_2_1 = 2025
_GICS_INDUSTRY = re.compile("([1-5][05]|60)[1-5]0[1-9][05]")
_OTHER_SCHEME = re.compile(r"(?i)gics|icb|trbc|(?<![a-z])sic")


def run(ctx: StepContext) -> None:
    revision = _bind_sectors(ctx)
    _bind_countries(ctx)
    flags = {"has_issuers": ctx.has("inputs.issuers"), "is_given_in_2_1": revision and revision > 2}
    rows = ctx.query_on_all_cores(load_sql("inputs/profiles"), currency=ctx.currency, **flags)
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


def _bind_sectors(ctx: StepContext) -> float | None:
    """Returns the revision of NACE that the issuers' codes are written in, or None where nothing tells."""
    query = "SELECT DISTINCT nace, industry, sector FROM inputs.issuers ORDER BY ALL"
    spellings = ctx.connection.execute(query).fetchall()
    codes = sorted({code for code, _, _ in spellings if code})
    names = sorted({name for _, *both in spellings for name in both if name})
    translated = set(ctx.arrow("inputs.sector_codes")["name"].to_pylist())
    restored = Classifier(codes, names, {}).restored
    written = [restored.get(text, text) for text in (*codes, *without_naics(names)) if text not in translated]
    revision = _revision(ctx, written)
    overrides = _overrides(ctx, revision)
    classifier = Classifier(codes, names, overrides, revision)
    rows: list[tuple[str | None, ...]] = []
    for code, industry, sector in spellings:
        one = classifier.classify(code, industry, sector)
        # What a code says beyond its NACE prefix is kept as the industry.
        finer = code and subclass(restored.get(code, code))
        span = code if len(written_codes(code or "")[1]) > 1 else finer
        rows.append((code, industry, sector, *one, one.nace and nace_label(one.nace), span, finer))
    columns = ("nace", "industry", "sector", "code", "code_2_1", "origin", "label", "span", "subclass")
    _bind_texts(ctx, "sectors", columns, rows)
    _review_codes(ctx, classifier, codes, translated)
    deciding = {name for code, *both in spellings if not code for name in both if name and name not in overrides}
    if numbers := sorted(name for name in deciding if is_short_number(name) and classifier.of_name(name).nace):
        _refuse_other_schemes(ctx, numbers)
        scheme = "NAICS" if classifier.numbers_are_naics else "NACE"
        note = (
            f"Bare numbers in `sector` or `industry` are taken for {scheme} codes: {some_of(numbers)}. Codes of SIC or "
            "GICS look the same: translate those with the input `sector_codes`. Give NACE codes in the column `nace`."
        )
        ctx.note("sectors", note, "warning")
    stated = Counter(filter(None, map(stated_revision, written)))
    return stated.most_common(1)[0][0] if stated else revision


def _refuse_other_schemes(ctx: StepContext, numbers: list[str]) -> None:
    for source in ctx.setting("inputs.issuers"):
        for header in filter(_OTHER_SCHEME.search, (source.columns.get(ours) or "" for ours in ("sector", "industry"))):
            raise InputError(
                f"{source.path}, column {quoted(header)}: numbers such as {some_of(numbers, 3)} would be taken for "
                "NACE codes, and the header names another system.\nTranslate them with the input `sector_codes`. "
                "If they are codes of NACE, as those of the British SIC are, give the column to `nace`."
            )


def _revision(ctx: StepContext, written: list[str]) -> float | None:
    given = ctx.setting("nace_revision")
    revision = table_revision(written, given, 2 if ctx.as_of.year < _FIRST_YEAR_OF_2_1 else None, "issuers")
    if given is None and revision == 2.1:
        ctx.note("NACE revision", "The issuers' codes are read in Rev. 2.1, since some exist only there.", "repair")
    elif revision is None and (doubtful := open_codes(written)):
        note = f"These are taken for NACE Rev. 2, and mean something else in Rev. 2.1: {some_of(doubtful)}."
        ctx.note("NACE revision", f"{note} Set `nace_revision` to say which is meant.", "warning")
    return revision


def _review_codes(ctx: StepContext, classifier: Classifier, codes: list[str], translated: set[str]) -> None:
    """Warns of the cells of `nace` that give no code, and stops where most numbers are of another system."""
    unread = [code for code in codes if not classifier.of_code(code).nace]
    numbers = [code for code in codes if code.replace(".", "").isdigit() and code.strip("09.")]
    # 551010 is a utility in GICS, and would pass for a subclass of hotels.
    of_gics = set(filter(_GICS_INDUSTRY.fullmatch, numbers)) - translated
    if 2 * len(strangers := sorted(set(numbers) & set(unread) | of_gics)) > len(numbers):
        raise InputError(
            f"issuers: most numbers in `nace` are not NACE codes: {some_of(strangers)}. They may be codes of the "
            "American SIC, of NAICS or of GICS, and then those that look like NACE's mean something else too.\n"
            "Translate them with the input `sector_codes`, or give NAICS codes in the column `sector`."
        )
    if unread:
        note = f"These cells of `nace` are not NACE codes: {some_of(unread)}."
        ctx.note("sectors", f"{note} The input `sector_codes` can translate them.", "warning")
    if restored := [f"{text} is {code}" for text, code in classifier.restored.items()]:
        ctx.note("sectors", f"Some codes have lost their first zero, so {some_of(restored, 5)}.", "repair")


def _overrides(ctx: StepContext, of_issuers: float | None) -> dict[str, Codes]:
    rows = ctx.arrow("inputs.sector_codes").to_pylist()
    revision = table_revision({row["nace"] for row in rows}, ctx.setting("nace_revision"), of_issuers, "sector_codes")
    overrides = {}
    for row in rows:
        if (code := parse_codes(row["nace"], revision)).nace is None:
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
