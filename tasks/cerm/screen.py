"""Which bonds and loans the model covers, and each issuer's group and grade."""

import json

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.sectors import entry_code
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, counted, did_you_mean, some_of
from climrisk.sql import load_sql
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.factors_and_groups import HIGH_STAKE, LOW_STAKE, group_name, regions_of
from climrisk.tasks.cerm.issuer_regions import issuer_regions
from climrisk.tasks.cerm.stakes import Business, businesses, stakes
from climrisk.tasks.cerm.tables import CERM_ISSUERS
from climrisk.tasks.inputs.debt_coverage import screen_debt
from climrisk.tasks.inputs.sector_matching import sector_matcher


def run(ctx: StepContext) -> None:
    positions = screen_debt(ctx, nets_shorts=False)
    held = positions[positions["left_out"].isna() & (positions["exposure"] > 0)]
    if positions.empty:
        ctx.note("positions", "There are no bonds or loans, so there is nothing to model.", "warning")
    elif empty := sorted(set(positions["portfolio"].unique()) - set(held["portfolio"].unique())):
        ctx.note("positions", f"No bond or loan could be covered in: {some_of(empty)}.", "warning")

    regions = regions_of(ctx.frame("results.cerm_intensities")["factor"].unique())
    overridden = _overridden_sectors(ctx, regions)
    if not (issuers := ctx.query_arrow(load_sql("cerm/issuers")).to_pandas()).empty:
        ctx.write(CERM_ISSUERS, _grouped(ctx, issuers, regions, overridden))


def _overridden_sectors(ctx: StepContext, regions: list[str]) -> list[str]:
    """The sectors, industries and NACE prefixes that `sensitivities` names, alone or with a region."""
    profiles = ctx.arrow("inputs.profiles")
    given = list(ctx.settings(CermSettings).sensitivities)
    codes = {part for who in given for part in (who, who.rpartition(",")[0]) if entry_code(part)}
    labels = [
        HIGH_STAKE,
        LOW_STAKE,
        *sorted({name for one in ("sector", "industry") for name in profiles[one].drop_null().unique().to_pylist()}),
    ]
    # Of two spellings the later stands: that of the issuers, and a bare code rather than one with its region.
    spelt = [*sorted(codes, key=len, reverse=True), *labels]
    known = {
        name_key(name): label
        for label in spelt
        for name in (label, *(group_name(label, one) for one in [*regions, None]))
    }
    for who in given:
        if name_key(who) not in known:
            raise InputError(
                f'`models.cerm.sensitivities` names "{who}", which is not a stake, sector, NACE code or group.'
                f"{did_you_mean(who, labels)}\n"
                f"Use one of {some_of(labels, 30)}, alone or with a region, as in "
                f'"{group_name(HIGH_STAKE, [*regions, None][0])}".'
            )
        if sum(name_key(other) == name_key(who) for other in given) > 1:
            raise InputError(f'`models.cerm.sensitivities` names "{who}" twice, in two spellings. Keep one.')
    return sorted({known[name_key(who)] for who in given} - {HIGH_STAKE, LOW_STAKE})


def _grouped(ctx: StepContext, issuers: pd.DataFrame, regions: list[str], overridden: list[str]) -> pd.DataFrame:
    given = set(map(name_key, ctx.settings(CermSettings).sensitivities))
    matcher = sector_matcher(ctx, overridden, "`models.cerm.sensitivities`")
    # A book has many issuers, and few kinds of business and indices.
    traits = issuers[[*Business._fields, "country", "region"]].fillna("")
    case_of_issuer = traits.groupby(list(traits), sort=False).ngroup().to_numpy()
    distinct = traits.iloc[np.unique(case_of_issuer, return_index=True)[1]]
    cases = list(zip(businesses(distinct), issuer_regions(ctx, distinct, regions), strict=True))
    stake = stakes(ctx, sorted({business for business, _ in cases}))

    def described(business: Business, region: str | None) -> tuple[str, str | None, str, str]:
        matches = matcher.matches(business.sector, business.industry, business.nace, business.nace_2_1)
        labels = [one for one in matches if not given.isdisjoint({name_key(one), name_key(group_name(one, region))})]
        return stake[business], region, json.dumps(labels), labels[-1] if labels else stake[business]

    by_case = {case: described(*case) for case in set(cases)}
    # A group's members must share all their sensitivities, so a sector whose members differ is split.
    variants: dict[tuple[str, str | None], list[tuple[str, str]]] = {}
    for own_stake, region, overrides, label in sorted(set(by_case.values()), key=str):
        variants.setdefault((label, region), []).append((own_stake, overrides))
    rows = {}
    for case, (own_stake, region, overrides, label) in by_case.items():
        if len(variants[label, region]) > 1:
            label = f"{label} ({', '.join([own_stake, *json.loads(overrides)[:-1]])})"
        rows[case] = own_stake, region, overrides, group_name(label, region)
    columns = pd.DataFrame([rows[case] for case in cases], columns=["stake", "region", "overrides", "group_name"])
    issuers = issuers.assign(**{str(name): columns[name].array.take(case_of_issuer) for name in columns})
    if regions and (unmapped := issuers["issuer_id"][issuers["region"].isna()].tolist()):
        note = (
            f"Physical risk spreads evenly over {some_of(regions)} for {counted(len(unmapped), 'issuer')} that none"
            f" of them is known to hold: {some_of(unmapped)}."
        )
        ctx.note("regions", note, "fallback")
    return issuers
