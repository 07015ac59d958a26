"""Calibrates each portfolio's rates of jumps to its price history, and tests its ten-day VaR against that."""

from functools import partial

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.models.equity_var.backtest import Backtest, backtest, calibrated_multiple, large_drops
from climrisk.models.equity_var.periods import Forecasts, Periods, past_forecasts
from climrisk.models.equity_var.portfolio import JumpCase
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var.backtest_tables import BACKTEST, BACKTEST_DROPS, BACKTEST_PERIODS, CALIBRATION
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
            note = (
                f"{fund.name} is not backtested, and its rates of jumps are not calibrated: that needs over a year of"
                " daily prices for half of its value. The stressed scenario leads."
            )
            ctx.note(f"backtest of {fund.name}", note, "fallback")
        else:
            _test(ctx, rows, fund, periods, forecasts)
    rows.write(ctx)


def _test(ctx: StepContext, rows: CaseTables, fund: EquityFund, periods: Periods, forecasts: Forecasts) -> None:
    settings = ctx.settings(EquityVarSettings)
    levels = dict(settings.moderate_correlation)
    copula = fund.copula(levels, settings.segment_correlation, related_sectors(ctx, fund))
    test_of = partial(
        backtest, forecasts, fund.weights, seed=ctx.seed, draws=settings.paths, confidence=settings.confidence
    )
    doubts = []
    for view in dict.fromkeys(view for view, _ in fund.hazards):
        case = fund.case(view, "current", copula)
        multiple = _calibrate(rows, fund, periods, view, case, ctx.seed)
        calibrated = test_of(case.with_rates_times(multiple))["compensated_jumps"]
        for variant, test in (test_of(case) | {"calibrated_jumps": calibrated}).items():
            _add_test(rows, fund, forecasts, {"view": view, "variant": variant}, test)
        if calibrated.is_rejected:
            doubts.append(
                f"In the view of {VIEW_NAMES[view].lower()} risk it has {counted(calibrated.exceptions, 'exception')}"
                f" in {len(forecasts.ends)} periods, and a mean percentile of {calibrated.mean_percentile:.2f}."
            )
    if doubts:
        history = f"The prices from {periods.dates[0]} to {forecasts.ends[-1]}"
        note = f"{history} reject the ten-day VaR of {fund.name}, even at the calibrated rates of jumps."
        fix = "Check the prices, and try another `history_years` or `drift`."
        ctx.note(f"backtest of {fund.name}", " ".join([note, *doubts, fix]), "warning", exposure=fund.gross_value)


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


def _calibrate(rows: CaseTables, fund: EquityFund, periods: Periods, view: str, case: JumpCase, seed: int) -> float:
    """Stores the drops of each grade, and returns the multiple of the rates that they allow."""
    segments = fund.hazards[view, "current"]
    largest = segments.loc[segments.groupby("issuer_id")["revenue_share"].idxmax()]
    groups = {
        (kind, grade): (largest[f"{kind}_grade"] == grade).to_numpy()
        for kind in view.split("_")
        for grade in largest[f"{kind}_grade"].dropna().unique()
    }
    diffusion, members = fund.portfolio.diffusion, list(groups.values())
    multiple = calibrated_multiple(periods, diffusion, case, members, seed=seed)
    members.append(np.ones(len(largest), dtype=bool))
    *by_grade, (total, calibrated_total) = zip(
        large_drops(periods, diffusion, case, members, seed=seed),
        large_drops(periods, diffusion, case.with_rates_times(multiple), members, seed=seed),
        strict=True,
    )
    for (kind, grade), (drops, calibrated) in zip(groups, by_grade, strict=True):
        key = {"view": view, "grade_kind": kind, "grade": grade, "issuers": groups[kind, grade].sum()}
        scaled = {"calibrated_expected": calibrated.expected, "calibrated_expected_sd": calibrated.expected_sd}
        rows.add(BACKTEST_DROPS, fund.name, {**key, **vars(drops), "are_too_few": drops.are_too_few, **scaled})
    counts = {**vars(total), "calibrated_expected": calibrated_total.expected}
    rows.add(CALIBRATION, fund.name, {"view": view, "multiple": multiple, **counts})
    return multiple
