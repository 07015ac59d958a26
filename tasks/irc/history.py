"""The span of the history from which `irc` is calibrated."""

from datetime import date

from climrisk.engine.context import StepContext
from climrisk.study.models.irc import IrcSettings


def history_start(ctx: StepContext) -> date:
    return date.fromordinal(ctx.as_of.toordinal() - round(365.25 * ctx.settings(IrcSettings).history_years))
