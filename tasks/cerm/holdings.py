"""One portfolio's covered positions, as the model's arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.models.cerm import Borrowers, Loans, Portfolio, build_portfolio
from climrisk.models.credit import grade_indices
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.cerm.calibration import CermCalibration


@dataclass(frozen=True)
class Holdings:
    name: str
    issuers: pd.DataFrame
    """The rows of `cerm_issuers`, in the order of the borrowers."""
    portfolio: Portfolio
    groups: list[str]
    """Those that it holds."""


def read_holdings(ctx: StepContext, model: CermCalibration, name: str) -> Holdings | None:
    """None where no position is covered."""
    settings, rows = ctx.settings(CermSettings), ctx.query_file("cerm/loans", portfolio=name)
    if rows.empty:
        return None
    borrower, ids = pd.factorize(rows["issuer_id"])
    issuers = ctx.frame("results.cerm_issuers").set_index("issuer_id", drop=False).loc[ids]
    borrowers = Borrowers(
        group=pd.Index(model.groups).get_indexer(pd.Index(issuers["group_name"])),
        grade=grade_indices(issuers["grade"]),
        matrix=pd.Index(model.kinds).get_indexer(pd.Index(issuers["kind"])),
        worse_weight=issuers["worse_weight"].to_numpy(np.float64),
        family=pd.factorize(issuers["head_id"])[0],
    )
    loans = Loans(
        borrower=borrower,
        principal=rows["exposure_at_default"].to_numpy(np.float64),
        maturity_years=rows["life_years"].to_numpy(np.float64, na_value=np.inf),
        annuity=rows["is_annuity"].to_numpy(np.bool_),
        rate=rows["coupon"].to_numpy(np.float64, na_value=0.0),
        lgd=rows["lgd"].to_numpy(np.float64, na_value=settings.lgd),
    )
    _note_terms(ctx, name, rows, fixed_lgd=model.recovery is None)
    portfolio = build_portfolio(
        borrowers,
        loans,
        len(model.years),
        migration=model.migration,
        timing=settings.exposure_timing,
        renewal=settings.renewal,
        recovery=model.recovery,
        last_year_share=model.last_year_share,
    )
    return Holdings(name, issuers, portfolio, [model.groups[place] for place in np.unique(portfolio.book.group)])


def _note_terms(ctx: StepContext, name: str, rows: pd.DataFrame, *, fixed_lgd: bool) -> None:
    settings = ctx.settings(CermSettings)
    if fixed_lgd and (count := rows["lgd"].isna().sum()):
        ctx.note(
            "lgd", f"{name}: the LGD is {settings.lgd:g} for {counted(count, 'position')} without one.", "assumption"
        )
    if settings.renewal > 0:
        note = (
            f"Each year {100 * settings.renewal:g}% of each group is repaid and lent anew, so exposure is constant and"
            " maturities play no part. The future's borrowers have no names, so there is no granularity adjustment."
        )
        ctx.note("renewal", note, "assumption")
        return
    undated = rows["life_years"].isna()
    if count := undated.sum():
        ctx.note(
            "maturity",
            f"{name}: exposure is constant for {counted(count, 'position')} without a maturity.",
            "assumption",
        )
    if count := (rows["is_annuity"] & rows["coupon"].isna() & ~undated).sum():
        ctx.note(
            "coupon",
            f"{name}: repayment is in equal parts for {counted(count, 'annuity', 'annuities')} without a coupon.",
            "fallback",
        )
