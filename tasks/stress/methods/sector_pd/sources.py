"""What a source of shifts offers, and what it is asked about."""

from typing import NamedTuple, Protocol

import pandas as pd


class IssuerClass(NamedTuple):
    """All that decides which series a part of an issuer's mix takes. What is not known is empty."""

    ngfs_sector: str
    country: str
    region: str
    sector: str
    industry: str
    nace: str
    nace_2_1: str


class Found(NamedTuple):
    """A series, or why there is none."""

    sector: str | None = None
    region: str | None = None
    gap: str | None = None


class ShiftSource(Protocol):
    scenarios: list[str]

    def find(self, scenario: str, issuer: IssuerClass) -> Found:
        """Finds the series that the class takes. `scenario` is as the source spells it."""

    def series(self, scenario: str, used: list[Found]) -> pd.DataFrame:
        """Builds the rows of `results.stress_series` for these, without `scenario`. It cites the rows that it reads."""
