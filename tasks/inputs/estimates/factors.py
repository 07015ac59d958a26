"""Finds whom each of the user's emission factors fits."""

import pandas as pd
import pyarrow as pa

from climrisk.classifications.countries import country_code
from climrisk.classifications.nace import SOLE_DIVISIONS, to_rev_2
from climrisk.classifications.sectors import Classifier, SectorMatcher
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.tasks.inputs.estimates.factor_conversion import converted_factors, place_of
from climrisk.tasks.inputs.estimates.factor_sizes import judge_sizes
from climrisk.tasks.inputs.sector_matching import sector_matcher

_FACTORS = pa.schema(
    [
        *((name, pa.string()) for name in ("entry", "place", "scope", "basis")),
        *((name, pa.int64()) for name in ("year", "row_id")),
        ("factor", pa.float64()),
    ]
)
_MATCHES = pa.schema([("description", pa.int64()), ("entry", pa.string()), ("fit", pa.int64())])


def bind_factors(ctx: StepContext) -> None:
    """Lets later queries read `factors`, and `matches`: the entries that fit each description of a company."""
    given = ctx.frame("inputs.emission_factors").dropna(subset=["sector", "scope"])
    if given.empty:
        ctx.cite("inputs.fx", [])
        ctx.bind("factors", _FACTORS.empty_table())
        ctx.bind("matches", _MATCHES.empty_table())
        return
    matcher = sector_matcher(ctx, sorted(set(given["sector"])), "emission_factors")
    factors = _with_places(ctx, _with_entries(matcher, converted_factors(ctx, given)))
    _refuse_two_spellings(factors)
    judge_sizes(ctx, factors)
    ctx.bind("factors", pa.Table.from_pandas(factors, _FACTORS))
    ctx.bind("matches", _matches(ctx, matcher, factors))


def _with_entries(matcher: SectorMatcher, factors: pd.DataFrame) -> pd.DataFrame:
    """Adds `entry`, which is the same for two spellings of a sector, and its nearest `nace` of Rev. 2, if any."""
    classifier = Classifier([], [], {})

    def nearest(sector: str) -> str | None:
        if one := matcher.codes.get(sector):
            return to_rev_2(one.codes[0]) if one.revision > 2 else one.codes[0]
        return classifier.of_name(sector).nace

    entries = [(sector, matcher.key(sector), nearest(sector)) for sector in sorted(set(factors["sector"]))]
    return factors.merge(pd.DataFrame(entries, columns=["sector", "entry", "nace"]))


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
            f"`per_{one['basis']}` for scope {one['scope']} of one sector, and differ.\n"
            "Keep one of them with `where` in the study."
        )


def _matches(ctx: StepContext, matcher: SectorMatcher, factors: pd.DataFrame) -> pa.Table:
    query = "SELECT DISTINCT description, sector, industry, nace, nace_2_1 FROM companies ORDER BY description"
    rows = []
    for description, sector, industry, code, code_2_1 in ctx.connection.execute(query).fetchall():
        codes = (SOLE_DIVISIONS[code], None) if code in SOLE_DIVISIONS else (code, code_2_1)
        entries = dict.fromkeys(map(matcher.key, matcher.matches(sector, industry, *codes)))
        rows += [{"description": description, "entry": entry, "fit": fit} for fit, entry in enumerate(entries)]
    idle = factors[factors["nace"].isna() & ~factors["entry"].isin({row["entry"] for row in rows})]
    if len(idle):
        note = (
            "These sectors match no NACE code and no issuer's sector or industry, so their factors are not used: "
            f"{some_of(sorted(set(idle['sector'])))} ({place_of(idle)}). `replace` can translate them."
        )
        ctx.note("emission_factors", note, "warning")
    return pa.Table.from_pylist(rows, _MATCHES)
