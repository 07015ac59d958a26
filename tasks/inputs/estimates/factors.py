"""Turns the user's emission factors into tonnes per million of the study's currency, and finds whom each fits."""

import re

import pandas as pd
import pyarrow as pa

from climrisk.classifications.countries import country_code
from climrisk.classifications.nace import names, parse_nace
from climrisk.classifications.sectors import Classifier, SectorMatcher, name_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.tasks.inputs.estimates.factor_sizes import judge_sizes
from climrisk.tasks.inputs.estimates.factor_units import FactorUnit, parse_factor_unit

_FACTORS = pa.schema(
    [
        *((name, pa.string()) for name in ("entry", "place", "scope", "basis")),
        *((name, pa.int64()) for name in ("year", "row_id")),
        ("factor", pa.float64()),
    ]
)
_MATCHES = pa.schema([("description", pa.int64()), ("entry", pa.string()), ("fit", pa.int64())])
# Statistical offices publish several divisions as one, as in C10-C12 or C31_C32.
_SPAN = re.compile(r"([A-V]?)(\d\d) ?([-_–]) ?([A-V]?)(\d\d)(?: .*)?")
_NEAR_THE_EURO = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD")


def bind_factors(ctx: StepContext) -> None:
    """Lets later queries read `factors`, and `matches`: the entries that fit each description of a company."""
    given = ctx.frame("inputs.emission_factors").dropna(subset=["sector", "scope"])
    given = given.sort_values(["source_file", "source_line"], kind="stable")
    if given.empty:
        ctx.cite("inputs.fx", [])
        ctx.bind("factors", _FACTORS.empty_table())
        ctx.bind("matches", _MATCHES.empty_table())
        return
    factors = _with_places(ctx, _with_entries(ctx, _converted(ctx, given)))
    _refuse_two_spellings(factors)
    judge_sizes(ctx, factors)
    ctx.bind("factors", pa.Table.from_pandas(factors, _FACTORS))
    ctx.bind("matches", _matches(ctx, factors))


def _place_of(rows: pd.DataFrame) -> str:
    return f"{rows['source_file'].iloc[0]}, line {rows['source_line'].iloc[0]}"


def _converted(ctx: StepContext, given: pd.DataFrame) -> pd.DataFrame:
    """A row for each factor, with its `basis`."""
    units = {text: _unit(text, rows) for text, rows in given.groupby(given["unit"].fillna("t"))}
    unit = given["unit"].fillna("t").map(units)
    stated, of_unit = given["currency"].astype(object), unit.map(lambda one: one.currency).astype(object)
    if len(torn := given[stated.notna() & of_unit.notna() & (stated != of_unit)]):
        raise InputError(
            f'{_place_of(torn)}: the unit "{torn["unit"].iloc[0]}" is not in the `currency` '
            f"{torn['currency'].iloc[0]}.\nCorrect one of them."
        )
    currency = stated.where(stated.notna(), of_unit)
    if files := sorted(set(given.loc[currency.isna(), "source_file"])):
        note = f"Factors that give no currency are taken to be per million {ctx.currency}, in: {some_of(files)}."
        ctx.note("emission_factors", note, "assumption")
    rows = given.assign(
        currency=currency.where(currency.notna(), ctx.currency),
        multiplier=unit.map(lambda one: one.to_tonnes_per_million),
    )
    per_euro = _rates(ctx, rows)
    rows = rows.rename(columns={"per_revenue": "revenue", "per_assets": "assets"})
    rows = rows.melt(list(rows.columns.drop(["revenue", "assets"])), var_name="basis", value_name="as_given")
    rows = rows.dropna(subset="as_given")
    own = rows["as_given"] * rows["multiplier"]
    to_study = (rows["currency"].map(per_euro) / per_euro.get(ctx.currency, 1)).where(
        rows["currency"] != ctx.currency, 1
    )
    roughly = dict.fromkeys(_NEAR_THE_EURO, 1.0) | per_euro
    return rows.assign(factor=own * to_study, per_million_euros=own * rows["currency"].map(roughly))


def _unit(text: object, rows: pd.DataFrame) -> FactorUnit:
    if (unit := parse_factor_unit(str(text))) is None:
        raise InputError(
            f'{_place_of(rows)}: "{text}" is not understood as a mass per amount of money.\n'
            "Map it with `replace` to a unit such as kg/USD or t per million EUR, or leave its rows out with `where`."
        )
    return unit


