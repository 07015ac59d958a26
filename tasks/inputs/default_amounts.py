"""Round default amounts, which are meant for euros or dollars, in the study's currency."""

from climrisk.engine.context import StepContext

_NEAR_THE_DOLLAR = ("EUR", "USD", "GBP", "CHF")


def default_amount_factor(ctx: StepContext) -> float:
    """Returns what a dollar buys, or 1 in a currency of about that worth. It is NaN where `fx` has no rate.

    The step must read `inputs.fx_rates`, and declare `currency`.
    """
    if ctx.currency in _NEAR_THE_DOLLAR:
        return 1.0
    return float(ctx.frame("inputs.fx_rates").set_index("currency")["to_study"]["USD"])
