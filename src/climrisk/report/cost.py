"""What each scenario costs each portfolio, where, and what moved: the figures of the first screen, from `stress`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from climrisk.classifications.nace import nace_label
from climrisk.classifications.scenario_names import scenario_title
from climrisk.report.formats import MONEY, PERCENT, money, write
from climrisk.report.text import sentence_case
from climrisk.store.run import Run

ADDED_ECL, SHARE_LOSS = "Added ECL", "Loss of share value"
_NAMES, _SECTORS = 10, 5
_METHODS = {
    "gdp_transition": "GDP, transition only",
    "gdp": "GDP",
    "sector_pd": "Sector PDs",
    "repricing": "Repricing",
    "site_damage": "Site damage",
}
# Each measure is shown in the snapshot where it is highest. Of equal ones the earliest counts.
_COSTS = f"""
    WITH measures AS (
        SELECT portfolio, scenario, method, snapshot_year, unnest([
            ('{ADDED_ECL}', ecl - base_ecl, covered_exposure, exposure),
            ('{SHARE_LOSS}', -equity_change, covered_equity_exposure, equity_exposure)
        ]::STRUCT(measure VARCHAR, amount DOUBLE, covered DOUBLE, held DOUBLE)[], recursive := true)
        FROM results.stress
        WHERE method <> 'none'
    )
    FROM measures
    WHERE covered > 0 AND amount IS NOT NULL
    QUALIFY 1 = row_number()
        OVER (PARTITION BY portfolio, measure, scenario, method ORDER BY amount DESC, snapshot_year)
    ORDER BY portfolio, measure, scenario, method"""
_HELD = f"""
    SELECT portfolio, unnest(['{ADDED_ECL}', '{SHARE_LOSS}']) AS measure,
        unnest([max(exposure), max(equity_exposure)]) AS held
    FROM results.stress GROUP BY portfolio"""


class Holding(NamedTuple):
    """A portfolio's debt, or its shares."""

    portfolio: str
    measure: str


class Case(NamedTuple):
    scenario: str
    method: str

    @property
    def scenario_name(self) -> str:
        """Short enough that the six regional scenarios still differ in a narrow column."""
        return scenario_title(self.scenario).replace("Disasters and Policy Stagnation,", "Disasters,")

    @property
    def method_name(self) -> str:
        return method_name(self.method)

    @property
    def name(self) -> str:
        return f"{self.scenario_name}, {self.method_name}"


def method_name(method: str) -> str:
    return _METHODS.get(method, sentence_case(method))


@dataclass(frozen=True)
class Cost:
    amount: float
    """A gain is negative."""
    covered: float
    held: float
    snapshot_year: int

    @property
    def share(self) -> float:
        """Of the exposure that the method covers."""
        return self.amount / self.covered

    @property
    def coverage(self) -> float:
        return min(self.covered / self.held, 1.0)

    @property
    def amount_text(self) -> str:
        return write(self.amount, MONEY)

    @property
    def share_text(self) -> str:
        return write(round(self.share, 5), PERCENT.with_digits(2))

    @property
    def coverage_text(self) -> str:
        return write(self.coverage, PERCENT.with_digits(2))


@dataclass(frozen=True)
class Loser:
    name: str
    amount: float

    @property
    def amount_text(self) -> str:
        return write(self.amount, MONEY)


@dataclass(frozen=True)
class Costs:
    currency: str
    holdings: dict[Holding, float]
    """Their exposure, the largest first."""
    cases: list[Case]
    """In the study's order of scenarios, and within each from the mildest method to the most severe."""
    cells: dict[tuple[Case, Holding], Cost]

    def total(self, case: Case) -> float:
        return sum(cost.amount for (own, _), cost in self.cells.items() if own == case)

    @property
    def worst(self) -> Case:
        return max(self.cases, key=self.total)

    def most_costly(self, count: int) -> list[Case]:
        """Finds at most `count` cases, in their order. Each scenario's worst is kept before any scenario's second."""
        by_cost = sorted(self.cases, key=self.total, reverse=True)
        ranks = {case: [one for one in by_cost if one.scenario == case.scenario].index(case) for case in by_cost}
        kept = sorted(by_cost, key=lambda case: ranks[case] > 0)[:count]
        return [case for case in self.cases if case in kept]


