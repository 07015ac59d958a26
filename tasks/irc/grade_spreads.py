"""The spread of each grade, which prices a migration."""

import numpy as np

from climrisk.models.credit import GRADES
from climrisk.models.irc.revaluation import ASSUMED_SPREADS_BP, complete_spreads
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.context import StepContext
from climrisk.tasks.irc.common import record_notes
from climrisk.tasks.irc.spread_panel import read_spread_panel
from climrisk.tasks.irc.tables import GRADE_SPREADS

_LIVE_GRADES = np.array(GRADES[:-1])


def run(ctx: StepContext) -> None:
    settings = ctx.settings(IrcSettings)
    if settings.pnl_matrix is not None:
        ctx.cite("inputs.spreads", [])
    elif settings.grade_spreads_bp is not None:
        ctx.cite("inputs.spreads", [])
        _write(ctx, np.array(settings.grade_spreads_bp), np.full(len(_LIVE_GRADES), "given"))
    else:
        _from_panel(ctx)


def _from_panel(ctx: StepContext) -> None:
    panel, notes = read_spread_panel(ctx)
    record_notes(ctx, notes)
    # Each issuer counts once, or a sovereign's daily quotes would outweigh all the monthly ones.
    by_issuer = panel.groupby(["grade", "issuer_id"])["spread_bp"].mean()
    observed = by_issuer.groupby("grade").mean().reindex(_LIVE_GRADES).to_numpy(np.float64)
    if not (observed > 0).any():
        _write(ctx, np.array(ASSUMED_SPREADS_BP), np.full(len(_LIVE_GRADES), "assumed"))
        listed = ", ".join(f"{spread:g}" for spread in ASSUMED_SPREADS_BP)
        note = f"With no spread panel, migrations are priced at assumed spreads of {listed} bp for AAA to CCC."
        ctx.note("grade spreads", f"{note} Set your own in `grade_spreads_bp`.", "assumption")
        return
    spreads = complete_spreads(observed / 1e4) * 1e4
    sources = np.select([~(observed > 0), np.isclose(spreads, observed)], ["interpolated", "panel"], "raised")
    _write(ctx, spreads, sources)
    if missing := ", ".join(_LIVE_GRADES[sources == "interpolated"]):
        note = f"The panel has no positive spread for {missing}: the assumed curve is scaled to the nearest grades."
        ctx.note("grade spreads", note, "fallback")
    if raised := ", ".join(_LIVE_GRADES[sources == "raised"]):
        note = f"The panel's spread for {raised} is below a better grade's, and is raised to it."
        ctx.note("grade spreads", note, "repair")


def _write(ctx: StepContext, spreads_bp: np.ndarray, sources: np.ndarray) -> None:
    ctx.write(GRADE_SPREADS, {"grade": _LIVE_GRADES, "spread_bp": spreads_bp, "source": sources})
