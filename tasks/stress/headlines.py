"""The headlines of `stress`: each scenario's cost and effect on capital, and each method's worst snapshot."""

from typing import Any

from climrisk.engine.context import StepContext
from climrisk.study.stress_projection import SHORT_HORIZON
from climrisk.tasks.inputs.borrowed import parent_rating_caveats
from climrisk.tasks.stress.path_tables import COST
from climrisk.tasks.stress.tables import CASES, NO_METHOD, STRESS

WHOLE_BOOK = "Whole book"
"""Stands for the portfolio in a figure of all of them together."""

_SNAPSHOT_VERSION = 2
_MEASURES = {"ecl": "Lifetime ECL", "provision": "Provision", "rwa": "Risk-weighted assets"}


def record_headlines(ctx: StepContext) -> None:
    _record_costs(ctx, ctx.written[COST.name].to_pylist())
    caveats = {(row["scenario"], row["method"]): row["caveat"] for row in ctx.written[CASES.name].to_pylist()}
    borrowers = ctx.arrow("inputs.borrowers", "issuer_id", "rating_of")
    borrowed = {} if borrowers["rating_of"].equals(borrowers["issuer_id"]) else parent_rating_caveats(ctx)
    by_case: dict[tuple[str, str, str], list[dict[str, Any]]] = {}
    for row in ctx.written[STRESS.name].to_pylist():
        by_case.setdefault((row["portfolio"], row["method"], row["scenario"]), []).append(row)
    for (portfolio, method, scenario), rows in sorted(by_case.items()):
        caveat = caveats.get((scenario, method))
        if debt := [row for row in rows if row["ecl"] is not None]:
            said = " ".join(filter(None, (caveat, borrowed.get(portfolio)))) or None
            _record_debt(ctx, debt, said, leading=method != NO_METHOD or not _has_run(ctx))
        if shares := [row for row in rows if row["equity_change"] is not None]:
            worst = min(shares, key=lambda row: row["equity_change"])
            ctx.headline(
                portfolio,
                f"Loss of share value ({method})",
                0.0 - worst["equity_change"],
                unit="money",
                covered_share=min(worst["covered_equity_exposure"] / worst["equity_exposure"], 1.0),
                scenario=scenario,
                caveat=caveat,
                method_version=_SNAPSHOT_VERSION,
            )


def _record_costs(ctx: StepContext, costs: list[dict[str, Any]]) -> None:
    """The cost over three years leads. A sole portfolio is the whole book, and is not given twice."""
    has_several = len({row["portfolio"] for row in costs}) > 2
    for row in sorted(costs, key=lambda row: row["horizon_years"]):
        if row["added_impairment"] is not None and (row["portfolio"] or has_several):
            is_short = row["horizon_years"] == SHORT_HORIZON
            ctx.headline(
                row["portfolio"] or WHOLE_BOOK,
                f"Added impairment over {f'{SHORT_HORIZON} years' if is_short else 'the horizon'}",
                row["added_impairment"],
                unit="money",
                covered_share=_covered_share(row),
                scenario=row["scenario"],
                caveat=row["caveat"],
            )


def record_capital_headlines(ctx: StepContext, changes: list[dict[str, Any]], costs: list[dict[str, Any]]) -> None:
    """Records each scenario's fall of the CET1 ratio, in the year in which it is deepest."""
    for scenario, cost in {row["scenario"]: row for row in costs if row["portfolio"] is None}.items():
        if own := [row["change_bp"] for row in changes if row["scenario"] == scenario]:
            ctx.headline(
                WHOLE_BOOK,
                "Fall in the CET1 ratio",
                0.0 - min(own),
                unit="bp",
                covered_share=_covered_share(cost),
                scenario=scenario,
                caveat=cost["caveat"],
            )


def _covered_share(row: dict[str, Any]) -> float | None:
    return min(row["covered_exposure"] / row["exposure"], 1.0) if row["exposure"] else None


def _has_run(ctx: StepContext) -> bool:
    return any(ctx.written[CASES.name]["has_run"].to_pylist())


def _highest(rows: list[dict[str, Any]], column: str) -> dict[str, Any]:
    """Of equal snapshots the earliest counts."""
    return max(rows, key=lambda row: row[column] - row[f"base_{column}"])


def _record_debt(ctx: StepContext, rows: list[dict[str, Any]], caveat: str | None, *, leading: bool) -> None:
    is_baseline = rows[0]["method"] == NO_METHOD
    figures = [
        (row := _highest(rows, column), measure, row[column], row[f"base_{column}"])
        for column, measure in _MEASURES.items()
    ]
    if not is_baseline:
        # A figure of its own, so that `diff` follows it.
        row = _highest(rows, "ecl")
        figures.append((row, "Added ECL", row["ecl"] - row["base_ecl"], None))
    for row, measure, value, without_climate in figures:
        ctx.headline(
            row["portfolio"],
            f"{measure} ({'baseline' if is_baseline else row['method']})",
            value,
            unit="money",
            covered_share=_covered_share(row),
            scenario=None if is_baseline else row["scenario"],
            without_climate=None if is_baseline else without_climate,
            leading=leading and measure == _MEASURES["ecl"],
            caveat=caveat,
            method_version=_SNAPSHOT_VERSION,
        )
