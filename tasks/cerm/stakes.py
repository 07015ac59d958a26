"""Which issuers have a high stake in the transition."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.sectors import SectorMatcher, entry_code, is_heavy_bond_sector
from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.factors_and_groups import HIGH_STAKE, LOW_STAKE
from climrisk.tasks.inputs.sector_matching import sector_matcher

# The sections that the EU's benchmark rules and banks' Pillar 3 reports count as contributing most to climate change.
_HIGH_STAKE_SECTIONS = "ABCDEFGHL"


class Business(NamedTuple):
    """What an issuer does, with "" for what is not known."""

    sector: str
    industry: str
    nace: str
    nace_2_1: str
    nace_origin: str


def businesses(issuers: pd.DataFrame) -> list[Business]:
    return list(map(Business._make, issuers[list(Business._fields)].fillna("").to_numpy().tolist()))


def stakes(ctx: StepContext, distinct: Sequence[Business]) -> dict[Business, str]:
    listed = ctx.settings(CermSettings).high_stake_sectors
    matcher = sector_matcher(ctx, listed, "`models.cerm.high_stake_sectors`")
    is_default = listed == CermSettings.model_fields["high_stake_sectors"].default
    matched = {one: _matching_entries(one, listed, matcher) for one in distinct}
    high = {one for one in distinct if matched[one] or (is_default and _is_high_by_default(one))}
    _note(ctx, listed, sorted({one.sector for one in high}), sorted({one.sector for one in set(distinct) - high}))
    if not is_default and (idle := [entry for entry in listed if not any(entry in each for each in matched.values())]):
        ctx.note("stakes", f"No covered sector matches {some_of(idle)} in `high_stake_sectors`.", "warning")
    return {one: HIGH_STAKE if one in high else LOW_STAKE for one in distinct}


def _matching_entries(business: Business, entries: Sequence[str], matcher: SectorMatcher) -> list[str]:
    """A name matches by its start too. A code does so only against another code, or D would match Discretionary."""
    by_start = [
        entry
        for entry in entries
        for name in (business.sector, business.industry)
        if name_key(entry) and name_key(name).startswith(name_key(entry))
        if len(name_key(entry)) > 3 or not entry_code(entry) or re.search(r"\d", name)
    ]
    return by_start + matcher.matches(business.sector, business.industry, business.nace, business.nace_2_1)


def _is_high_by_default(business: Business) -> bool:
    if business.nace_origin == "code" and business.nace[0] in _HIGH_STAKE_SECTIONS:
        return True
    if _is_named_like(business.sector, CermSettings.model_fields["high_stake_sectors"].default):
        return True
    return is_heavy_bond_sector(business.sector) or is_heavy_bond_sector(business.industry)


def _is_named_like(sector: str, listed: Sequence[str]) -> bool:
    """Other classifications say "Basic Materials" or "Industrial"."""
    stems = [re.sub("(ies|s|y)$", "", name_key(entry)) for entry in listed if not entry_code(entry)]
    return any(stem in name_key(sector) for stem in stems if stem)


def _note(ctx: StepContext, listed: Sequence[str], high: list[str], low: list[str]) -> None:
    note = f"High stake in the transition: {some_of(high, 30) or 'no sector'}. Low stake: {some_of(low, 30) or 'none'}."
    ctx.note("stakes", note, "assumption" if high or not listed else "warning")
    if alike := [sector for sector in low if _is_named_like(sector, listed)]:
        note = f"Low stake, though named like a high-stake sector: {some_of(alike)}. Check `high_stake_sectors`."
        ctx.note("similar sectors", note, "warning")