def read_costs(run: Run) -> Costs | None:
    """Reads what the scenarios cost. Returns None where `stress` did not run, or no method could."""
    rows = run.rows(_COSTS) if run.has("results.stress") else []
    if not rows:
        return None
    cells = {
        (Case(row["scenario"], row["method"]), Holding(row["portfolio"], row["measure"])): Cost(
            row["amount"], row["covered"], row["held"], row["snapshot_year"]
        )
        for row in rows
    }
    held = run.rows(f"FROM ({_HELD}) WHERE held > 0 ORDER BY held DESC, portfolio, measure")
    holdings = {Holding(row["portfolio"], row["measure"]): row["held"] for row in held}
    costs = Costs(run.info.currency, holdings, list(dict.fromkeys(case for case, _ in cells)), cells)
    order = list(dict.fromkeys([*run.info.scenarios, *sorted(case.scenario for case in costs.cases)]))
    costs.cases.sort(key=lambda case: (order.index(case.scenario), costs.total(case), case.method))
    return costs


def largest_names(run: Run, costs: Costs) -> list[Loser]:
    """Finds the issuers that lose most over all portfolios, in the most costly case."""
    parts, params = _parts(costs, "stress_issuers", "issuer_id")
    named = f"({parts}) JOIN inputs.profiles USING (issuer_id)"
    query = f"SELECT coalesce(name, issuer_id) AS name, amount FROM {named} WHERE amount > 0"
    return [Loser(**row) for row in run.rows(f"{query} ORDER BY amount DESC, issuer_id LIMIT {_NAMES}", params)]


def largest_sectors(run: Run, costs: Costs) -> list[Loser]:
    parts, params = _parts(costs, "stress_sectors", "nace")
    rows = run.rows(f"FROM ({parts}) WHERE amount > 0 ORDER BY amount DESC, nace LIMIT {_SECTORS}", params)
    return [Loser(_sector_name(row["nace"]), row["amount"]) for row in rows]


def _sector_name(code: str | None) -> str:
    """A section holds only the issuers that have no finer code."""
    if not code:
        return "No code"
    return nace_label(code) if len(code) > 1 else f"{nace_label(code)}, no division given"


def _parts(costs: Costs, table: str, key: str) -> tuple[str, dict[str, Any]]:
    """A query for the worst case's cost by `key`, in the same snapshots as the portfolios' figures."""
    worst = costs.worst
    shown = [(*holding, cost.snapshot_year) for (case, holding), cost in costs.cells.items() if case == worst]
    portfolios, measures, years = map(list, zip(*shown, strict=True))
    query = f"""
        SELECT {key}, fsum(CASE measure WHEN '{ADDED_ECL}' THEN ecl - base_ecl ELSE -equity_change END) AS amount
        FROM results.{table}
        JOIN (SELECT unnest($portfolios) AS portfolio, unnest($measures) AS measure, unnest($years) AS snapshot_year)
            USING (portfolio, snapshot_year)
        WHERE scenario = $scenario AND method = $method
        GROUP BY {key}"""
    return query, {"portfolios": portfolios, "measures": measures, "years": years, **worst._asdict()}


def moves(costs: Costs, before: Costs) -> list[tuple[Holding, str]]:
    """Words, for each holding, how its highest cost moved against the same figure in an earlier run."""
    said = []
    for holding, held in costs.holdings.items():
        own = {case: cost for (case, one), cost in costs.cells.items() if one == holding}
        if not own:
            continue
        case = max(own, key=lambda case: own[case].amount)
        now, then = own[case], before.cells.get((case, holding))
        if then is None:
            said.append((holding, f"The earlier run has no figure for {case.name}."))
            continue
        remarks = [_moved(now.amount, then.amount, costs.currency) + f" ({case.name})."]
        if abs(growth := held / before.holdings[holding] - 1) >= 0.005:
            remarks.append(f"Exposure {write(growth, PERCENT.with_digits(2).signed)}.")
        if abs(now.coverage - then.coverage) >= 0.02:
            remarks.append(f"Coverage was {then.coverage_text}.")
        said.append((holding, " ".join(remarks)))
    return said


def _moved(now: float, then: float, currency: str) -> str:
    if abs(now - then) <= 1e-9 * abs(then):
        return f"Unchanged at {money(now, currency)}"
    return f"{'Up' if now > then else 'Down'} {money(abs(now - then), currency)}, to {write(now, MONEY)}"
