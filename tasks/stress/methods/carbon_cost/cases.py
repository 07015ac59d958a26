"""Hands the engine each year's shift from the costs up to that year, and the variants that give the cost's range."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.models.stress.anchored_merton import shocked_pd
from climrisk.models.stress.carbon_gap import LAST_PRICED_YEAR, asset_shock
from climrisk.models.stress.shifts import shift_between
from climrisk.tasks.stress.assets.shocks import CurveShifter
from climrisk.tasks.stress.cases import WITHOUT_PLANS, Case, Lacking
from climrisk.tasks.stress.methods import repricing
from climrisk.tasks.stress.methods.carbon_cost import NAME
from climrisk.tasks.stress.methods.repricing.cases import snapshot
from climrisk.tasks.stress.methods.repricing.priced import PricedScenario, priced_scenarios
from climrisk.tasks.stress.methods.repricing.shocks import borne_share
from climrisk.tasks.stress.methods.repricing.tables import PLANS

_OF_THE_REFERENCE = "It measures the other scenarios against this one, which so has no cost of its own."
_NO_DEBT = "It needs a PD for a company that has a carbon cost, or a building with emissions. It covers no shares."


def cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    for priced in priced_scenarios(ctx, NAME):
        if isinstance(priced, Lacking):
            yield priced
        elif priced.is_reference:
            yield Lacking(NAME, _OF_THE_REFERENCE, priced.scenario)
        elif priced.has_buildings or priced.issuers["pd"].notna().any():
            yield from _cases_of(ctx, priced)
        else:
            yield Lacking(NAME, _NO_DEBT, priced.scenario)


def _cases_of(ctx: StepContext, priced: PricedScenario) -> Iterator[Case]:
    rated = priced.issuers[priced.issuers["pd"].notna()]
    lost, cost = priced.lost_demand(rated), priced.cost_shares(rated)
    case = Case(
        priced.scenario,
        NAME,
        _shifts(rated, lost, cost),
        pd.Series(np.arange(len(rated)), index=rated["issuer_id"].to_numpy()),
        last_year=LAST_PRICED_YEAR,
        price_changes=priced.price_changes(priced.cost_per_tonne),
        caveat=priced.caveat,
    )
    yield case
    for variant, multiple in repricing.BORNE_VARIANTS.items():
        yield replace(case, shifts=_shifts(rated, lost, cost, multiple), variant=variant)
    at_once = snapshot(priced, rated, CurveShifter(ctx), ctx.as_of.year)
    yield replace(at_once, method=NAME, variant=repricing.NAME, share_returns={}, has_path=True)
    plans = ctx.frame(PLANS.name)
    if plans.loc[plans["planned_share"].notna(), "issuer_id"].isin(rated["issuer_id"]).any():
        unplanned = _shifts(rated, lost, priced.cost_shares(rated, with_plans=False))
        yield replace(case, shifts=unplanned, variant=WITHOUT_PLANS, in_range=False)


def _shifts(issuers: pd.DataFrame, lost: Floats, cost: Floats, borne_multiple: float = 1.0) -> Floats:
    """x_y = N^-1(the PD after the shock of year y) - N^-1(today's PD)."""
    shock = asset_shock(lost, cost, borne_share(issuers, borne_multiple)[:, None])
    pd_today = issuers[["pd"]].to_numpy(np.float64)
    # A rated issuer lacks a volatility only where it has no debt.
    vol = issuers[["anchored_vol"]].to_numpy(np.float64, na_value=np.inf)
    return shift_between(pd_today, shocked_pd(pd_today, vol, shock))
