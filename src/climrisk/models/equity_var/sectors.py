"""Sectors, and the split of a company into one economic entity a sector (Section 2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from climrisk.classifications.names import name_key
from climrisk.models.arrays import Floats, Ints

RELATED_SECTORS = (
    ("Energy", "Utilities", "Transportation"),
    ("Banks", "Insurance", "Diversified Financials", "Financial Services", "Financials", "Real Estate"),
)

# Table 7, by notches: GICS sectors first, then industry groups. The table's two sources disagree on Industrials and
# Real Estate; both follow the class that the paper gives to Capital Goods and Real Estate.
_SECTORS_BY_NOTCHES = {
    1: "Health Care; Information Technology; Communication Services; Financials; "
    "Health Care Equipment & Services; Consumer Services; Diversified Financials; Financial Services; Banks; "
    "Insurance; Pharmaceuticals Biotec & Life Sciences; Pharmaceuticals Biotech & Life Sciences; "
    "Pharmaceuticals, Biotechnology & Life Sciences; Semiconductors & Semiconductor Equipment; Software & Services; "
    "Technology Hardware & Equipment; Telecommunication Services; Media & Entertainment",
    2: "Consumer Discretionary; Consumer Staples; "
    "Consumer Durables & Apparel; Food & Staples Retailing; Consumer Staples Distribution & Retail; "
    "Automobiles & Components; Household & Personal Products; Retailing; "
    "Consumer Discretionary Distribution & Retail; Transportation",
    3: "Energy; Materials; Utilities; Industrials; Real Estate; "
    "Capital Goods; Food, Beverage & Tobacco; Real Estate Management & Development; "
    "Equity Real Estate Investment Trusts (REITs)",
}
TRANSITION_NOTCHES = {name: notches for notches, names in _SECTORS_BY_NOTCHES.items() for name in names.split("; ")}


@dataclass(frozen=True)
class Segments:
    """The parts of the companies that jump, one row a share and sector. Every share has at least one."""

    share: Ints
    """The share that each row belongs to: 0, 1, ... in ascending order."""
    sector: Sequence[str]
    revenue_share: Floats
    """Q of Eq. 2.1. A share's rows sum to one."""

    def __post_init__(self) -> None:
        if not 0 < len(self.share) == len(self.sector) == len(self.revenue_share):
            raise ValueError("share, sector and revenue_share must have one length, of at least 1")
        if self.share[0] != 0 or not np.isin(np.diff(self.share), (0, 1)).all():
            raise ValueError("share must run from 0 upwards and skip no share")
        if (self.revenue_share <= 0).any() or not np.allclose(self.total(self.revenue_share), 1):
            raise ValueError("each share's revenue shares must be positive and sum to 1")

    @classmethod
    def whole(cls, sectors: Sequence[str]) -> "Segments":
        """Builds one segment for each share, as in the paper's study."""
        return cls(np.arange(len(sectors)), tuple(sectors), np.ones(len(sectors)))

    @property
    def n_shares(self) -> int:
        return int(self.share[-1]) + 1

    @cached_property
    def keys(self) -> list[str]:
        """Each row's `name_key`."""
        return [name_key(name) for name in self.sector]

    def total(self, values: Floats) -> Floats:
        """Sums a value of the segments by share."""
        return np.bincount(self.share, values).astype(np.float64)

    def mean(self, values: Floats) -> Floats:
        """Averages a value of the segments by share, weighted by revenue."""
        return self.total(self.revenue_share * values)