def _rates(ctx: StepContext, rows: pd.DataFrame) -> dict[str, float]:
    """Units of each currency per euro on the study's date."""
    latest = ctx.query("FROM inputs.fx QUALIFY row_number() OVER (PARTITION BY currency ORDER BY date DESC) = 1")
    per_euro = dict(zip(latest["currency"], latest["per_euro"], strict=True)) | {"EUR": 1.0}
    foreign = rows[rows["currency"] != ctx.currency]
    if len(lacking := foreign[~(foreign["currency"].isin(list(per_euro)) & (ctx.currency in per_euro))]):
        raise InputError(
            f"{_place_of(lacking)}: there is no exchange rate between {lacking['currency'].iloc[0]} and {ctx.currency} "
            "on or before the study's date, for the emission factors.\n"
            "Give an `fx` input with both currencies, or correct the code."
        )
    used = {*foreign["currency"], ctx.currency} if len(foreign) else set()
    ctx.cite("inputs.fx", latest.loc[latest["currency"].isin(used), "row_id"])
    return per_euro


def _with_entries(ctx: StepContext, factors: pd.DataFrame) -> pd.DataFrame:
    """A row for each `entry` that a factor's sector stands for: a NACE code of Rev. 2, or a name."""
    revision = ctx.setting("nace_revision")
    sectors = sorted(set(factors["sector"]))
    classifier = Classifier([], sectors, {}, revision)
    entries = []
    for sector in sectors:
        if divisions := _divisions_in(sector, revision):
            entries += [(sector, code, code, False) for code in divisions]
        else:
            nace, origin = classifier.of_name(sector)
            entries.append((sector, nace if origin == "code" else name_key(sector), nace, origin != "code"))
    return factors.merge(pd.DataFrame(entries, columns=["sector", "entry", "nace", "is_name"]))


def _divisions_in(sector: str, revision: float) -> list[str]:
    span = _SPAN.fullmatch(sector.strip().upper())
    if not span or span[2] >= span[5]:
        return []
    first, last = parse_nace(span[2], revision), parse_nace(span[5], revision)
    # C10_12 may be a class. With a dash, or with both letters, it is a span.
    if not (first and last) or (not span[4] and (first[0] != last[0] or (span[3] == "_" and _is_class(sector)))):
        return []
    return [code for code in names() if len(code) == 3 and first <= code <= last]


def _is_class(sector: str) -> bool:
    return len(parse_nace(sector.replace("_", ".")) or "") == 6


def _with_places(ctx: StepContext, factors: pd.DataFrame) -> pd.DataFrame:
    """`place` is an issuer's region, a country's code or `world`, in lower case."""
    regions = set(ctx.query("SELECT DISTINCT region FROM companies WHERE region IS NOT NULL")["region"])
    written = factors["region"].astype(object).where(factors["region"].notna(), "world").str.lower()
    places = {name: name if name in regions else country_code(name) for name in set(written)}
    places |= dict.fromkeys(("world", "global"), "world")
    if unknown := sorted(name for name, place in places.items() if place is None):
        note = f"Factors are not used for these, which are no countries or issuers' regions: {some_of(unknown)}."
        ctx.note("emission_factors", note, "assumption")
    return factors.assign(place=written.map(lambda name: (places[name] or name).lower()))


def _refuse_two_spellings(factors: pd.DataFrame) -> None:
    key = ["entry", "place", "year", "scope", "basis"]
    distinct = factors.drop_duplicates([*key, "factor"]).sort_values([*key, "row_id"])
    if len(twice := distinct[distinct.duplicated(key, keep=False)]):
        one, other = twice.iloc[0], twice.iloc[1]
        raise InputError(
            f'{_place_of(twice)} and {_place_of(twice[1:])}: "{one["sector"]}" and "{other["sector"]}" both give '
            f"`per_{one['basis']}` for scope {one['scope']} of {one['entry']}, and differ.\n"
            "Keep one of them with `where` in the study."
        )


def _matches(ctx: StepContext, factors: pd.DataFrame) -> pa.Table:
    # A name keeps its spelling here, since the matcher would read the key of "A 1" as a code.
    entries = dict(zip(factors["sector"].where(factors["is_name"], factors["entry"]), factors["entry"], strict=True))
    matcher = SectorMatcher(entries)
    query = "SELECT DISTINCT description, sector, industry, nace FROM companies ORDER BY description"
    rows = [
        {"description": description, "entry": entries[entry], "fit": fit}
        for description, *business in ctx.connection.execute(query).fetchall()
        for fit, entry in enumerate(matcher.matches(*business))
    ]
    idle = factors[factors["nace"].isna() & ~factors["entry"].isin({row["entry"] for row in rows})]
    if len(idle):
        note = (
            "These sectors are no NACE codes and no issuer's sector or industry, so their factors are not used: "
            f"{some_of(sorted(set(idle['sector'])))} ({_place_of(idle)}). `replace` can translate them."
        )
        ctx.note("emission_factors", note, "warning")
    return pa.Table.from_pylist(rows, _MATCHES)
