"""Each sector's mean carbon intensity, from which a systematic grade follows."""

import pandas as pd

from climrisk.models.equity_var.sectors import sector_key
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.context import StepContext
from climrisk.tasks.equity_var.tables import EQUITY_SECTOR_INTENSITIES


def run(ctx: StepContext) -> None:
    issuers = ctx.query_file("equity_var/intensities")
    ctx.cite("inputs.financials", issuers["row_id"].to_numpy())
    if issuers.empty:
        return
    sectors = issuers.groupby(issuers["sector"].map(sector_key))
    scopes = [f"scope{number}" for number in ctx.settings(EquityVarSettings).intensity_scopes.split("+")]
    # Scope by scope, so that an issuer which does not report one is not taken to emit none of it.
    means = sectors[scopes].mean()
    rows = {
        "sector": sectors["sector"].min(),
        "intensity": means.sum(axis=1),
        "scopes": ["+".join(scope[-1] for scope in row.dropna().index) for _, row in means.iterrows()],
        "n_issuers": sectors.size(),
    }
    ctx.write(EQUITY_SECTOR_INTENSITIES, pd.DataFrame(rows))
