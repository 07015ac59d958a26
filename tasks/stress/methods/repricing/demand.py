"""Which product's fall in output is each issuer's lost demand."""

import pandas as pd

from climrisk.classifications.sectors import SectorMatcher
from climrisk.engine.context import StepContext
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.inputs.pass_through import longest_entries, own_entries

_COAL, _OIL, _GAS = (f"Primary Energy|{fuel}" for fuel in ("Coal", "Oil", "Gas"))
# GICS Energy and its industries fall under these codes. Its name is no entry, as banks call wind farms Energy too.
_DEMAND = {"B05": _COAL, "C19.1": _COAL, "B06.2": _GAS, "D35.2": _GAS} | dict.fromkeys(
    ("B06", "B09.1", "C19", "H49.5"), _OIL
)


def demand_series(ctx: StepContext, profiles: pd.DataFrame) -> "pd.Series[str]":
    """Finds each issuer's World series, by the setting `demand` and else by the built-in entries."""
    given = ctx.settings(StressMethodSettings).demand
    own, built_in = own_entries(ctx, profiles, given, "demand"), longest_entries(profiles, SectorMatcher(_DEMAND))
    return own.map(given).where(own.notna(), built_in.map(_DEMAND)).astype("str")
