"""The headline figures of a portfolio: the calibrated VaR, and the scenarios at the paper's rates."""

from climrisk.engine.context import StepContext
from climrisk.models.equity_var.simulation import HORIZON_DAYS, SimulatedValues
from climrisk.tasks.equity_var.backtest_tables import BACKTEST
from climrisk.tasks.equity_var.case_tables import Label
from climrisk.tasks.equity_var.funds import EquityFund
from climrisk.tasks.inputs.borrowed import median_grade_caveats

VIEW_NAMES = {"systematic_specific": "Systematic and specific", "transition_physical": "Transition and physical"}
_DAYS = 250
_CORRELATION = "moderate"
_SCENARIOS = {
    "current": "A scenario, and no estimate: jumps at the paper's rates and today's grades.",
    "stressed": "A scenario, and no estimate: jumps at the paper's rates and stressed grades.",
}
_WITH_EXPECTED_LOSS = (
    "It includes what the jumps are expected to cost over the year, which can be most of it. The compensated VaR leaves"
    " that out."
)
_NOT_CALIBRATED = "The price history is too short to calibrate the rates."
_REJECTED = "Past returns reject the ten-day VaR, even at the calibrated rates."
_REJECTED_VIEWS = f"SELECT portfolio, view FROM {BACKTEST.name} WHERE variant = 'calibrated_jumps' AND is_rejected"
_NO_PHYSICAL_GRADE = "Physical risk was not measured: that needs physical grades in `esg_ratings`."


def record_headlines(
    ctx: StepContext,
    fund: EquityFund,
    labels: list[Label],
    result: SimulatedValues,
    covered_share: float,
    *,
    is_compensated: bool,
) -> None:
    """Records the 250-day VaRs. The summary shows the calibrated one, and then the stressed scenario, compensated."""
    step, change_se = HORIZON_DAYS.index(_DAYS), result.change_se(_DAYS)
    var, var_se = result.risk.var[:, step], result.risk.var_se[:, step]
    for row, label in sorted(enumerate(labels), key=lambda pair: pair[1].stress):
        is_calibrated = label.stress == "calibrated"
        if label.correlation != _CORRELATION or (is_calibrated and not is_compensated):
            continue
        measure = "stressed " * (label.stress == "stressed") + "compensated " * is_compensated
        if is_calibrated:
            measure = "calibrated "
        caveats = [*_about_rates(ctx, fund, label), *[_WITH_EXPECTED_LOSS] * (not is_compensated)]
        ctx.headline(
            fund.name,
            f"{measure.capitalize()}{100 * result.tail.confidence:g}% VaR over {_DAYS} days",
            var[row],
            unit="fraction",
            covered_share=covered_share,
            scenario=f"{VIEW_NAMES[label.view]} risk",
            without_climate=var[-1],
            value_se=var_se[row],
            change_se=change_se[row],
            caveat=" ".join([*caveats, *_gaps_in_grades(ctx, fund, label.view)]) or None,
            in_summary=is_compensated and label.stress != "current",
        )


def _about_rates(ctx: StepContext, fund: EquityFund, label: Label) -> list[str]:
    if label.stress == "calibrated":
        return [_REJECTED] * ((fund.name, label.view) in ctx.connection.execute(_REJECTED_VIEWS).fetchall())
    return [_SCENARIOS[label.stress], *[_NOT_CALIBRATED] * ((label.view, "calibrated") not in fund.hazards)]


def _gaps_in_grades(ctx: StepContext, fund: EquityFund, view: str) -> list[str]:
    borrows = fund.issuers["borrowed_grades"].fillna("").str.contains(view.replace("_", "|"))
    borrowed = median_grade_caveats(ctx, list(fund.issuers["issuer_id"][borrows])).get(fund.name)
    lacks_physical = view == "transition_physical" and fund.issuers["physical_grade"].isna().all()
    return [text for text in (_NO_PHYSICAL_GRADE if lacks_physical else None, borrowed) if text]
