"""Each issuer's shifts for the engine: the weighted mean of its sectors' series, read at each year after `as_of`."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.models.arrays import Floats
from climrisk.models.stress.shifts import ShiftKind, shift_between
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.stress.cases import Case, Lacking
from climrisk.tasks.stress.dated import reading_times
from climrisk.tasks.stress.methods.sector_pd.tables import METHOD_NAME, SERIES, SOURCES
from climrisk.tasks.stress.methods.sector_pd.takers import Takers

_NO_DATA = (
    "It needs NGFS's short-term `pd_adjustment` and `baseline_pd` in the scenario files, or the input `pd_shocks`."
)
_BORROWED = "The files lack some of its baseline PDs, so those of other scenarios or of World stand in."


def cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    sources, series = (ctx.frame(table.name).fillna({"region": ""}) for table in (SOURCES, SERIES))
    if sources.empty:
        yield Lacking(METHOD_NAME, _NO_DATA)
        return
    takers = Takers(ctx, has_bands=bool((series["pd_from"] > 0).any()))
    fade_years = ctx.settings(StressSettings).fade_years
    for scenario, taken in sources.groupby("scenario"):
        rows = series[series["scenario"] == scenario]
        if rows.empty:
            yield Lacking(
                METHOD_NAME, f"It covers no issuer. There is {some_of(taken['gap'].unique(), 3)}.", str(scenario)
            )
        else:
            yield from _cases_of(ctx.as_of, takers, taken, rows, fade_years)


def _cases_of(
    as_of: date, takers: Takers, taken: pd.DataFrame, rows: pd.DataFrame, fade_years: int | None
) -> Iterator[Case]:
    is_first = ~rows.duplicated(["sector", "region", "pd_from"]).to_numpy()
    weights, classes = takers.weights(taken, rows.loc[is_first, ["sector", "region", "pd_from"]])
    last_year, kind = int(rows["year"].max()), rows["kind"].iloc[0]
    is_from_ngfs = rows["baseline_pd"].notna().all()
    fade = fade_years if is_from_ngfs else None
    times, year_ends = reading_times(as_of, last_year + (fade or 0))
    starts = np.flatnonzero(is_first)[1:]
    years = np.split(rows["year"].to_numpy(), starts)

    def read(
        values: "Floats | pd.Series[float]", before: float = 0.0, fade: int | None = fade, at: Floats = times
    ) -> Floats:
        each = list(zip(years, np.split(np.asarray(values, dtype=np.float64), starts), strict=True))
        if fade:
            each = [(np.append(dates, dates[-1] + fade), np.append(own, 0.0)) for dates, own in each]
        return np.array([np.interp(at, own_years, own, left=before) for own_years, own in each])

    def shifts(values: "Floats | pd.Series[float]", at: Floats) -> Floats:
        return np.asarray(weights @ (np.log(read(values, 1.0, at=at)) if kind == "ratio" else read(values, at=at)))

    issuers = takers.issuers
    covered = classes[: len(issuers)] >= 0
    case = Case(
        scenario=rows["scenario"].iloc[0],
        method=METHOD_NAME,
        shifts=shifts(rows["shift"], times),
        classes=pd.Series(classes[: len(issuers)][covered], index=issuers[covered]),
        last_year=last_year,
        kind="log_ratio" if kind == "ratio" else kind,
        lgd_rule="frye_jacobs",
        dated_shifts=shifts(rows["shift"], year_ends),
        position_classes=takers.position_classes(classes),
        caveat=_BORROWED if rows["is_baseline_borrowed"].any() else None,
    )
    if rows["share_return"].notna().any():
        returns = read(rows["share_return"], fade=None)
        returns[rows.loc[is_first, "share_return"].isna().to_numpy()] = np.nan
        by_year = (weights @ returns)[case.classes.to_numpy()].T
        yield replace(
            case, share_returns={as_of.year + k: pd.Series(own, case.classes.index) for k, own in enumerate(by_year)}
        )
    else:
        yield case
    if is_from_ngfs:
        other: ShiftKind = "logit" if kind == "probit" else "probit"
        base = rows["baseline_pd"].to_numpy()
        values = shift_between(base, base + rows["pd_adjustment"].to_numpy(), other)
        varied = replace(case, shifts=shifts(values, times), dated_shifts=shifts(values, year_ends))
        yield replace(varied, kind=other, variant=other)
