"""Hands each event to the engine, as one snapshot."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.models.stress import PriceChanges
from climrisk.tasks.axes import rows_in
from climrisk.tasks.stress.assets.shocks import CurveShifter, share_returns
from climrisk.tasks.stress.cases import Case, Lacking
from climrisk.tasks.stress.collateral import pledges
from climrisk.tasks.stress.methods.site_damage import NAME
from climrisk.tasks.stress.methods.site_damage.tables import COLLATERAL_DAMAGE, SITE_SHOCKS

_NO_SITES = "It needs `sites` of the study's issuers, or `hazards` for its `properties`, in an event that it runs."
_NO_EFFECT = "Its sites need a `position_id`, or their owners `total_assets` and both debt items in `financials`."
_PLEDGE = ["portfolio", "position_id", "property_id"]


def cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    shocks, damage = ctx.frame(SITE_SHOCKS.name), ctx.arrow(COLLATERAL_DAMAGE.name)
    scenarios = sorted({*shocks["scenario"].unique(), *damage["scenario"].unique().to_pylist()})
    if not scenarios:
        yield Lacking(NAME, _NO_SITES)
        return
    shifter, today, pledged = CurveShifter(ctx), ctx.as_of.year, pledges(ctx).select(_PLEDGE)
    for scenario in scenarios:
        owners = shocks[shocks["scenario"] == scenario].dropna(subset="shock")
        damaged = damage.filter(pc.equal(damage["scenario"], scenario))
        if owners.empty and not len(damaged):
            yield Lacking(NAME, _NO_EFFECT, scenario)
            continue
        yield Case(
            scenario,
            NAME,
            *shifter.shifts(owners),
            snapshot_years=[today],
            share_returns={today: share_returns(owners)},
            price_changes=[_lasting(damaged, pledged)],
        )


def _lasting(damaged: pa.Table, pledged: pa.Table) -> PriceChanges:
    """Uninsured damage comes in the first year, and is never repaired."""
    row = rows_in(pledged, damaged.select(_PLEDGE))
    fractions = np.append(damaged["uninsured_damage"].to_numpy(), 0.0)[row]
    return PriceChanges(np.array([[-1.0]]), np.minimum(row, 0), fractions)
