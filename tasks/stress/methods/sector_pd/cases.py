"""Each issuer's shifts for the engine: the weighted mean of its sectors' series, read at each year after `as_of`."""

import calendar
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, eye_array, vstack

from climrisk.engine.context import StepContext
from climrisk.errors import some_of
from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress.shifts import ShiftKind, shift_between
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.stress.cases import Case, Lacking
from climrisk.tasks.stress.methods.sector_pd.tables import METHOD_NAME, MIXES, SERIES, SOURCES
from climrisk.tasks.stress.tables import SCHEDULES

_NO_DATA = (
    "It needs NGFS's short-term `pd_adjustment` and `baseline_pd` in the scenario files, or the input `pd_shocks`."
)
_BORROWED = "The files lack some of its baseline PDs, so those of other scenarios or of World stand in."
_FIRST_PDS = f"""
    SELECT portfolio, position_id, issuer_id, fsum(weight * pd) AS pd
    FROM {SCHEDULES.name} WHERE life_year = 1 GROUP BY ALL ORDER BY ALL"""


def cases(ctx: StepContext) -> Iterator[Case | Lacking]:
    sources, series = (ctx.frame(table.name).fillna({"region": ""}) for table in (SOURCES, SERIES))
    if sources.empty:
        yield Lacking(METHOD_NAME, _NO_DATA)
        return
    takers = _Takers(ctx, has_bands=bool((series["pd_from"] > 0).any()))
    fade_years = ctx.settings(StressSettings).fade_years
    for scenario, taken in sources.groupby("scenario"):
        rows = series[series["scenario"] == scenario]
        if rows.empty:
            yield Lacking(
                METHOD_NAME, f"It covers no issuer. There is {some_of(taken['gap'].unique(), 3)}.", str(scenario)
            )
        else:
            yield from _cases_of(ctx.as_of, takers, taken, rows, fade_years)


class _Takers:
    """Those that take a shift: the issuers and then, where shifts go by bands of PDs, the positions with schedules."""

    def __init__(self, ctx: StepContext, *, has_bands: bool) -> None:
        mixes = ctx.arrow(MIXES.name, "issuer_id", "class_id", "weight").to_pandas()
        is_first = (mixes["issuer_id"] != mixes["issuer_id"].shift()).to_numpy()  # They are in the issuers' order.
        mixes["taker"], self.issuers = np.cumsum(is_first) - 1, pd.Index(mixes["issuer_id"][is_first])
        self.scheduled = ctx.query(_FIRST_PDS) if has_bands else None
        self.count = len(self.issuers)
        self.parts = mixes[["taker", "class_id", "weight"]].assign(pd=0.0)
        if self.scheduled is not None:
            pds = ctx.frame("inputs.borrowers").set_index("issuer_id")["pd"]
            self.parts["pd"] = pds.reindex(mixes["issuer_id"]).fillna(0).to_numpy()
            self.scheduled["taker"] = self.count + np.arange(len(self.scheduled))
            more = self.scheduled.merge(mixes.drop(columns="taker"), on="issuer_id")
            self.parts = pd.concat([self.parts, more[self.parts.columns]])
            self.count += len(self.scheduled)

    def weights(self, taken: pd.DataFrame, bands: pd.DataFrame) -> tuple[csr_array, Ints]:
        """Rows of weights of the series, and each taker's row, or -1 if a part of its mix has no series."""
        band_of_part = np.full(len(self.parts), -1)
        class_id, pds = self.parts["class_id"].to_numpy(), self.parts["pd"].to_numpy()
        offered = taken.merge(bands.assign(band=np.arange(len(bands))), on=["sector", "region"])
        # The highest edge that a PD reaches comes last, and so counts. A mean of PDs may fall short by rounding.
        for edge in np.unique(offered["pd_from"]):
            own = offered[offered["pd_from"] == edge]
            band = own.set_index("class_id")["band"].reindex(taken["class_id"], fill_value=-1).to_numpy()[class_id]
            band_of_part = np.where((band >= 0) & (pds * (1 + 1e-12) >= edge), band, band_of_part)
        taker, weight, has = self.parts["taker"].to_numpy(), self.parts["weight"].to_numpy(), band_of_part >= 0
        # Most takers have one series whole, and share its row. Only a mix needs a row of its own.
        is_whole = (weight == 1) & (np.bincount(taker)[taker] == 1)
        mixes, mix = np.unique(taker[~is_whole], return_inverse=True)
        rows = np.empty(self.count, np.int64)
        rows[taker[is_whole]], rows[mixes] = band_of_part[is_whole], len(bands) + np.arange(len(mixes))
        rows[taker[~has]] = -1
        cells = (weight[has & ~is_whole], (mix[has[~is_whole]], band_of_part[has & ~is_whole]))
        return vstack([eye_array(len(bands)), csr_array(cells, shape=(len(mixes), len(bands)))], format="csr"), rows


def _cases_of(
    as_of: date, takers: _Takers, taken: pd.DataFrame, rows: pd.DataFrame, fade_years: int | None
) -> Iterator[Case]:
    is_first = ~rows.duplicated(["sector", "region", "pd_from"]).to_numpy()
    weights, classes = takers.weights(taken, rows.loc[is_first, ["sector", "region", "pd_from"]])
    last_year, kind = int(rows["year"].max()), rows["kind"].iloc[0]
    # On this scale a whole number is that year's 31 December.
    today = as_of.year - (date(as_of.year, 12, 31) - as_of).days / (365 + calendar.isleap(as_of.year))
    is_from_ngfs = rows["baseline_pd"].notna().all()
    fade = fade_years if is_from_ngfs else None
    times = today + np.arange(1, max(last_year + (fade or 0) - as_of.year, 0) + 2)
    starts = np.flatnonzero(is_first)[1:]
    years = np.split(rows["year"].to_numpy(), starts)

    def read(values: "Floats | pd.Series[float]", before: float = 0.0, fade: int | None = fade) -> Floats:
        each = list(zip(years, np.split(np.asarray(values, dtype=np.float64), starts), strict=True))
        if fade:
            each = [(np.append(dates, dates[-1] + fade), np.append(own, 0.0)) for dates, own in each]
        return np.array([np.interp(times, own_years, own, left=before) for own_years, own in each])

    issuers = takers.issuers
    covered = classes[: len(issuers)] >= 0
    case = Case(
        scenario=rows["scenario"].iloc[0],
        method=METHOD_NAME,
        shifts=weights @ (np.log(read(rows["shift"], 1.0)) if kind == "ratio" else read(rows["shift"])),
        classes=pd.Series(classes[: len(issuers)][covered], index=issuers[covered]),
        last_year=last_year,
        kind="log_ratio" if kind == "ratio" else kind,
        lgd_rule="frye_jacobs",
        scheduled_classes=None
        if takers.scheduled is None
        else takers.scheduled.assign(shift_class=classes[len(issuers) :]),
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
        shifts = weights @ read(shift_between(base, base + rows["pd_adjustment"].to_numpy(), other))
        yield replace(case, shifts=shifts, kind=other, variant=other)
