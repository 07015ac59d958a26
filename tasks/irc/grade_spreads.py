"""The spread of each grade, which prices a migration."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.credit import GRADES
from climrisk.models.irc.revaluation import ASSUMED_SPREADS_BP, complete_spreads
from climrisk.study.models.irc import IrcSettings
from climrisk.tasks.irc.notes import record_notes
from climrisk.tasks.irc.spread_panel import cite_no_panel, read_spread_panel
from climrisk.tasks.irc.tables import GRADE_SPREADS

_LIVE_GRADES = np.array(GRADES[:-1])
_LEAST_ISSUERS_TO_SCALE = 5
_LEAST_PLAUSIBLE_CCC_BP = 50


def run(ctx: StepContext) -> None:
    settings = ctx.settings(IrcSettings)
    if settings.pnl_matrix is not None:
        cite_no_panel(ctx)
    elif settings.grade_spreads_bp is not None:
        cite_no_panel(ctx)
        if 0 < (widest := settings.grade_spreads_bp[-1]) < _LEAST_PLAUSIBLE_CCC_BP:
            note = f"`grade_spreads_bp` gives CCC only {widest:g} basis points. If that is a percentage or a fraction,"
            ctx.note("unit of spreads", f"{note} migration losses are far too small: write 9.5% as 950.", "warning")
        _write(ctx, np.array(settings.grade_spreads_bp), np.full(len(_LIVE_GRADES), "given"))
    else:
        _from_panel(ctx)


def _from_panel(ctx: StepContext) -> None:
    panel, notes = read_spread_panel(ctx)
    record_notes(ctx, notes)
    if panel.empty:
        cite_no_panel(ctx)
    panel, has_level = _pricing_rows(ctx, panel)
    # Each issuer counts once, or a sovereign's daily quotes would outweigh all the monthly ones.
    by_issuer = panel.groupby(["grade", "issuer_id"])["spread_bp"].mean()
    observed = by_issuer.groupby("grade").mean().reindex(_LIVE_GRADES).to_numpy(np.float64)
    if not (observed > 0).any():
        _write(ctx, np.array(ASSUMED_SPREADS_BP), np.full(len(_LIVE_GRADES), "assumed"))
        listed = ", ".join(f"{spread:g}" for spread in ASSUMED_SPREADS_BP)
        note = f"With no spread panel, migrations are priced at assumed spreads of {listed} bp for AAA to CCC."
        ctx.note("grade spreads", f"{note} Set your own in `grade_spreads_bp`.", "assumption")
        return
    spreads = complete_spreads(observed / 1e4, keep_steps=not has_level) * 1e4
    sources = np.select([~(observed > 0), np.isclose(spreads, observed)], ["interpolated", "panel"], "raised")
    _write(ctx, spreads, sources)
    if missing := ", ".join(_LIVE_GRADES[sources == "interpolated"]):
        how = "is scaled to" if has_level else "keeps its steps, and is shifted to"
        note = f"The panel has no positive spread for {missing}: the assumed curve {how} the nearest grades."
        ctx.note("grade spreads", note, "fallback")
    if raised := ", ".join(_LIVE_GRADES[sources == "raised"]):
        note = f"The panel's spread for {raised} is below a better grade's, and is raised to it."
        ctx.note("grade spreads", note, "repair")


def _pricing_rows(ctx: StepContext, panel: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """The rows that set the curve, and whether they tell the level of the credit market.

    Sovereigns or a few names do not. Scaled to one government's 5 bp, every downgrade would cost a tenth as much.
    """
    companies = panel[panel["kind"] != "sovereign"]
    if 0 < len(companies) < len(panel):
        ctx.note("grade spreads", "Sovereigns' spreads are left out of the curve that prices migrations.", "assumption")
    return panel if companies.empty else companies, companies["issuer_id"].nunique() >= _LEAST_ISSUERS_TO_SCALE


def _write(ctx: StepContext, spreads_bp: np.ndarray, sources: np.ndarray) -> None:
    ctx.write(GRADE_SPREADS, {"grade": _LIVE_GRADES, "spread_bp": spreads_bp, "source": sources})
