"""From a share of assets that is lost to new PDs, share returns and the engine's shifts."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.engine.findings import NoteKind
from climrisk.errors import counted, some_of
from climrisk.models.arrays import Floats
from climrisk.models.credit import GRADES
from climrisk.models.stress.anchored_merton import LEAST_VOL, curve_shifts, share_return, shocked_pd

LEFT_OUT = {
    "financial_or_sovereign": "in finance or government, whose balance sheets the model does not fit",
    "no_assets": "with no `total_assets` in `financials`, no value of assets from share prices",
    "blank_debt": "with a blank debt item beside the latest `total_assets` (write 0 if there is none)",
    "faulty_statement": "with assets or debt that `inputs.financial_faults` lists, or no assets above zero",
    "no_fx_rate": "with statements in a currency without an exchange rate",
}

_MATRIX = "SELECT from_grade, to_grade, probability FROM inputs.migration_matrices WHERE kind = 'corporate'"
_LONGEST_LIFE = """
    SELECT greatest(
        (SELECT max(coalesce(life_years, $default_life)) FROM inputs.credit_book),
        (SELECT max(life_year) FROM results.stress_schedules),
        1
    ) AS years"""
_LARGEST_HOLDINGS = """
    SELECT issuer_id, max(amount) FILTER (NOT is_share) AS debt, max(amount) FILTER (is_share) AS shares
    FROM (
        SELECT issuer_id, portfolio, asset_class = 'equity' AS is_share, fsum(exposure_at_default) AS amount
        FROM inputs.holdings GROUP BY ALL
    )
    GROUP BY issuer_id"""
# Past this many years a shift has all but faded, and its last value holds.
_MOST_YEARS = 50


def with_effects(issuers: pd.DataFrame) -> pd.DataFrame:
    """Adds `new_pd` and `share_return` to rows of `results.stress_assets` that have a `shock`."""
    names = ("assets", "default_point", "rate", "pd", "anchored_vol", "share_vol", "shock")
    assets, debt, rate, pd_today, vol, share_vol, shock = (issuers[name].to_numpy(np.float64) for name in names)
    new_pd = shocked_pd(pd_today, np.where(debt == 0, np.inf, vol), shock)
    return issuers.assign(
        new_pd=np.where(np.isnan(shock), np.nan, new_pd),
        share_return=share_return(assets, debt, rate, share_vol, shock),
    )


class CurveShifter:
    """Turns old and new PDs into shifts, for the book's life on the whole path. It needs the engine's reads."""

    def __init__(self, ctx: StepContext) -> None:
        cells = ctx.query(_MATRIX).set_index(["from_grade", "to_grade"])["probability"]
        self._matrix = cells.reindex(pd.MultiIndex.from_product([GRADES, GRADES])).to_numpy().reshape(len(GRADES), -1)
        life = ctx.query(_LONGEST_LIFE, default_life=ctx.setting("models.stress.default_life_years"))["years"].iloc[0]
        self._years = min(int(np.ceil(life)) + ctx.setting("models.stress.years"), _MOST_YEARS)
        self.today = ctx.as_of.year

    def shifts(self, issuers: pd.DataFrame) -> tuple[Floats, "pd.Series[int]"]:
        """Builds the `shifts` and `classes` of a case, for those of the issuers that have a `new_pd`."""
        rated = issuers[issuers["new_pd"].notna()]
        shifts = curve_shifts(self._matrix, rated["pd"].to_numpy(), rated["new_pd"].to_numpy(), self._years)
        return shifts, pd.Series(np.arange(len(rated)), index=rated["issuer_id"].to_numpy())


def share_returns(issuers: pd.DataFrame) -> "pd.Series[float]":
    return issuers.set_index("issuer_id")["share_return"].dropna()


def warn_of(
    ctx: StepContext, subject: str, issuer_ids: "pd.Series[str]", sentence: str, kind: NoteKind = "warning"
) -> None:
    """Gives one note for all the issuers, if there are any. `sentence` has `{}` for their count."""
    if names := issuer_ids.unique().tolist():
        note = f"{sentence.replace('{}', counted(len(names), 'issuer'), 1)}: {some_of(names)}."
        ctx.note(subject, note, kind, issuers=names)


def warn_of_extremes(ctx: StepContext, method: str, issuers: pd.DataFrame) -> None:
    """Names the shocked issuers whose figures rest on an edge of the model.

    The step must read `inputs.holdings`.
    """
    shocked = issuers[issuers["shock"] > 0]
    held = ctx.query(_LARGEST_HOLDINGS).set_index("issuer_id").reindex(shocked["issuer_id"]).set_axis(shocked.index)
    owes = held["debt"].astype(float)
    findings = {
        "least volatility": (
            (shocked["anchored_vol"] <= LEAST_VOL) & (owes > 0),
            "The assets of {} barely cover the debt, so the volatility is at its floor and a small shock multiplies"
            " the PD",
        ),
        "no debt": (
            (shocked["default_point"] == 0) & (owes > 0),
            "The PD cannot move for {} with a bond or loan in the study, and no debt in the statements",
        ),
        "size of assets": (
            owes > 2 * shocked["assets"],
            "Check the `scale` of `financials`, since a portfolio has lent more than twice the assets of {}",
        ),
        "all assets lost": (shocked["shock"] >= 1, "A scenario takes all the assets of {}"),
    }
    for subject, (found, sentence) in findings.items():
        warn_of(ctx, f"{method}: {subject}", shocked.loc[found, "issuer_id"], sentence)
    warn_of(
        ctx,
        f"{method}: shares without a volatility",
        shocked.loc[shocked["share_return"].isna() & (held["shares"].astype(float) > 0), "issuer_id"],
        "With neither a PD nor a volatility from share prices, the shares of {} cannot be revalued",
        "fallback",
    )
