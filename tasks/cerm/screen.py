"""Which bonds and loans the model covers, and each issuer's group and grade."""

import re
from collections.abc import Iterable

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import record_coverage
from climrisk.errors import InputError, counted, did_you_mean, some_of
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.factors_and_groups import HIGH_STAKE, LOW_STAKE, group_name, name_key, regions_of
from climrisk.tasks.cerm.tables import CERM_ISSUERS
from climrisk.tasks.inputs.scenario_series import region_name

_REASONS = {
    "matured": "matured on or before the study's date",
    "unknown_issuer": "of an issuer that `issuers` lacks",
    "unrated": "of an issuer with no credit rating on the study's date",
    "defaulted": "of an issuer rated D, whose loss has already happened",
    "short_position": "held short, which the model does not net",
}
_ISSUERS = """
    SELECT issuer_id, sector, country, region, kind, grade
    FROM inputs.profiles JOIN inputs.credit_grades USING (issuer_id) ORDER BY issuer_id"""


def run(ctx: StepContext) -> None:
    positions = ctx.query_file("cerm/positions", as_of=ctx.as_of)
    covered = positions["rule"].isna()
    record_coverage(ctx, positions, covered)
    _exclude(ctx, positions[~covered])
    held = positions[covered & (positions["exposure"] > 0)]
    if positions.empty:
        ctx.note("positions", "There are no bonds or loans, so there is nothing to model.", "warning")
    elif empty := sorted(set(positions["portfolio"].unique()) - set(held["portfolio"].unique())):
        ctx.note("positions", f"No bond or loan could be covered in: {some_of(empty)}.", "warning")

    regions = regions_of(ctx.frame("results.cerm_intensities")["factor"].unique())
    _check_overrides(ctx, ctx.frame("inputs.profiles")["sector"].dropna().unique(), regions)
    issuers = ctx.query(_ISSUERS)
    issuers = issuers[issuers["issuer_id"].isin(held["issuer_id"].unique())]
    if not issuers.empty:
        ctx.write(CERM_ISSUERS, _grouped(ctx, issuers, regions))


def _exclude(ctx: StepContext, positions: pd.DataFrame) -> None:
    counts = positions.groupby(["issuer_id", "rule", "portfolio"]).size().rename("positions").reset_index()
    for row in counts.to_dict("records"):
        detail = f"{row['portfolio']}: {counted(row['positions'], 'position')} {_REASONS[row['rule']]}."
        ctx.exclude(row["issuer_id"], row["rule"], detail)


def _check_overrides(ctx: StepContext, sectors: Iterable[str], regions: list[str]) -> None:
    labels = [HIGH_STAKE, LOW_STAKE, *sorted(sectors)]
    known = [*labels, *(group_name(label, region) for label in labels for region in [*regions, None])]
    given = list(ctx.settings(CermSettings).sensitivities)
    for who in given:
        if name_key(who) not in map(name_key, known):
            raise InputError(
                f'`models.cerm.sensitivities` names "{who}", which is no stake, sector or group.'
                f"{did_you_mean(who, known)}\n"
                f'Use one of {some_of(labels, 30)}, alone or with a region, as in "{known[len(labels)]}".'
            )
        if sum(name_key(other) == name_key(who) for other in given) > 1:
            raise InputError(f'`models.cerm.sensitivities` names "{who}" twice, in two spellings. Keep one.')


def _grouped(ctx: StepContext, issuers: pd.DataFrame, regions: list[str]) -> pd.DataFrame:
    overridden = set(map(name_key, ctx.settings(CermSettings).sensitivities)) - {
        name_key(HIGH_STAKE),
        name_key(LOW_STAKE),
    }
    stakes = issuers["sector"].map(_stakes(ctx, sorted(issuers["sector"].unique())))
    own_regions = _regions(ctx, issuers, regions)

    def group(sector: str, stake: str, region: str | None) -> str:
        stands_alone = not overridden.isdisjoint({name_key(sector), name_key(group_name(sector, region))})
        return group_name(sector if stands_alone else stake, region)

    names = list(map(group, issuers["sector"], stakes, own_regions))
    return issuers.assign(stake=stakes, region=pd.Series(own_regions, issuers.index, dtype=object), group_name=names)


def _stakes(ctx: StepContext, sectors: list[str]) -> dict[str, str]:
    listed = ctx.settings(CermSettings).high_stake_sectors
    starts = tuple(filter(None, map(name_key, listed)))
    high = [sector for sector in sectors if name_key(sector).startswith(starts)]
    low = [sector for sector in sectors if sector not in high]
    note = f"High stake in the transition: {some_of(high, 30) or 'no sector'}. Low stake: {some_of(low, 30) or 'none'}."
    ctx.note("stakes", note, "assumption" if high or not listed else "warning")
    # Other classifications say "Basic Materials", "Industrial" or "Utility".
    stems = [re.sub("(ies|s|y)$", "", start) for start in starts]
    if alike := [sector for sector in low if any(stem in name_key(sector) for stem in stems if stem)]:
        note = f"Low stake, though named like a high-stake sector: {some_of(alike)}. Check `high_stake_sectors`."
        ctx.note("similar sectors", note, "warning")
    unmatched = [name for name in listed if not any(name_key(sector).startswith(name_key(name)) for sector in sectors)]
    if unmatched and listed != CermSettings.model_fields["high_stake_sectors"].default:
        ctx.note("stakes", f"No covered sector matches {some_of(unmatched)} in `high_stake_sectors`.", "warning")
    return dict.fromkeys(high, HIGH_STAKE) | dict.fromkeys(low, LOW_STAKE)


def _regions(ctx: StepContext, issuers: pd.DataFrame, regions: list[str]) -> list[str | None]:
    """By the country's entry in `regions`, else the region's, else a physical factor of the same name."""
    by_name = {name_key(region): region for region in regions}
    mapped = {
        name_key(own): by_name[name_key(region_name(to))] for own, to in ctx.settings(CermSettings).regions.items()
    }
    countries, areas = ([name_key(name) for name in issuers[column].fillna("")] for column in ("country", "region"))
    found = [
        mapped.get(country) or mapped.get(area) or by_name.get(area) or by_name.get(country)
        for country, area in zip(countries, areas, strict=True)
    ]
    unmapped = [issuer for issuer, region in zip(issuers["issuer_id"], found, strict=True) if region is None]
    if unmapped and regions:
        note = (
            f"Physical risk spreads evenly over {some_of(regions)} for {counted(len(unmapped), 'issuer')} with no entry"
            f" in `regions`: {some_of(unmapped)}."
        )
        ctx.note("regions", note, "fallback")
    return found
