"""Which scenario region, demand series and pass-through apply to each issuer."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from climrisk.classifications.countries import country_code
from climrisk.classifications.names import name_key
from climrisk.classifications.sectors import SectorMatcher, entry_code
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.study.stress_methods import ALL_OTHERS, PASS_THROUGH, StressMethodSettings
from climrisk.tasks.inputs.sector_matching import sector_matcher

_COAL, _OIL, _GAS = (f"Primary Energy|{fuel}" for fuel in ("Coal", "Oil", "Gas"))
# GICS Energy and its industries fall under these codes. Its name is no entry, as banks call wind farms Energy too.
_DEMAND = {"B05": _COAL, "C19.1": _COAL, "B06.2": _GAS, "D35.2": _GAS} | dict.fromkeys(
    ("B06", "B09.1", "C19", "H49.5"), _OIL
)
_BUSINESS = ["sector", "industry", "nace", "nace_2_1"]


def distinct_profiles(ctx: StepContext) -> pd.DataFrame:
    """Lists each combination of all that `assigned` looks at, once. A large book has far fewer of them than issuers."""
    columns = [*_BUSINESS, "country", "region"]
    distinct: pd.DataFrame = ctx.arrow("inputs.profiles", *columns).group_by(columns).aggregate([]).to_pandas()
    return distinct


def assigned(ctx: StepContext, profiles: pd.DataFrame) -> pd.DataFrame:
    """Adds the scenario `region` and the `demand_series` to each profile."""
    settings = ctx.settings(StressMethodSettings)
    own = _entries(ctx, profiles, settings.demand)
    built_in = _entries(ctx, profiles, _DEMAND, revision=2)
    return profiles.assign(
        region=_regions(profiles, settings.regions).fillna(settings.region),
        demand_series=own.map(settings.demand).where(own.notna(), built_in.map(_DEMAND)).astype("str"),
    )


def pass_through(ctx: StepContext, profiles: pd.DataFrame) -> "pd.Series[float]":
    given = ctx.settings(StressMethodSettings).pass_through
    shares = given if isinstance(given, dict) else {ALL_OTHERS: given}
    found = _entries(ctx, profiles, shares).map(shares).astype(float)
    return found.fillna(shares.get(ALL_OTHERS, PASS_THROUGH))


def warn_of_idle_entries(ctx: StepContext, profiles: pd.DataFrame) -> None:
    """Warns of an entry that matches no code, sector or industry, since it is most likely misspelt."""
    settings = ctx.settings(StressMethodSettings)
    names = sorted({*profiles["sector"].dropna().unique(), *profiles["industry"].dropna().unique()})
    known = set(map(name_key, names))
    for setting, given in (("pass_through", settings.pass_through), ("demand", settings.demand)):
        for entry in given if isinstance(given, dict) else ():
            if entry != ALL_OTHERS and name_key(entry) not in known and not entry_code(entry):
                note = f'"{entry}" is no NACE code, and no issuer has that sector.{did_you_mean(entry, names)}'
                ctx.note(f"repricing: {setting}", note, "warning")


def _entries(
    ctx: StepContext, profiles: pd.DataFrame, by_sector: Mapping[str, object], revision: float | None = None
) -> "pd.Series[str]":
    """Each issuer's longest match among the entries. Each distinct business is looked up once."""
    named = sorted(set(by_sector) - {ALL_OTHERS})
    matcher = SectorMatcher(named, revision) if revision else sector_matcher(ctx, named, "`models.stress`")
    businesses = profiles[_BUSINESS].fillna("")
    distinct = businesses.drop_duplicates()
    found = [matcher.longest(*(part or None for part in business)) for business in distinct.to_numpy()]
    entries = businesses.merge(distinct.assign(entry=np.array(found, dtype=object)), how="left", on=_BUSINESS)["entry"]
    return entries.set_axis(profiles.index)


def _regions(profiles: pd.DataFrame, regions: Mapping[str, str]) -> "pd.Series[str]":
    """By the entry of the issuer's country, else by that of its own `region`."""
    own = {*profiles["country"].dropna().unique(), *profiles["region"].dropna().unique()}
    if unknown := [entry for entry in regions if entry not in own and not country_code(entry)]:
        raise InputError(
            f"`models.stress.regions` names {some_of(unknown)}, which is no country and no issuer's `region`.\n"
            "Give each country as its ISO code or its English name."
        )
    by_country = {country_code(entry) or entry: region for entry, region in regions.items()}
    by_own_region = profiles["region"].map(regions).astype("str")
    return profiles["country"].map(by_country).astype("str").fillna(by_own_region)
