"""The four answers that open a report with `stress`: the cost, where it falls, what moved, and what to doubt."""

from dataclasses import dataclass

from climrisk.report.cost import Case, Costs, Holding, Loser, largest_names, largest_sectors, moves, read_costs
from climrisk.report.doubts import Doubt, doubts
from climrisk.report.formats import money
from climrisk.report.text import long_date
from climrisk.store.run import Run

_MOST_HOLDINGS, _MOST_CASES, _MOST_DOUBTS = 4, 14, 3


@dataclass(frozen=True)
class FirstScreen:
    costs: Costs
    holdings: list[Holding]
    cases: list[Case]
    names: list[Loser]
    sectors: list[Loser]
    comparison: str
    moves: list[tuple[Holding, str]]
    doubts: list[Doubt]
    caveats: dict[Case, str]

    @property
    def caveat_marks(self) -> dict[str, int]:
        distinct = dict.fromkeys(self.caveats[case] for case in self.cases if case in self.caveats)
        return {caveat: number for number, caveat in enumerate(distinct, start=1)}

    @property
    def cuts(self) -> str:
        parts = [
            f"{len(shown)} {which} of {len(whole):,} {noun}"
            for shown, whole, which, noun in (
                (self.holdings, self.costs.holdings, "largest", "holdings"),
                (self.cases, self.costs.cases, "most costly", "cases"),
            )
            if len(shown) < len(whole)
        ]
        return f"These are the {' and the '.join(parts)}: `results.stress` has all." if parts else ""

    def size(self, holding: Holding) -> str:
        return money(self.costs.holdings[holding], self.costs.currency)

    def bar(self, case: Case, holding: Holding) -> tuple[float, float]:
        """Places a bar: its left edge and width, in percent of the holding's own scale. A gain lies left of zero."""
        amounts = [0.0, *(cost.amount for one in self.cases if (cost := self.costs.cells.get((one, holding))))]
        low, span, amount = min(amounts), max(amounts) - min(amounts) or 1.0, self.costs.cells[case, holding].amount
        return round(100 * (min(amount, 0) - low) / span, 1), round(100 * abs(amount) / span, 1)


def first_screen(run: Run, previous: Run | None) -> FirstScreen | None:
    if (costs := read_costs(run)) is None:
        return None
    before = read_costs(previous) if previous and previous.info.currency == run.info.currency else None
    holdings = list(costs.holdings)[:_MOST_HOLDINGS]
    return FirstScreen(
        costs,
        holdings,
        costs.most_costly(_MOST_CASES),
        largest_names(run, costs),
        largest_sectors(run, costs),
        _comparison(run, previous, before),
        [one for one in moves(costs, before) if one[0] in holdings] if before else [],
        doubts(run, ("inputs", "stress"))[:_MOST_DOUBTS],
        _caveats(run),
    )


def _comparison(run: Run, previous: Run | None, before: Costs | None) -> str:
    if previous is None:
        return "There is no run of an earlier date to compare with."
    named = f"the run as of {long_date(previous.info.as_of)}"
    if previous.info.currency != run.info.currency:
        return f"Amounts are not compared, since {named} was in {previous.info.currency}."
    return f"Against {named}:" if before else f"There is nothing to compare with, since {named} has no such figures."


def _caveats(run: Run) -> dict[Case, str]:
    rows = run.rows("FROM results.stress_cases WHERE caveat IS NOT NULL")
    return {Case(row["scenario"], row["method"]): row["caveat"] for row in rows}
