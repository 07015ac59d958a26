"""A portfolio's ten-day VaR against its past returns."""

from collections.abc import Sequence
from datetime import date

from climrisk.errors import counted
from climrisk.report.blocks import (
    Axis,
    BarChart,
    Bars,
    Block,
    Callout,
    Chart,
    Column,
    Heading,
    Line,
    Paragraph,
    Points,
    Row,
    Table,
    column,
    split,
)
from climrisk.report.formats import COUNT, NUMBER, PERCENT, YEAR
from climrisk.report.sections.equity_var.labels import DIFFUSION, VIEWS, named, where
from climrisk.store.run import Run

_VARIANTS = {
    "diffusion": DIFFUSION,
    "calibrated_jumps": "Calibrated",
    "compensated_jumps": "Current scenario",
    "jumps": "Current scenario, uncompensated",
}
_FORMS = {
    "diffusion": "the VaR without jumps",
    "calibrated_jumps": "the calibrated VaR",
    "compensated_jumps": "the current scenario's VaR",
    "jumps": "the paper's uncompensated VaR",
}
_ORDER = f"view, list_position({list(_VARIANTS)}, variant)"
_CALIBRATION = "FROM results.equity_calibration WHERE portfolio = ? ORDER BY view"
_TESTS = f"FROM results.equity_backtest WHERE portfolio = ? ORDER BY {_ORDER}"
_PERIODS = f"FROM results.equity_backtest_periods WHERE portfolio = ? AND view = ? ORDER BY {_ORDER}, period_end"
# The drops' chart splits the shares by the first kind of grade in the view's name.
_DROPS = """
    FROM results.equity_backtest_drops
    WHERE portfolio = $1 AND view = $2 AND starts_with($2, grade_kind) ORDER BY grade"""
_NOTE = "SELECT note, kind FROM results.notes WHERE model = 'equity_var' AND subject = 'backtest of ' || ?"
_CANNOT_SHOW = (
    "A backtest cannot vouch for the jumps. These firms are survivors, since they are held today, and the past years"
    " held no abrupt transition. For one, read the scenarios. With so few periods Kupiec's test rejects little, and"
    " ten days say little of a year."
)


def backtest_blocks(run: Run, portfolio: str, view: str, confidence: str) -> list[Block]:
    notes = [
        Callout(row["note"], "warning" if row["kind"] == "warning" else "note") for row in run.rows(_NOTE, [portfolio])
    ]
    tests = named(run.rows(_TESTS, [portfolio]))
    if not tests:
        return [*notes]
    periods = split(run.rows(_PERIODS, [portfolio, view]), "variant")
    return [
        Heading("Calibration and backtest"),
        *_calibration(named(run.rows(_CALIBRATION, [portfolio]))),
        _finding(where(tests, view=view), periods["diffusion"]),
        *notes,
        _drops(run.rows(_DROPS, [portfolio, view])),
        _returns(periods, view, confidence),
        _tests(tests),
        Paragraph(_CANNOT_SHOW),
        Heading("What lies behind the VaR"),
    ]


def _calibration(rows: Sequence[Row]) -> list[Block]:
    if not rows:
        return []
    first = rows[0]
    finding = (
        f"Single shares fell by 30% or more in ten days {counted(first['seen'], 'time')}, where the paper's rates"
        f" expect {first['expected']:,.0f} in the view of {first['view_name'].lower()} risk. The calibrated rates"
        f" are {first['multiple']:g} times the paper's: the most, up to 1, at which no grade has too few such drops."
    )
    columns = [
        Column("view_name", "View"),
        Column("multiple", "Multiple of the rates", NUMBER),
        Column("seen", "Drops seen", COUNT),
        Column("calibrated_expected", "Expected, calibrated", NUMBER),
        Column("expected", "At the paper's rates", NUMBER),
        Column("expected_without_jumps", "Without jumps", NUMBER),
    ]
    return [Paragraph(finding), Table("The calibration", columns, rows, source="results.equity_calibration")]


def _finding(tests: Sequence[Row], periods: Sequence[Row]) -> Paragraph:
    rejected = [_FORMS[row["variant"]] for row in tests if row["is_rejected"]]
    verdict = f"reject {' and '.join(rejected)}" if rejected else "reject no form of the VaR"
    return Paragraph(
        f"The ten-day VaR is tested on {counted(len(periods), 'period')} from {periods[0]['period_start']} to "
        f"{periods[-1]['period_end']}, with today's weights and grades, and a diffusion from earlier prices alone. In "
        f"the view of {tests[0]['view_name'].lower()} risk, the returns {verdict}."
    )


def _returns(periods: dict[str, list[Row]], view: str, confidence: str) -> Chart:
    years = [_fractional_year(row["period_end"]) for row in periods["diffusion"]]
    limits = [
        Line(
            _VARIANTS[variant],
            years,
            [-row["var"] for row in rows],
            baseline=variant == "diffusion",
            dash="dashed" if variant == "jumps" else "solid",
        )
        for variant, rows in periods.items()
    ]
    return Chart(
        f"Ten-day returns against the {confidence} VaR",
        x=Axis("End of the period", YEAR),
        y=Axis("Return", PERCENT),
        series=[Points("Realised", years, column(periods["diffusion"], "realised_return")), *limits],
        note=f"{VIEWS[view]} risk. A point below a line is an exception.",
    )


def _fractional_year(day: date) -> float:
    return day.year + (day - date(day.year, 1, 1)).days / 365.25


def _drops(rows: Sequence[Row]) -> BarChart:
    calibrated = column(rows, "calibrated_expected")
    return BarChart(
        f"Ten-day drops of 30% or more, by {rows[0]['grade_kind']} grade",
        categories=column(rows, "grade"),
        axis=Axis("Drops", COUNT),
        series=[
            Bars("Seen", column(rows, "seen")),
            *([] if None in calibrated else [Bars("Expected, calibrated", calibrated)]),
            Bars("At the paper's rates", column(rows, "expected")),
            Bars("Without jumps", column(rows, "expected_without_jumps"), baseline=True),
        ],
        note="Of single shares, over the whole history. `results.equity_backtest_drops` has the other grades.",
    )


def _tests(rows: Sequence[Row]) -> Table:
    columns = [
        Column("form", "VaR"),
        Column("exceptions", "Exceptions", COUNT),
        Column("expected_exceptions", "Expected", NUMBER.with_digits(2)),
        Column("kupiec_p", "Kupiec's p", NUMBER.with_digits(2)),
        Column("mean_percentile", "Mean percentile", PERCENT, se="mean_percentile_se"),
        Column("is_rejected", "Rejected"),
    ]
    return Table(
        "The backtest",
        columns,
        [{**row, "form": _VARIANTS[row["variant"]]} for row in rows],
        note="The realised returns' mean percentile is 50% if the model is right, and higher if it is too gloomy. A"
        " VaR is rejected where that test or Kupiec's has a p-value under 0.025.",
        source="results.equity_backtest",
        group_by="view_name",
    )
