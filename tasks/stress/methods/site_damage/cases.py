"""Hands each event to the engine, as one snapshot."""

from collections.abc import Iterator

from climrisk.engine.context import StepContext
from climrisk.tasks.stress.assets.shocks import CurveShifter, share_returns
from climrisk.tasks.stress.cases import Case, Lacking
from climrisk.tasks.stress.methods.site_damage import NAME
from climrisk.tasks.stress.methods.site_damage.tables import SITE_COLLATERAL, SITE_SHOCKS

_NO_SITES = "It needs the input `sites`, with sites of the study's issuers in an event that the study runs."
_NO_EFFECT = "Its sites need a `position_id`, or their owners `total_assets` and both debt items in `financials`."


def cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    shocks, collateral = ctx.frame(SITE_SHOCKS.name), ctx.frame(SITE_COLLATERAL.name)
    scenarios = sorted({*shocks["scenario"].unique(), *collateral["scenario"].unique()})
    if not scenarios:
        yield Lacking(NAME, _NO_SITES)
        return
    shifter, today = CurveShifter(ctx), ctx.as_of.year
    for scenario in scenarios:
        owners, secured = (rows[rows["scenario"] == scenario] for rows in (shocks.dropna(subset="shock"), collateral))
        if owners.empty and secured.empty:
            yield Lacking(NAME, _NO_EFFECT, scenario)
            continue
        yield Case(
            scenario,
            NAME,
            *shifter.shifts(owners),
            snapshot_years=[today],
            share_returns={today: share_returns(owners)},
            lgd_rises=secured[["portfolio", "position_id", "lgd_rise"]],
        )
