"""The rule of thumb, and the ordinary VaRs that it adjusts."""

from collections.abc import Sequence

from climrisk.report.blocks import Axis, Block, Chart, Column, Line, Paragraph, Points, Row, Table, column, split
from climrisk.report.formats import NUMBER, PERCENT, number, percent
from climrisk.report.sections.equity_var.labels import CASE_COLUMNS, CASE_ORDER, CORRELATIONS, named
from climrisk.store.run import Run

_CURVE_POINTS = 30
_RULE = """
    SELECT * FROM results.rule_of_thumb JOIN results.equity_copulas USING (portfolio)
    WHERE portfolio = ? ORDER BY list_position(['none', 'moderate', 'high'], correlation)"""
_POINTS = "SELECT * FROM results.equity_rule_points WHERE portfolio = ? ORDER BY point"
_SHORTCUTS = f"""
    SELECT * FROM results.equity_var_shortcuts
    JOIN results.equity_var USING (portfolio, view, stress, correlation, horizon_days)
    WHERE portfolio = ? AND horizon_days IN (10, 250) ORDER BY horizon_days, {CASE_ORDER}"""


def rule_blocks(run: Run, portfolio: str) -> tuple[list[Block], list[Block]]:
    """Builds the finding with its chart, and the tables for a validator."""
    rule, shortcuts = run.rows(_RULE, [portfolio]), split(named(run.rows(_SHORTCUTS, [portfolio])), "horizon_days")
    tables: list[Block] = [_shortcuts(shortcuts[10])]
    if not rule:
        return [], tables
    fit, worst = rule[0], max(shortcuts[250], key=lambda row: abs(row["rule_error"]))
    finding = (
        f"As a rule of thumb, the paper's jumps multiply VaR by "
        f"1 {_term(fit['linear'])} x {_term(fit['quadratic'])} x², where x "
        f"is the mean 10-day hazard, up to {number(fit['largest_hazard_10d'])}. At 250 days the rule's largest miss "
        f"is a VaR of {percent(worst['rule_var'])} where the simulation gives {percent(worst['var'])}."
    )
    chart = _chart(rule, run.rows(_POINTS, [portfolio]), split(shortcuts[250], "correlation"))
    return [Paragraph(finding), chart], [_errors(shortcuts[250]), *tables]


def _term(coefficient: float) -> str:
    return f"{'−' if coefficient < 0 else '+'} {number(abs(coefficient))}"


def _chart(rule: Sequence[Row], points: Sequence[Row], cases: dict[str, list[Row]]) -> Chart:
    largest = rule[0]["largest_hazard_10d"]
    furthest = max(largest, *column(cases["none"], "mean_hazard_10d"))
    hazards = [largest * step / _CURVE_POINTS for step in range(_CURVE_POINTS + 1)]
    series: list[Line | Points] = []
    for row in rule:
        label, simulated = CORRELATIONS[row["correlation"]].capitalize(), cases[row["correlation"]]
        curve = [max(0, 1 + (1 + row["kappa"]) * (row["linear"] * x + row["quadratic"] * x**2)) for x in hazards]
        series += [
            Line(label, [*hazards, furthest], [*curve, curve[-1]]),
            Points("", column(simulated, "mean_hazard_10d"), column(simulated, "simulated_ratio"), colour_of=label),
        ]
    grid = column(points, "mean_hazard_10d"), column(points, "ratio")
    return Chart(
        "The rule of thumb beside the simulations",
        x=Axis("Mean hazard in 10 days", NUMBER, low=0),
        y=Axis("VaR with jumps / VaR without", NUMBER),
        series=[*series, Points("Fitted to", *grid, baseline=True)],
        note=f"Lines are the rule (R² {number(rule[0]['r_squared'])}), which stays flat past its range. Coloured "
        "points are the full simulation's cases, as medians over the horizons.",
    )


def _errors(rows: Sequence[Row]) -> Table:
    return Table(
        "The rule of thumb's error at 250 days",
        [
            *CASE_COLUMNS,
            Column("mean_hazard_10d", "Mean hazard", NUMBER),
            Column("clamped", "Clamped"),
            Column("factor", "Factor", NUMBER),
            Column("rule_var", "By the rule", PERCENT),
            Column("var", "Simulated", PERCENT, se="var_se"),
            Column("rule_error", "Error", PERCENT.signed.with_digits(2)),
        ],
        rows,
        note="The error is in points of the portfolio's value.",
        source="results.equity_var_shortcuts",
    )


def _shortcuts(rows: Sequence[Row]) -> Table:
    return Table(
        "Ordinary 10-day VaR, adjusted by the rule",
        [
            *CASE_COLUMNS,
            Column("delta_normal_var", "Delta-normal", PERCENT),
            Column("adjusted_delta_normal_var", "Adjusted", PERCENT),
            Column("historical_var", "Historical", PERCENT),
            Column("adjusted_historical_var", "Adjusted", PERCENT),
            Column("var", "Simulated", PERCENT, se="var_se"),
        ],
        rows,
        note="The delta-normal adjustment scales each share by its own hazard, and ignores the jumps' correlation.",
        source="results.equity_var_shortcuts",
    )
