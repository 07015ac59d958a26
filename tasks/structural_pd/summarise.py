"""Sums the PDs up by portfolio, sector and credit grade, and picks the headline figures."""

from typing import Any

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.engine.coverage import ALL_ISSUERS
from climrisk.study.models.structural_pd import CHANNELS, StructuralPdSettings
from climrisk.tasks.structural_pd.tables import NO_CHANNEL, NO_SCENARIO, SCENARIO_MEANS, SCENARIOS, SUMMARY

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
    ctx.write_query_file(SCENARIO_MEANS, "structural_pd/scenario_means")
    rows = ctx.query_arrow("FROM summary WHERE group_kind = 'portfolio'").to_pylist()
    if rows:
        _headlines(ctx, rows)


def _headlines(ctx: StepContext, rows: list[dict[str, Any]]) -> None:
    """The loss and the PD from paying the price, at the horizon nearest five years.

    Then the thesis's PD at the shortest. Its jumps cost nothing on average, so the summary prefers the others.
    """
    horizons = sorted({row["horizon_years"] for row in rows})
    channels = [channel for channel in (*CHANNELS, NO_CHANNEL) if any(row["channel"] == channel for row in rows)]
    pd_case = channels[0], horizons[0]
    loss_years = min(horizons, key=lambda years: abs(years - _LOSS_YEARS))
    loss_case = "direct_shock" if "direct_shock" in channels else channels[0], loss_years
    pd_rows, loss_rows = (
        [row for row in rows if (row["channel"], row["horizon_years"]) == case] for case in (pd_case, loss_case)
    )
    for row, caveat in zip(loss_rows, _caveats(ctx, loss_rows), strict=True):
        if row["expected_loss"] is not None and row["debt_exposure"]:
            share = row["covered_debt_exposure"] / row["debt_exposure"]
            _headline(ctx, row, f"Expected {loss_years}-year loss", "expected_loss", share, caveat)
    has_cost = "direct_shock" in channels and pd_case[0] != "direct_shock"
    for own, in_summary in ((loss_rows, True), (pd_rows, False)) if has_cost else ((pd_rows, True),):
        for row, caveat in zip(own, _caveats(ctx, own), strict=True):
            if row["pd"] is not None:
                share = row["covered_exposure"] / row["exposure"] if row["exposure"] else None
                _headline(ctx, row, f"Mean {row['horizon_years']}-year PD", "pd", share, caveat, in_summary=in_summary)


def _caveats(ctx: StepContext, rows: list[dict[str, Any]]) -> list[str | None]:
    """For each of the rows of one channel and horizon."""
    channel = rows[0]["channel"]
    if channel == NO_CHANNEL:
        return ["Climate's effect was not measured: that needs `emissions`, and carbon prices in `scenarios`."] * len(
            rows
        )
    scenarios = {row["scenario"]: row for row in ctx.arrow(SCENARIOS.name).to_pylist()}
    caveats, of_jumps = [], _jump_caveat(rows) if channel == "jump" else None
    for row in rows:
        scenario, charges_gap = scenarios[row["scenario"]], channel in ("direct_shock", "jump_path")
        of_channel = _gap_caveat(row["scenario"], scenario["reference_scenario"]) if charges_gap else of_jumps
        caveats.append(" ".join(filter(None, [scenario["caveat"], of_channel])) or None)
    return caveats


def _gap_caveat(scenario: str, reference: str | None) -> str | None:
    if reference is None:
        return "With no `reference_scenario`, a carbon price that is already high today is never charged."
    if scenario_key(scenario) == scenario_key(reference):
        return f"Carbon costs are measured against {scenario}, so it adds none by definition."
    return None


def _jump_caveat(rows: list[dict[str, Any]]) -> str:
    """One text for all portfolios, each in its harshest scenario, so that a table needs one footnote."""
    text = "The thesis's figure. Its jumps cost nothing on average, so take a scenario's cost from `stress`."
    risen = sorted((row for row in rows if row["spread_share"] is not None), key=lambda row: row["climate_pd"])
    harshest = {row["portfolio"]: row for row in risen}.values()
    if not harshest:
        return text

    def span(column: str, style: str) -> str:
        values = [row[column] for row in harshest]
        return " to ".join(dict.fromkeys(format(end, style) for end in (min(values), max(values))))

    return (
        f"{text} With each issuer's own emissions at zero, {span('spread_share', '.0%')} of the rise remains: it comes"
        f" from the sector's spread. Two names make {span('top_two_share', '.0%')} of the rise, and the median PD is"
        f" {span('pd_median', '.1g')}."
    )


def _headline(
    ctx: StepContext,
    row: dict[str, Any],
    measure: str,
    column: str,
    share: float | None,
    caveat: str | None,
    *,
    in_summary: bool = True,
) -> None:
    is_plain = row["channel"] == NO_CHANNEL
    ctx.headline(
        row["portfolio"],
        measure + _LABELS[row["channel"]],
        row[column if is_plain else f"climate_{column}"],
        unit="fraction" if column == "pd" else "money",
        covered_share=share,
        scenario=None if is_plain else row["scenario"],
        without_climate=None if is_plain else row[column],
        caveat=caveat,
        method_version=2 if is_plain else 3,
        in_summary=in_summary,
    )
