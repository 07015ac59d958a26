"""Sums the PDs up by portfolio, sector and credit grade, and picks the headline figures."""

from typing import Any

from climrisk.engine.context import StepContext
from climrisk.engine.coverage import ALL_ISSUERS
from climrisk.study.models.structural_pd import CHANNELS, StructuralPdSettings
from climrisk.tasks.structural_pd.tables import NO_CHANNEL, NO_SCENARIO, SUMMARY

_LABELS = {
    "jump": " with carbon-price jumps",
    "jump_uncompensated": " with uncompensated jumps",
    "jump_path": " with jumps along the price path",
    "direct_shock": " after a direct carbon cost",
    NO_CHANNEL: "",
}
_LOSS_YEARS = 5
_WITHOUT_LGD = "SELECT count(*) AS positions FROM inputs.credit_book WHERE lgd IS NULL"


def run(ctx: StepContext) -> None:
    lgd = ctx.settings(StructuralPdSettings).lgd
    names = {"all_issuers": ALL_ISSUERS, "no_scenario": NO_SCENARIO, "no_channel": NO_CHANNEL}
    ctx.write_query_file(SUMMARY, "structural_pd/summary", lgd=lgd, **names)
    if count := ctx.query(_WITHOUT_LGD)["positions"].iloc[0]:
        ctx.note("lgd", f"Bonds and loans without an `lgd`, {count:,} in all, lose {lgd:.0%} on default.", "assumption")
    ctx.bind("summary", ctx.written[SUMMARY.name])
    rows = ctx.query_arrow("FROM summary WHERE group_kind = 'portfolio'").to_pylist()
    if rows:
        _headlines(ctx, rows)


def _headlines(ctx: StepContext, rows: list[dict[str, Any]]) -> None:
    """The thesis's PD at the shortest horizon, and the loss from paying the price at the horizon nearest five years."""
    horizons = sorted({row["horizon_years"] for row in rows})
    channels = [channel for channel in (*CHANNELS, NO_CHANNEL) if any(row["channel"] == channel for row in rows)]
    pd_case = channels[0], horizons[0]
    loss_years = min(horizons, key=lambda years: abs(years - _LOSS_YEARS))
    loss_case = "direct_shock" if "direct_shock" in channels else channels[0], loss_years
    for row in rows:
        case = row["channel"], row["horizon_years"]
        if case == pd_case and row["pd"] is not None:
            share = row["covered_exposure"] / row["exposure"] if row["exposure"] else None
            _headline(ctx, row, f"Mean {case[1]}-year PD", "pd", "fraction", share)
        if case == loss_case and row["expected_loss"] is not None and row["debt_exposure"]:
            share = row["covered_debt_exposure"] / row["debt_exposure"]
            _headline(ctx, row, f"Expected {case[1]}-year loss", "expected_loss", "money", share)


def _headline(ctx: StepContext, row: dict[str, Any], measure: str, column: str, unit: str, share: float | None) -> None:
    is_plain = row["channel"] == NO_CHANNEL
    ctx.headline(
        row["portfolio"],
        measure + _LABELS[row["channel"]],
        row[column if is_plain else f"climate_{column}"],
        unit=unit,
        covered_share=share,
        scenario=None if is_plain else row["scenario"],
        without_climate=None if is_plain else row[column],
    )
