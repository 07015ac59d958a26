"""The conversions that one table alone needs."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.errors import counted
from climrisk.readers.layouts.trimming import TOTAL
from climrisk.readers.messages import FileFaultError, Log
from climrisk.readers.request import SourceRequest
from climrisk.readers.values.converted import Context, Converted, Refusal
from climrisk.readers.values.measures import DAYS_A_MONTH, TONNES
from climrisk.readers.values.numbers import scaled

_LAST_DAY = (date.max - date(1970, 1, 1)).days
_ADDED_UP = {"positions": "exposure", "properties": "value"}


def rescale_scores(scores: Converted, context: Context) -> Converted:
    """Rescales scores to run from 0 (best) to 1. Vendors differ even on which end is good, so nothing is assumed."""
    ends = context.request.source.score_range
    if ends is None:
        raise FileFaultError(
            "a `score` needs its range, since vendors differ on whether high is good.",
            "Set, say, `score_range: {best: 100, worst: 0}` for this source in the study file.",
        )
    with np.errstate(over="ignore", invalid="ignore"):
        rescaled = (scores.values.to_numpy(zero_copy_only=False) - ends.best) / (ends.worst - ends.best) + 0.0
    outside = (rescaled < 0) | (rescaled > 1)
    complaint = f"lies outside the range from {ends.best:g} to {ends.worst:g}."
    refusal = Refusal(outside, complaint, "Correct the cell, or the source's `score_range`.")
    return Converted(pa.array(rescaled, mask=outside | np.isnan(rescaled)), [*scores.refusals, refusal])


def apply_table_rules(rows: pa.Table, request: SourceRequest, log: Log) -> pa.Table:
    if (days := request.source.published_after_days) is not None:
        assert request.day is not None  # `SourceRequest.check` has seen to it
        if rows[request.day].null_count == len(rows):
            log.note("`published_after_days` has no effect, since the rows have no date.")
        rows = _published_after(rows, request.day, days)
    if "period_months" in request.columns:
        rows = _with_lengths(rows)
    if request.table == "emissions":
        return _in_tonnes(rows, request, log)
    if request.table == "migration" and "probability" not in request.source.scale:
        return _as_fractions(rows, log)
    return _without_total(rows, _ADDED_UP[request.table], log) if request.table in _ADDED_UP else rows


def _with(rows: pa.Table, name: str, values: pa.ChunkedArray) -> pa.Table:
    return rows.set_column(rows.schema.get_field_index(name), name, values)


def _published_after(rows: pa.Table, day: str, days: int) -> pa.Table:
    later = pc.min_element_wise(pc.add(rows[day].cast(pa.int32()), days), _LAST_DAY, skip_nulls=False)
    return _with(rows, "published_on", pc.coalesce(rows["published_on"], later.cast(pa.int32()).cast(pa.date32())))


def _with_lengths(rows: pa.Table) -> pa.Table:
    """A first day says more than a word such as Q3, which may mean three months or the year so far."""
    days = pc.days_between(rows["period_start"], rows["period_end"])
    months = pc.round(pc.divide(days.cast(pa.float64()), DAYS_A_MONTH)).cast(pa.int64())
    return _with(rows, "period_months", pc.coalesce(months, rows["period_months"]))


def _in_tonnes(rows: pa.Table, request: SourceRequest, log: Log) -> pa.Table:
    units = [unit for unit in pc.unique(rows["unit"]).drop_null().to_pylist() if unit != "t"]
    if not units:
        if rows["unit"].null_count < len(rows) and set(request.source.scale.values()) - {1}:
            cause = "the column `unit` says tonnes, and `scale` or a header multiplies them."
            raise FileFaultError(cause, "Remove the `scale`, or set `columns: {unit: null}`.")
        return rows
    log.describe(f"{', '.join(units)} converted to tonnes")
    if blank := pc.sum(pc.and_(rows["unit"].is_null(), rows["scope1"].is_valid())).as_py():
        log.warnings.append(f"`unit` is blank in {counted(blank, 'row')}. They are taken as tonnes, unlike others.")
    indices = pc.index_in(rows["unit"].fill_null("t"), pa.array(list(TONNES)))
    factors = pa.array(list(TONNES.values())).take(indices).to_numpy()
    for name in ("scope1", "scope2", "scope3", "allowance"):
        scale = request.source.scale.get(name, 1)
        if scale != 1 and (factors != scale).any():
            raise FileFaultError(
                f"`scale` or a header multiplies `{name}` by {scale:g}, and column `unit` says {', '.join(units)}.",
                "Remove the `scale`, or set `columns: {unit: null}`.",
            )
        if scale == 1:  # otherwise the unit has been applied already
            values = rows[name].to_numpy().copy()
            for factor in np.unique(factors):
                values[factors == factor] = scaled(values[factors == factor], factor)
            rows = _with(rows, name, pa.array(values, mask=~np.isfinite(values)))
    return rows


def _as_fractions(rows: pa.Table, log: Log) -> pa.Table:
    """The typical row decides, so that one wrong row is left for validation to name."""
    sums = rows.group_by(["kind", "from_grade"], use_threads=False).aggregate([("probability", "sum")])
    totals = sums["probability_sum"].drop_null().to_numpy()
    if not len(totals) or np.median(totals) < 10:
        return rows
    log.describe("probabilities in percent")
    return _with(rows, "probability", pc.divide(rows["probability"], 100.0))


def _without_total(rows: pa.Table, amount: str, log: Log) -> pa.Table:
    """A last row that is called a total, and is the sum of the others, would double the portfolio."""
    if len(rows) < 3:
        return rows
    last, others = rows.slice(len(rows) - 1).to_pylist()[0], rows.slice(0, len(rows) - 1)
    if not any(TOTAL.fullmatch(last.get(name) or "") for name in ("portfolio", "position_id", "issuer_id")):
        return rows
    total = pc.sum(others[amount]).as_py()
    if total and last[amount] and abs(last[amount] - total) <= 1e-4 * abs(total):
        log.note(f"Skipped the total on line {last['source_line']}.")
        return others
    return rows
