"""One portfolio's covered positions, as the model's arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from climrisk.engine.context import StepContext
from climrisk.errors import counted
from climrisk.models.arrays import Ints
from climrisk.models.cerm import Borrowers, Loans, Portfolio, build_portfolio
from climrisk.models.credit import GRADES
from climrisk.sql import load_sql
from climrisk.study.models.cerm import CermSettings
from climrisk.tasks.axes import indices_in
from climrisk.tasks.cerm.calibration import CermCalibration

# The other 26 bits number up to 67 million borrowers.
_HASH_BITS = 38


@dataclass(frozen=True)
class Holdings:
    name: str
    issuers: pd.DataFrame
    """The rows of `cerm_issuers`, in the order of the borrowers."""
    portfolio: Portfolio
    groups: list[str]
    """Those that it holds."""


def read_holdings(ctx: StepContext, model: CermCalibration, name: str) -> Holdings | None:
    """Reads the covered positions, or returns None where there is none."""
    settings, found = ctx.settings(CermSettings), ctx.query_arrow(load_sql("cerm/loans"), portfolio=name)
    if not found.num_rows:
        return None
    issuers, borrower, rows = _by_borrower(found, ctx.arrow("results.cerm_issuers"))
    borrowers = Borrowers(
        group=indices_in(issuers["group_name"], model.groups),
        grade=indices_in(issuers["grade"], GRADES),
        matrix=indices_in(issuers["kind"], model.kinds),
        worse_weight=issuers["worse_weight"].to_numpy(np.float64),
        family=pd.factorize(issuers["head_id"])[0],
    )
    loans = Loans(
        borrower=borrower,
        principal=rows["exposure_at_default"].to_numpy(np.float64),
        maturity_years=rows["life_years"].to_numpy(np.float64, na_value=np.inf),
        annuity=rows["amortizes"].to_numpy(np.bool_),
        rate=rows["rate"].to_numpy(np.float64, na_value=0.0),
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
    return Holdings(name, issuers, portfolio, [model.groups[index] for index in np.unique(portfolio.book.group)])


def _by_borrower(loans: pa.Table, covered: pa.Table) -> tuple[pd.DataFrame, Ints, pd.DataFrame]:
    """The issuers of these loans, each loan's index among them, and the loans' terms, in the order of those indices."""
    index = pc.index_in(loans["issuer_id"], covered["issuer_id"].combine_chunks()).to_numpy().astype(np.uint64)
    # One sort of integers is many times faster than one by the identifier and each term.
    order = np.argsort(index << np.uint64(_HASH_BITS) | loans["terms_hash"].to_numpy() >> np.uint64(64 - _HASH_BITS))
    is_held = np.bincount(index.astype(np.int64), minlength=covered.num_rows) > 0
    terms = loans.drop_columns(["issuer_id", "terms_hash"]).take(order).to_pandas()
    return covered.filter(is_held).to_pandas(), (np.cumsum(is_held) - 1)[index[order]], terms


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
    if count := (rows["amortizes"] & rows["rate"].isna() & ~undated).sum():
        ctx.note(
            "coupon",
            f"{name}: repayment is in equal parts for {counted(count, 'annuity', 'annuities')} without a coupon.",
            "fallback",
        )
