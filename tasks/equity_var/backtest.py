"""Tests each portfolio's ten-day VaR, and the rates of its jumps, against its price history."""

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.models.equity_var.backtest import LARGE_DROP, Backtest, Drops, backtest, large_drops
from climrisk.models.equity_var.periods import Forecasts, Periods, past_forecasts
from climrisk.models.equity_var.portfolio import JumpCase
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var.backtest_tables import BACKTEST, BACKTEST_DROPS, BACKTEST_PERIODS
from climrisk.tasks.equity_var.case_tables import CaseTables
from climrisk.tasks.equity_var.funds import EquityFund, funds, related_sectors
from climrisk.tasks.equity_var.headlines import VIEW_NAMES

_FIGURES = ("exceptions", "kupiec_p", "mean_percentile", "mean_percentile_se", "mean_percentile_p", "is_rejected")


def run(ctx: StepContext) -> None:
    settings, rows = ctx.settings(EquityVarSettings), CaseTables()
    for fund in funds(ctx, zero_drift=settings.drift == "zero"):
        periods = Periods.of(fund.history.dates, fund.history.prices)
        forecasts = past_forecasts(periods, fund.weights, zero_drift=fund.zero_drift, map_chunks=ctx.map_chunks)
        if forecasts is None:
            note = f"{fund.name} is not backtested: that needs over a year of daily prices for half of its value."
            ctx.note(f"backtest of {fund.name}", note, "fallback")
        else:
            _test(ctx, rows, fund, periods, forecasts)
    rows.write(ctx)


def _test(ctx: StepContext, rows: CaseTables, fund: EquityFund, periods: Periods, forecasts: Forecasts) -> None:
    settings = ctx.settings(EquityVarSettings)
    levels = dict(settings.moderate_correlation)
    copula = fund.copula(levels, settings.segment_correlation, related_sectors(ctx, fund))
    doubts = []
    for view in dict.fromkeys(view for view, _ in fund.hazards):
        case = fund.case(view, "current", copula)
        tests = backtest(
            forecasts, fund.weights, case, seed=ctx.seed, draws=settings.paths, confidence=settings.confidence
        )
        for variant, test in tests.items():
            _add_test(rows, fund, forecasts, {"view": view, "variant": variant}, test)
        if found := _doubts(tests["compensated_jumps"], _add_drops(rows, fund, periods, view, case, ctx.seed)):
            doubts.append(f"In the view of {VIEW_NAMES[view].lower()} risk, {', and '.join(found)}.")
    if doubts:
        history = f"The prices from {periods.dates[0]} to {forecasts.ends[-1]}"
        note = f"{history} do not bear the model out, so read the VaR of {fund.name} as a scenario."
        ctx.note(f"backtest of {fund.name}", " ".join([note, *doubts]), "warning", exposure=fund.gross_value)


def _add_test(rows: CaseTables, fund: EquityFund, forecasts: Forecasts, key: dict[str, str], test: Backtest) -> None:
    count, gross = len(forecasts.ends), np.abs(fund.weights)
    figures = {name: getattr(test, name) for name in _FIGURES}
    rows.add(
        BACKTEST, fund.name, {**key, **figures, "periods": count, "expected_exceptions": count * (1 - test.confidence)}
    )
    by_period = {
        "period_end": forecasts.ends,
        "period_start": forecasts.starts,
        "realised_return": test.realised,
        "var": test.var,
        "percentile": test.percentiles,
        "covered_share": 1 - ~forecasts.held @ gross / gross.sum(),
    }
    rows.add(BACKTEST_PERIODS, fund.name, {**key, **by_period})


def _add_drops(
    rows: CaseTables, fund: EquityFund, periods: Periods, view: str, case: JumpCase, seed: int
) -> dict[str, Drops]:
    """Returns the drops of each grade, under a name such as `systematic grade G`."""
    segments = fund.hazards[view, "current"]
    largest = segments.loc[segments.groupby("issuer_id")["revenue_share"].idxmax()]
    groups = {
        (kind, grade): (largest[f"{kind}_grade"] == grade).to_numpy()
        for kind in view.split("_")
        for grade in largest[f"{kind}_grade"].dropna().unique()
    }
    counts = large_drops(periods, fund.portfolio.diffusion, case, list(groups.values()), seed=seed)
    found = dict(zip(groups, counts, strict=True))
    for (kind, grade), drops in found.items():
        key = {"view": view, "grade_kind": kind, "grade": grade, "issuers": groups[kind, grade].sum()}
        rows.add(BACKTEST_DROPS, fund.name, {**key, **vars(drops), "are_too_few": drops.are_too_few})
    return {f"{kind} grade {grade}": drops for (kind, grade), drops in found.items()}


def _doubts(compensated: Backtest, drops: dict[str, Drops]) -> list[str]:
    doubts = []
    if compensated.is_rejected:
        doubts.append(
            f"the compensated VaR is rejected, with {counted(compensated.exceptions, 'exception')} and a mean"
            f" percentile of {compensated.mean_percentile:.2f}"
        )
    if short := [name for name, own in drops.items() if own.are_too_few]:
        worst = max(short, key=lambda name: drops[name].expected - drops[name].seen)
        doubts.append(
            f"the jumps are too frequent: they expect {drops[worst].expected:,.0f} drops of {LARGE_DROP:.0%} or more"
            f" in {worst}, against {drops[worst].seen:,} seen"
        )
    return doubts
