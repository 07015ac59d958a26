"""Each portfolio's covered equity, in the form that the simulations take."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.models import equity_var as model
from climrisk.models.arrays import Floats
from climrisk.study.models.equity_var import EquityVarSettings
from climrisk.tasks.equity_var.hazards import segments_of
from climrisk.tasks.equity_var.prices import History, load_history, view_share_closes, with_other_classes
from climrisk.tasks.equity_var.sector_settings import longest_matches

MAX_LEVERAGE = 10
"""Where gross value is more than this multiple of net value, or net value is negative, gross value is the base."""


@dataclass(frozen=True)
class EquityFund:
    name: str
    issuers: pd.DataFrame
    """A row an issuer, in the order of their ids: `exposure`, and the columns of results.equity_grades."""
    hazards: dict[tuple[str, str], pd.DataFrame]
    """By view and stress: the issuers' rows of results.equity_segment_hazards."""
    history: History
    zero_drift: bool

    @property
    def net_value(self) -> float:
        return math.fsum(self.issuers["exposure"])

    @property
    def gross_value(self) -> float:
        return math.fsum(self.issuers["exposure"].abs())

    @property
    def base_value(self) -> float:
        return self.net_value if MAX_LEVERAGE * self.net_value >= self.gross_value else self.gross_value

    @cached_property
    def weights(self) -> Floats:
        return np.asarray(self.issuers["exposure"].to_numpy(float) / self.base_value)

    @cached_property
    def portfolio(self) -> model.Portfolio:
        diffusion = model.estimate_diffusion(self.history.dates, self.history.prices, zero_drift=self.zero_drift)
        return model.Portfolio(self.weights, diffusion)

    @cached_property
    def segments(self) -> model.Segments:
        return segments_of(next(iter(self.hazards.values())))

    def copula(
        self, levels: Mapping[str, float], segment_correlation: float, related: tuple[tuple[str, ...], ...] = ()
    ) -> model.Copula:
        best = self.issuers["specific_grade"].isin(["A", "B"]).to_numpy()
        return model.jump_copula(
            self.segments,
            best,
            model.CorrelationLevels(**levels),
            related_sectors=related,
            segment_correlation=segment_correlation,
        )

    def case(self, view: str, stress: str, copula: model.Copula) -> model.JumpCase:
        rows = self.hazards[view, stress]
        return model.JumpCase(rows["hazard_10d"].to_numpy(), rows["jump_size"].to_numpy(), copula)


def funds(ctx: StepContext, *, zero_drift: bool) -> Iterator[EquityFund]:
    """Yields the equity portfolios.

    One at a time, since each holds its own covariance. A portfolio's figures do not depend on the others' shares.
    """
    exposures = ctx.query_file("equity_var/exposures")
    if exposures.empty:
        return
    shares, hazards = ctx.frame("results.equity_shares"), ctx.frame("results.equity_segment_hazards")
    exposures = exposures.merge(ctx.frame("results.equity_grades"), on="issuer_id")
    view_share_closes(ctx)
    history, columns = load_history(ctx, shares), pd.Index(shares["issuer_id"])
    for name, issuers in exposures.groupby("portfolio"):
        held = hazards[hazards["issuer_id"].isin(issuers["issuer_id"])]
        by_case = {(str(view), str(stress)): rows for (view, stress), rows in held.groupby(["view", "stress"])}
        own_history = history.of(columns.get_indexer(pd.Index(issuers["issuer_id"])).astype(np.int64))
        yield EquityFund(
            str(name), issuers, by_case, with_other_classes(ctx, str(name), issuers, own_history), zero_drift
        )


def calibrated_funds(ctx: StepContext, *, zero_drift: bool) -> Iterator[EquityFund]:
    """Yields the portfolios with the case `calibrated` too, in each view that has a multiple."""
    multiples = ctx.arrow("results.equity_calibration").to_pylist()
    for fund in funds(ctx, zero_drift=zero_drift):
        hazards = dict(fund.hazards)
        for row in (row for row in multiples if row["portfolio"] == fund.name):
            current = hazards[row["view"], "current"]
            hazards[row["view"], "calibrated"] = current.assign(hazard_10d=row["multiple"] * current["hazard_10d"])
        yield replace(fund, hazards=hazards)


def related_sectors(ctx: StepContext, fund: EquityFund) -> tuple[tuple[str, ...], ...]:
    """Returns the fund's sectors in each group. The copula knows whole sectors, so one match brings its sector in."""
    segments, groups = next(iter(fund.hazards.values())), ctx.settings(EquityVarSettings).related_sectors
    found = (zip(longest_matches(ctx, segments, group), segments["sector"], strict=True) for group in groups)
    return tuple(tuple(sorted({sector for entry, sector in pairs if entry})) for pairs in found)
