"""Each portfolio's rule of thumb, and the ordinary VaRs that it adjusts."""

import math

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models import equity_var as model
from climrisk.models.arrays import Floats
from climrisk.models.equity_var.rule_of_thumb import median_ratio
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var.case_tables import CaseTables, Label
from climrisk.tasks.equity_var.funds import EquityFund, calibrated_funds
from climrisk.tasks.equity_var.hazards import jump_size
from climrisk.tasks.equity_var.tables import EQUITY_RULE_POINTS, EQUITY_VAR_SHORTCUTS, RULE_OF_THUMB

_TAIL_PATHS = 250
_DAYS = np.array(model.HORIZON_DAYS, dtype=np.float64)


def run(ctx: StepContext) -> None:
    rows, simulated = CaseTables(), ctx.frame("results.equity_var").merge(ctx.frame("results.equity_copulas"))
    for fund in calibrated_funds(ctx, zero_drift=ctx.settings(EquityVarSettings).drift == "zero"):
        rule = _fit(ctx, rows, fund)
        _add_shortcuts(ctx, rows, fund, rule, simulated[simulated["portfolio"] == fund.name])
    rows.write(ctx)


def _fit(ctx: StepContext, rows: CaseTables, fund: EquityFund) -> model.RuleOfThumb | None:
    settings, (view, _) = ctx.settings(EquityVarSettings), next(iter(fund.hazards))
    # The parabola's own error is far above that of a quarter of the paths.
    paths = min(settings.paths, max(settings.paths // 4, math.ceil(round(_TAIL_PATHS / (1 - settings.confidence), 6))))
    rule = model.simulate_rule_of_thumb(
        fund.portfolio,
        fund.case(view, "current", fund.copula({}, settings.segment_correlation)),
        jump_size(settings),
        seed=ctx.seed,
        grid=settings.rule_of_thumb_hazards,
        paths=paths,
        confidence=settings.confidence,
        map_chunks=ctx.map_chunks,
    )
    if rule is None:
        note = "It has no rule of thumb, which needs hazards above zero and a VaR above zero without jumps."
        ctx.note(fund.name, note, "fallback")
        return None
    fit = {"linear": rule.linear, "quadratic": rule.quadratic, "r_squared": rule.r_squared}
    rows.add(RULE_OF_THUMB, fund.name, {**fit, "largest_hazard_10d": rule.largest_hazard, "view": view})
    points = {"point": np.arange(len(rule.hazards)) + 1, "mean_hazard_10d": rule.hazards}
    ratios = {"ratio": rule.ratios, "ratio_se": rule.ratio_se, "fitted_ratio": rule.factor(rule.hazards)}
    rows.add(EQUITY_RULE_POINTS, fund.name, points | ratios)
    return rule


def _add_shortcuts(
    ctx: StepContext, rows: CaseTables, fund: EquityFund, rule: model.RuleOfThumb | None, simulated: pd.DataFrame
) -> None:
    confidence = ctx.settings(EquityVarSettings).confidence
    cases = simulated.groupby(list(Label._fields))
    labels = [Label(*key) for key in cases["kappa"].first().index]
    var, gbm_var, kappa = (simulated[name].to_numpy().reshape(len(labels), -1) for name in ("var", "gbm_var", "kappa"))
    hazards = np.array([fund.segments.mean(fund.hazards[label[:2]]["hazard_10d"].to_numpy()) for label in labels])
    sizes = np.abs(fund.weights) / np.abs(fund.weights).sum()
    mean_hazard, largest = (hazards @ sizes)[:, None], rule.largest_hazard if rule else np.inf

    def factor(hazard: Floats, kappa: Floats | float) -> Floats:
        return rule.factor(hazard, kappa) if rule else np.full(hazard.shape, np.nan)

    def delta_normal(factors: Floats | float) -> Floats:
        return np.minimum(model.delta_normal_var(fund.portfolio, _DAYS, confidence=confidence, factors=factors), 1)

    whole = factor(mean_hazard, kappa[:, :1])
    historical = model.historical_var(
        fund.weights, fund.history.dates, fund.history.prices, _DAYS, confidence=confidence
    )
    rule_var, clamped = np.minimum(whole * gbm_var, 1), mean_hazard > largest
    columns = {
        "horizon_days": model.HORIZON_DAYS,
        "mean_hazard_10d": mean_hazard,
        "factor": whole,
        "clamped": clamped,
        "clamped_weight": np.minimum((hazards > largest) @ sizes, 1)[:, None],
        "simulated_ratio": median_ratio(var, gbm_var[0])[:, None],
        "rule_var": rule_var,
        "rule_error": rule_var - var,
        "delta_normal_var": delta_normal(1.0),
        "adjusted_delta_normal_var": [delta_normal(factor(own, 0.0)) for own in hazards],
        "historical_var": np.minimum(historical, 1),
        "adjusted_historical_var": np.minimum(whole * historical, 1),
    }
    rows.add_cases(EQUITY_VAR_SHORTCUTS, fund.name, labels, columns)
    if (hazards > largest).any():
        whose = (
            "Its mean hazard in some cases, and some shares' own, lie" if clamped.any() else "Some shares' hazards lie"
        )
        note = (
            f"{whose} past the rule of thumb's range, and are clamped to {largest:g}. The shortcuts may understate VaR."
        )
        ctx.note(fund.name, note, "fallback")
    if np.isnan(historical).any():
        ctx.note(fund.name, f"Its history is too short for a historical VaR at {100 * confidence:g}%.", "fallback")
