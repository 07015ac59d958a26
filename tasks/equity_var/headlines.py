"""The headline figures of a portfolio: the compensated VaR, and beside it the paper's."""

from climrisk.engine.context import StepContext
from climrisk.models.equity_var.simulation import HORIZON_DAYS, SimulatedValues
from climrisk.tasks.equity_var.case_tables import Label
from climrisk.tasks.equity_var.funds import EquityFund
from climrisk.tasks.inputs.borrowed import median_grade_caveats

VIEW_NAMES = {"systematic_specific": "Systematic and specific", "transition_physical": "Transition and physical"}
_DAYS = 250
_CORRELATION = "moderate"
_WITH_EXPECTED_LOSS = (
    "The paper's figure. It includes what the jumps are expected to cost over the year, which can be most of it. The"
    " compensated VaR leaves that out."
)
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
    step, change_se = HORIZON_DAYS.index(_DAYS), result.change_se(_DAYS)
    var, var_se = result.risk.var[:, step], result.risk.var_se[:, step]
    for row, label in sorted(enumerate(labels), key=lambda pair: pair[1].stress):
        if label.correlation != _CORRELATION:
            continue
        measure = "stressed " * (label.stress == "stressed") + "compensated " * is_compensated
        caveats = [_WITH_EXPECTED_LOSS] * (not is_compensated) + _gaps_in_grades(ctx, fund, label.view)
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
            caveat=" ".join(caveats) or None,
        )


def _gaps_in_grades(ctx: StepContext, fund: EquityFund, view: str) -> list[str]:
    borrows = fund.issuers["borrowed_grades"].fillna("").str.contains(view.replace("_", "|"))
    borrowed = median_grade_caveats(ctx, list(fund.issuers["issuer_id"][borrows])).get(fund.name)
    lacks_physical = view == "transition_physical" and fund.issuers["physical_grade"].isna().all()
    return [text for text in (_NO_PHYSICAL_GRADE if lacks_physical else None, borrowed) if text]
