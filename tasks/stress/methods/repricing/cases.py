"""Hands the repriced issuers and buildings to the engine, as set and with less and more of the cost borne."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.stress.carbon_gap import LAST_PRICED_YEAR
from climrisk.tasks.stress.assets.shocks import CurveShifter, share_returns
from climrisk.tasks.stress.cases import Case, Lacking
from climrisk.tasks.stress.methods.repricing import BORNE_VARIANTS, NAME
from climrisk.tasks.stress.methods.repricing.priced import PricedScenario, priced_scenarios
from climrisk.tasks.stress.methods.repricing.shocks import repriced

_OF_THE_REFERENCE = "Repricing measures the other scenarios against this one, so here it is zero by construction."


def cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    for priced in priced_scenarios(ctx, NAME):
        if isinstance(priced, Lacking):
            yield priced
            continue
        shifter, caveat = CurveShifter(ctx), _OF_THE_REFERENCE if priced.is_reference else priced.caveat
        # No snapshot follows the last Y, where the fading shift would read as the scenario becoming harmless.
        years = priced.repricing_years()
        for year in sorted({shifter.today, *years}):
            has_path = year == shifter.today and not priced.is_reference
            yield replace(snapshot(priced, priced.issuers, shifter, year), caveat=caveat, has_path=has_path)
        for variant, multiple in BORNE_VARIANTS.items() if years else ():
            varied = snapshot(priced, repriced(priced.issuers, borne_multiple=multiple), shifter, years[-1])
            yield replace(varied, variant=variant, caveat=caveat)


def snapshot(
    priced: PricedScenario, issuers: pd.DataFrame, shifter: CurveShifter, year: int, gap_multiple: float = 1.0
) -> Case:
    """Builds the case of the book of `year`, without a path.

    An issuer's shifts start in the year after its Y, or in year one if Y has passed. `gap_multiple` is the buildings'.
    """
    waits = (issuers["repricing_year"].fillna(year) - year).clip(lower=0)
    shifts, classes = shifter.shifts(issuers)
    starts = year - shifter.today + waits[issuers["new_pd"].notna()].to_numpy(np.int64)
    dated = np.zeros((len(shifts), starts.max(initial=0) + shifts.shape[1]))
    for start in np.unique(starts):
        rows = starts == start
        dated[rows, start:] = np.pad(shifts[rows], ((0, 0), (0, starts.max() - start)), mode="edge")
    returns = share_returns(issuers.assign(share_return=issuers["share_return"] * (waits == 0) + 0.0))
    so_far = priced.cost_per_tonne
    return Case(
        priced.scenario,
        NAME,
        dated,
        classes,
        last_year=LAST_PRICED_YEAR,
        snapshot_years=[year],
        share_returns={year: returns},
        price_changes=priced.price_changes(gap_multiple * so_far[:, -1:] * (so_far > 0)),
        has_path=False,
    )
