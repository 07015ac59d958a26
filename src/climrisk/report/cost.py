"""What each scenario costs, in all and by name and sector, for the first screen and the table of borrowers."""

from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from climrisk.classifications.nace import nace_label
from climrisk.report.formats import MONEY, PERCENT, write
from climrisk.report.text import sentence_case
from climrisk.sql import load_sql
from climrisk.store.run import Queries
from climrisk.study.stress_projection import SHORT_HORIZON

IMPAIRMENT, SHARE_LOSS = "Added impairment", "Loss of share value"
WHOLE_BOOK = "Whole book"
MOST_LISTED, MOST_RANKED = 5, 500
_METHODS = {
    "gdp_transition": "GDP, transition only",
    "gdp": "GDP",
    "sector_pd": "Sector PDs",
    "sector_pd+carbon_cost": "Sector PDs and carbon cost",
}
_HAS_SNAPSHOTS_OF_DEBT = "SELECT 1 FROM results.stress WHERE method <> 'none' AND ecl IS NOT NULL LIMIT 1"
# A scenario that starts after the first years is ranked over its horizon.
_LARGEST = f"""
    WHERE amount > 0 OR (amount = 0 AND horizon_amount > 0)
    QUALIFY {MOST_RANKED} >= row_number() OVER (
        PARTITION BY scenario, portfolio, measure, dimension ORDER BY amount DESC, horizon_amount DESC, value
    )
    ORDER BY amount DESC, horizon_amount DESC, value"""

# The first screen, the chapter and the table of borrowers ask the same questions.
_known_rows: WeakKeyDictionary[Queries, dict[str, list[dict[str, Any]]]] = WeakKeyDictionary()


class View(NamedTuple):
    """What the reader picks: a scenario, and the debt or the shares of a portfolio."""

    scenario: str
    portfolio: str | None
    """None is the whole book."""
    measure: str


@dataclass(frozen=True)
class Cost:
    """Added impairment over the first years and over the horizon, or a loss of share value, which has no horizon."""

    method: str
    amount: float | None
    """A gain is negative. None where nothing is covered."""
    low: float | None
    high: float | None
    horizon_years: int | None
    horizon_amount: float | None
    horizon_low: float | None
    horizon_high: float | None
    exposure: float
    covered_exposure: float
    pd_covered_exposure: float | None
    caveat: str | None

    @property
    def coverage(self) -> float | None:
        return min(self.covered_exposure / self.exposure, 1.0) if self.exposure else None

    @property
    def coverage_text(self) -> str:
        return share_text(self.coverage)

    @property
    def pd_coverage_text(self) -> str:
        """Empty unless a part is covered through its collateral alone."""
        if self.pd_covered_exposure is None or not self.exposure:
            return ""
        text = share_text(min(self.pd_covered_exposure / self.exposure, 1.0))
        return "" if text == self.coverage_text else text

    @property
    def has_horizon(self) -> bool:
        return (self.horizon_years or 0) > SHORT_HORIZON

    @property
    def starts_late(self) -> bool:
        return self.amount == 0 and bool(self.horizon_amount)

    @property
    def range_text(self) -> str:
        return _range_text(self.low, self.high)

    @property
    def horizon_range_text(self) -> str:
        return _range_text(self.horizon_low, self.horizon_high)

    def span_text(self, *, over_horizon: bool) -> str:
        """Words the years that an amount is summed over, to follow it in a sentence."""
        return f" over {self.horizon_years if over_horizon else SHORT_HORIZON} years" if self.horizon_years else ""


class Part(NamedTuple):
    """An issuer's or a NACE division's part of a cost."""

    value: str | None
    amount: float
    horizon_amount: float | None


def method_name(method: str) -> str:
    return _METHODS.get(method, sentence_case(method))


def sector_name(division: str | None) -> str:
    """Names a NACE division. A section holds only the issuers that have no finer code."""
    if not division:
        return "Households, or no NACE code"
    return nace_label(division) if len(division) > 1 else f"{nace_label(division)}, no division given"


def share_text(share: float | None) -> str:
    return write(share, PERCENT.with_digits(2))


def _range_text(low: float | None, high: float | None) -> str:
    ends = write(low, MONEY), write(high, MONEY)
    return "" if ends[0] == ends[1] else " to ".join(ends)


def read_costs(tables: Queries) -> dict[View, Cost]:
    """Reads each view's cost. It is empty where `stress` did not run, has no figure, or is of an earlier release."""
    if not tables.has("results.stress_cost"):
        return {}
    costs = {
        _view(row): Cost(**{key: row[key] for key in row if key not in View._fields}) for row in _rows(tables, "costs")
    }
    measures = {view.measure for view, cost in costs.items() if cost.amount is not None}
    # Shares alone would hide what an earlier release found for the debt.
    if IMPAIRMENT not in measures and tables.rows(_HAS_SNAPSHOTS_OF_DEBT):
        return {}
    return {view: cost for view, cost in costs.items() if view.measure in measures}


def book_views(costs: dict[View, Cost]) -> list[View]:
    """Lists the whole book's views that have a figure: impairment before shares, and the costliest scenario first."""
    views = [view for view, cost in costs.items() if view.portfolio is None and cost.amount is not None]
    return sorted(
        views,
        key=lambda one: (one.measure != IMPAIRMENT, -(costs[one].amount or 0), -(costs[one].horizon_amount or 0)),
    )


def largest_parts(tables: Queries, dimension: str, count: int = MOST_LISTED) -> dict[View, list[Part]]:
    """Finds, for each view, the values of `issuer` or `nace` that lose most."""
    ranked = _parts(tables, f"FROM ({{}}) WHERE dimension = '{dimension}'", _LARGEST)
    return {view: parts[:count] for view, parts in ranked.items()}


def issuer_parts(tables: Queries, issuers: str = "value") -> dict[View, list[Part]]:
    """Reads each view's cost by issuer, for all that are listed or for those that the query `issuers` gives."""
    return _parts(tables, f"FROM ({{}}) WHERE dimension = 'issuer' AND value IN ({issuers})", "")


def _parts(tables: Queries, chosen: str, ranked: str) -> dict[View, list[Part]]:
    parts: dict[View, list[Part]] = {}
    for row in _rows(tables, "cost_parts", f"FROM ({chosen}) {ranked}"):
        parts.setdefault(_view(row), []).append(Part(row["value"], row["amount"], row["horizon_amount"]))
    return parts


def _rows(tables: Queries, name: str, around: str = "{}") -> list[dict[str, Any]]:
    query = around.format(load_sql(f"report/{name}").format(share_cases=load_sql("report/share_cases")))
    if query not in (known := _known_rows.setdefault(tables, {})):
        known[query] = tables.rows(query, {"impairment": IMPAIRMENT, "share_loss": SHARE_LOSS, "years": SHORT_HORIZON})
    return known[query]


def _view(row: dict[str, Any]) -> View:
    return View(row["scenario"], row["portfolio"], row["measure"])
