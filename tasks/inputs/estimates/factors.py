"""Finds whom each of the user's emission factors fits."""

import re

import pandas as pd
import pyarrow as pa

from climrisk.classifications.countries import country_code
from climrisk.classifications.nace import SOLE_DIVISIONS, names, parse_nace
from climrisk.classifications.names import name_key
from climrisk.classifications.sectors import Classifier, SectorMatcher
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.tasks.inputs.estimates.factor_conversion import converted_factors, place_of
from climrisk.tasks.inputs.estimates.factor_sizes import judge_sizes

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


def bind_factors(ctx: StepContext) -> None:
    """Lets later queries read `factors`, and `matches`: the entries that fit each description of a company."""
    given = ctx.frame("inputs.emission_factors").dropna(subset=["sector", "scope"])
    if given.empty:
        ctx.cite("inputs.fx", [])
        ctx.bind("factors", _FACTORS.empty_table())
        ctx.bind("matches", _MATCHES.empty_table())
        return
    factors = _with_places(ctx, _with_entries(ctx, converted_factors(ctx, given)))
    _refuse_two_spellings(factors)
    judge_sizes(ctx, factors)
    ctx.bind("factors", pa.Table.from_pandas(factors, _FACTORS))
    ctx.bind("matches", _matches(ctx, factors))


def _with_entries(ctx: StepContext, factors: pd.DataFrame) -> pd.DataFrame:
    """A row for each `entry` that a factor's sector stands for: a NACE code of Rev. 2, or a name."""
    revision = ctx.setting("nace_revision")
    sectors = sorted(set(factors["sector"]))
    classifier = Classifier([], sectors, {}, revision)
    entries: list[tuple[str, str | None, str | None, bool]] = []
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
        note = f"Factors are not used for these, which are neither countries nor issuers' regions: {some_of(unknown)}."
        ctx.note("emission_factors", note, "assumption")
    return factors.assign(place=written.map(lambda name: (places[name] or name).lower()))


def _refuse_two_spellings(factors: pd.DataFrame) -> None:
    key = ["entry", "place", "year", "scope", "basis"]
    distinct = factors.drop_duplicates([*key, "factor"]).sort_values([*key, "row_id"])
    if len(twice := distinct[distinct.duplicated(key, keep=False)]):
        one, other = twice.iloc[0], twice.iloc[1]
        raise InputError(
            f'{place_of(twice)} and {place_of(twice[1:])}: "{one["sector"]}" and "{other["sector"]}" both give '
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
        for description, sector, industry, code in ctx.connection.execute(query).fetchall()
        for fit, entry in enumerate(matcher.matches(sector, industry, SOLE_DIVISIONS.get(code, code)))
    ]
    idle = factors[factors["nace"].isna() & ~factors["entry"].isin({row["entry"] for row in rows})]
    if len(idle):
        note = (
            "These sectors match no NACE code and no issuer's sector or industry, so their factors are not used: "
            f"{some_of(sorted(set(idle['sector'])))} ({place_of(idle)}). `replace` can translate them."
        )
        ctx.note("emission_factors", note, "warning")
    return pa.Table.from_pylist(rows, _MATCHES)
