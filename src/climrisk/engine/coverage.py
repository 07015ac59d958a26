"""Recording how much of each portfolio a model covers."""

import math
from collections.abc import Collection

import pandas as pd

from climrisk.engine.context import StepContext

ALL_ISSUERS = "All issuers"
"""Stands for the portfolio in the headlines of a study without positions."""


def cover_issuers(ctx: StepContext, issuer_ids: "Collection[str] | pd.Series[str] | pd.Index[str]") -> None:
    """Records the exposure at default to these issuers as covered, but for positions that have defaulted already."""
    held = ctx.query(
        """SELECT portfolio, issuer_id, stage IS DISTINCT FROM 3 AS performs, fsum(abs(exposure_at_default)) AS exposure
        FROM inputs.holdings GROUP BY ALL ORDER BY ALL"""
    )
    record_coverage(ctx, held, held["issuer_id"].isin(issuer_ids) & held["performs"])


def record_coverage(ctx: StepContext, holdings: pd.DataFrame, covered: "pd.Series[bool]") -> dict[str, float | None]:
    """Records each portfolio's gross exposure and its covered part, and returns the covered shares.

    `holdings` has `portfolio` and `exposure`, for the asset classes that the model treats. `covered` marks its rows.
    """
    shares: dict[str, float | None] = {}
    gross = holdings["exposure"].abs()
    amounts = pd.DataFrame({"gross": gross, "covered": gross.where(covered, 0.0)})
    for portfolio, rows in amounts.groupby(holdings["portfolio"]):
        # fsum walks a buffer several times faster than a Series.
        total, part = (math.fsum(rows[name].to_numpy().data) for name in ("gross", "covered"))
        ctx.cover(str(portfolio), total, part)
        shares[str(portfolio)] = part / total if total else None
    return shares
