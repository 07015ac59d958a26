"""Each issuer's entry in a setting by sector, such as the share of its carbon cost that it passes on."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.sectors import SectorMatcher, entry_code
from climrisk.engine.context import StepContext
from climrisk.errors import did_you_mean
from climrisk.study.carbon_prices import ALL_OTHERS, PASS_THROUGH
from climrisk.tasks.inputs.sector_matching import sector_matcher

BUSINESS = ["sector", "industry", "nace", "nace_2_1"]
"""The columns of `inputs.profiles` that decide an issuer's entry."""


def pass_through(ctx: StepContext, profiles: pd.DataFrame, given: float | Mapping[str, float]) -> "pd.Series[float]":
    """Finds each issuer's pass-through: its sector's entry, else that for all others, else the default."""
    shares = given if isinstance(given, Mapping) else {ALL_OTHERS: given}
    own = own_entries(ctx, profiles, shares, "pass_through").map(shares).astype(float)
    if ALL_OTHERS in shares:
        return own.fillna(shares[ALL_OTHERS])
    usual = longest_entries(profiles, SectorMatcher(set(PASS_THROUGH) - {ALL_OTHERS})).map(PASS_THROUGH)
    return own.fillna(usual.astype(float)).fillna(PASS_THROUGH[ALL_OTHERS])


def own_entries(ctx: StepContext, profiles: pd.DataFrame, entries: Iterable[str], setting: str) -> "pd.Series[str]":
    """Finds each issuer's entry in a setting of the model, and warns of entries that are most likely misspelt."""
    named, where = sorted(set(entries) - {ALL_OTHERS}), f"`models.{ctx.step.model}.{setting}`"
    names = sorted({*profiles["sector"].dropna().unique(), *profiles["industry"].dropna().unique()})
    for entry in named:
        if not entry_code(entry) and name_key(entry) not in map(name_key, names):
            note = f'In {where}, "{entry}" is no NACE code, and no issuer has that sector.{did_you_mean(entry, names)}'
            ctx.note(setting, note, "warning")
    return longest_entries(profiles, sector_matcher(ctx, named, where))


def longest_entries(profiles: pd.DataFrame, matcher: SectorMatcher) -> "pd.Series[str]":
    """Finds each issuer's longest match. Each distinct business is looked up once."""
    businesses = profiles[BUSINESS].fillna("")
    distinct = businesses.drop_duplicates()
    found = [matcher.longest(*(part or None for part in business)) for business in distinct.to_numpy()]
    entries = businesses.merge(distinct.assign(entry=np.array(found, dtype=object)), how="left", on=BUSINESS)["entry"]
    return entries.set_axis(profiles.index)
