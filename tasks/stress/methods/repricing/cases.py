"""Hands the repriced issuers to the engine, at the study's pass-through and at 0.1 either side of it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from climrisk.classifications.retracted_damages import strongest_caveat
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.stress.assets.shocks import CurveShifter, share_returns
from climrisk.tasks.stress.cases import Case, Lacking
from climrisk.tasks.stress.methods.repricing import NAME
from climrisk.tasks.stress.methods.repricing.shocks import repriced
from climrisk.tasks.stress.methods.repricing.tables import GAPS

_PASS_THROUGH_STEPS = (-0.1, 0.1)
_SHOCKED = """
    SELECT r.*, default_point, rate, anchored_vol, share_vol
    FROM results.repricing AS r JOIN results.stress_assets USING (issuer_id)
    WHERE scenario = $scenario AND shock IS NOT NULL ORDER BY issuer_id"""
_NO_PRICES = "It needs a long-term scenario with `Price|Carbon` and `Emissions|CO2` under `inputs.scenarios`."
_NO_ISSUERS = (
    "It needs issuers with both assets and emissions: `total_assets` and both debt items in `financials`, or the model"
    " `structural_pd`; and `emissions` or `emission_factors`. `results.repricing` says what each issuer lacks."
)


def cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    gaps = ctx.frame(GAPS.name)
    if gaps.empty:
        yield Lacking(NAME, _NO_PRICES)
        return
    shifter, today = CurveShifter(ctx), ctx.as_of.year
    for scenario in gaps["scenario"].unique():
        issuers = shocked_issuers(ctx, scenario)
        if issuers.empty:
            lacking = gaps.loc[gaps["scenario"] == scenario, "lacking"]
            yield Lacking(NAME, lacking.iloc[0] if lacking.notna().all() else _NO_ISSUERS, scenario)
            continue
        caveat, years = _caveat(ctx, scenario, issuers), snapshot_years(issuers, today)
        for year in years:
            yield replace(snapshot(issuers, shifter, year), caveat=caveat)
        for step in _PASS_THROUGH_STEPS if issuers["repricing_year"].notna().any() else ():
            varied = snapshot(repriced(issuers, more_passed_on=step), shifter, years[-1])
            yield replace(varied, variant=f"pass_through {step:+g}", caveat=caveat)


def shocked_issuers(ctx: StepContext, scenario: str) -> pd.DataFrame:
    return ctx.query(_SHOCKED, scenario=scenario).astype({"repricing_year": float})


def snapshot_years(issuers: pd.DataFrame, today: int) -> list[int]:
    """Lists the snapshot years.

    Today and each region's Y. In a later snapshot the fading shift would read as the scenario becoming harmless.
    """
    return sorted({today, *map(int, issuers["repricing_year"].dropna().unique())})


def snapshot(issuers: pd.DataFrame, shifter: CurveShifter, year: int) -> Case:
    """Returns the book of `year`. An issuer's shifts start in the year after its Y, or in year one if Y has passed."""
    waits = (issuers["repricing_year"].fillna(year) - year).clip(lower=0)
    shifts, classes = shifter.shifts(issuers)
    starts = year - shifter.today + waits[issuers["new_pd"].notna()].to_numpy(np.int64)
    dated = np.zeros((len(shifts), starts.max(initial=0) + shifts.shape[1]))
    for start in np.unique(starts):
        rows = starts == start
        dated[rows, start:] = np.pad(shifts[rows], ((0, 0), (0, starts.max() - start)), mode="edge")
    returns = share_returns(issuers.assign(share_return=issuers["share_return"] * (waits == 0) + 0.0))
    return Case(issuers["scenario"].iloc[0], NAME, dated, classes, snapshot_years=[year], share_returns={year: returns})


def _caveat(ctx: StepContext, scenario: str, issuers: pd.DataFrame) -> str | None:
    if scenario_key(scenario) == scenario_key(ctx.settings(StressMethodSettings).reference_scenario):
        return "Repricing measures the other scenarios against this one, so here it is zero by construction."
    retracted = strongest_caveat(issuers["caveat"].dropna().unique())
    estimated = int((issuers["emissions_source"] != "reported").sum())
    estimates = f"Emissions are estimated, wholly or partly, for {estimated:,} of {len(issuers):,} repriced issuers."
    return " ".join(filter(None, [retracted, estimates if estimated else None])) or None
