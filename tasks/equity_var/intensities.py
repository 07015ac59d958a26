"""Each sector's mean carbon intensity, from which a systematic grade follows."""

import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.engine.context import StepContext
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var.tables import EQUITY_SECTOR_INTENSITIES


def run(ctx: StepContext) -> None:
    issuers = ctx.query_file("equity_var/intensities")
    ctx.cite("inputs.financials", issuers["row_id"].to_numpy())
    scopes = [f"scope{number}" for number in ctx.settings(EquityVarSettings).intensity_scopes.split("+")]
    _note_faults(ctx, scopes, set(issuers["issuer_id"]))
    if issuers.empty:
        return
    sectors = issuers.groupby(issuers["sector"].map(name_key))
    # Scope by scope, so that an issuer which does not report one is not taken to emit none of it.
    means = sectors[scopes].mean()
    rows = {
        "sector": sectors["sector"].min(),
        "intensity": means.sum(axis=1),
        "scopes": ["+".join(scope[-1] for scope in row.dropna().index) for _, row in means.iterrows()],
        "n_issuers": sectors.size(),
    }
    ctx.write(EQUITY_SECTOR_INTENSITIES, pd.DataFrame(rows))


def _note_faults(ctx: StepContext, scopes: list[str], averaged: set[str]) -> None:
    """One issuer's figure can set the grade of its whole sector. The issuer itself stays in the portfolio."""
    for fault in ctx.query_file("equity_var/intensity_faults", scopes=scopes).to_dict("records"):
        if fault["severity"] == "exclude":
            ctx.note(fault["issuer_id"], f"Its sector's intensity leaves a figure out: {fault['detail']}", "warning")
        elif fault["issuer_id"] in averaged:
            ctx.note(
                fault["issuer_id"], f"Its sector's intensity keeps a doubtful figure: {fault['detail']}", "warning"
            )
