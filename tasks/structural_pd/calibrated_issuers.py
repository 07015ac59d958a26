"""The issuers that `structural_pd` covers, and their balance sheets."""

import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats


def issuers_with_emissions(ctx: StepContext) -> pd.DataFrame:
    """Lists the calibrated issuers that have emissions, in the order of their ids."""
    return ctx.query("FROM results.asset_values JOIN results.structural_emissions USING (issuer_id) ORDER BY issuer_id")


def balance_sheets(issuers: pd.DataFrame) -> tuple[Floats, Floats, Floats, Floats]:
    """Builds the first four arguments of every PD function, from rows of `results.asset_values`."""
    assets, debt, rate, vol = issuers[["asset_value", "default_point", "rate", "asset_vol"]].to_numpy(float).T
    return assets, debt, rate, vol
