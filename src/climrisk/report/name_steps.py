"""An issuer's loss in steps, by whichever method leads the scenario, with the files and lines behind it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from climrisk.classifications.nace import nace_label
from climrisk.classifications.scenario_names import scenario_key, scenario_title
from climrisk.errors import counted, some_of
from climrisk.report.blocks import Row, split
from climrisk.report.cost import IMPAIRMENT, Cost, Part, View, issuer_parts, method_name
from climrisk.report.formats import NUMBER, PERCENT, money, number, percent, write
from climrisk.report.moves import amount_of
from climrisk.report.name_sources import CARBON, GDP, SECTORS, SITES, FileLines, NameSources, rows_of_issuers
from climrisk.sql import load_sql
from climrisk.store.database import literal
from climrisk.store.run import Run

_WAYS = {
    **dict.fromkeys(("carbon_cost", "repricing"), CARBON),
    **dict.fromkeys(("gdp", "gdp_transition"), GDP),
    "sector_pd": SECTORS,
    "site_damage": SITES,
}
_QUERIES = {
    "profile": "SELECT issuer_id, coalesce(name, issuer_id) AS name, nace, country FROM profiles",
    "held": "SELECT issuer_id, portfolio, performing_debt, gross_at_default, shares FROM inputs.exposures",
    "borrower": "SELECT issuer_id, pd, pd_source, grade, rating_of FROM inputs.borrowers",
    "pledged": """SELECT issuer_id, count(DISTINCT property_id) AS count, fsum(value) AS value,
        fsum(emissions * share) AS tonnes, list(DISTINCT epc ORDER BY epc) FILTER (epc IS NOT NULL) AS labels
        FROM inputs.pledged_properties SEMI JOIN profiles USING (issuer_id) GROUP BY ALL""",
    "prices": f"""SELECT issuer_id, scenario, min(change) AS change, arg_min(year, (change, year)) AS year
        FROM ({load_sql("report/name_prices")}) GROUP BY ALL""",
    "series": f"""SELECT issuer_id, scenario, sector, region, kind, max(weight) AS weight,
        arg_max(shift, size) AS shift, arg_max(year, size) AS year
        FROM (SELECT *, (abs(shift - (kind = 'ratio')::INTEGER), -year) AS size FROM ({load_sql("report/name_series")}))
        GROUP BY ALL""",
    "carbon": "FROM results.repricing WHERE shock IS NOT NULL",
    "sites": "FROM results.site_shocks",
    "collateral": """SELECT issuer_id, scenario, fsum(loss) AS loss, fsum(collateral) AS value,
        fsum(lgd_rise * exposure_at_default) / fsum(exposure_at_default) AS lgd_rise
        FROM results.site_collateral SEMI JOIN profiles USING (issuer_id) GROUP BY ALL""",
    "group": "SELECT issuer_id, group_name FROM results.cerm_issuers",
    "pds": """SELECT issuer_id, scenario, snapshot_year + 1 AS year,
        fsum(pd * covered_exposure) / fsum(covered_exposure) AS pd,
        fsum(base_pd * covered_exposure) / fsum(covered_exposure) AS base_pd
        FROM results.stress_issuers SEMI JOIN results.stress_cost USING (scenario, method)
        SEMI JOIN profiles USING (issuer_id) WHERE covered_exposure > 0 GROUP BY ALL""",
}


class LossStep(NamedTuple):
    title: str
    text: str
    why: str = ""
    """The step in a few words, where it is a cause of the loss."""
    is_of_collateral: bool = False


@dataclass(frozen=True)
class NameLoss:
    issuer_id: str
    name: str
    about: str
    scenario: str
    steps: list[LossStep]
    taken: list[tuple[str, str | None]]
    """Each scenario that counts, with each way by which it does."""
    whys: dict[str, str]
    """By measure, the causes of the loss in a few words."""


class NameLosses:
    """Reads what explains the losses of some issuers, in one query a topic."""

    def __init__(self, run: Run, costs: Mapping[View, Cost], issuer_ids: Collection[str]) -> None:
        self._run, self._costs, self._ids = run, costs, sorted(issuer_ids)
        self._stacks = split(run.rows("FROM results.stress_stacks ORDER BY stack, part_number"), "stack")
        self._found = {topic: rows_of_issuers(run, query, self._ids) for topic, query in _QUERIES.items()}
        self._amounts: dict[tuple[str | None, str], dict[View, Part]] = {}
        for view, parts in issuer_parts(run, ", ".join(map(literal, self._ids)) or "NULL").items():
            for part in parts:
                self._amounts.setdefault((part.value, view.scenario), {})[view] = part

    @cached_property
    def _sources(self) -> NameSources:
        methods = {cost.method for cost in self._costs.values()}
        return NameSources(self._run, self._ids, {_WAYS.get(one, "") for own in methods for one in own.split("+")})

    def of(self, issuer_id: str, scenario: str) -> NameLoss | None:
        """Lays out an issuer's loss. Returns None where it has no figure, as when its loans have been repaid."""
        if not (amounts := self._amounts.get((issuer_id, scenario))):
            return None
        [profile] = self._rows("profile", issuer_id)
        steps, taken, whys = list(self._today(issuer_id)), [], {}
        for measure in sorted({view.measure for view in amounts}):
            view, causes = View(scenario, None, measure), []
            for part, way in self._ways(issuer_id, view):
                own = list(self._by_way(issuer_id, part, way))
                taken.append((part, way if own else None))
                prefix = f"{scenario_title(part)}: " if part != scenario else ""
                under = f" under {scenario_title(part)}" if prefix else ""
                causes += [
                    one._replace(title=prefix + one.title, why=one.why and one.why + under)
                    for one in (*own, *self._prices(issuer_id, part))
                ]
            if measure == IMPAIRMENT:
                causes += self._pds(issuer_id, scenario)
            else:
                causes = [one for one in causes if not one.is_of_collateral]
            steps += [*(one for one in causes if one not in steps), self._result(view, amounts)]
            said = list(dict.fromkeys(one.why for one in causes if one.why))
            whys[measure] = ", and ".join(filter(None, [", ".join(said[:-1]), *said[-1:]]))
        sector = profile["nace"] and nace_label(profile["nace"])
        about = " · ".join(filter(None, [issuer_id, sector, profile["country"]]))
        return NameLoss(issuer_id, profile["name"], about, scenario_title(scenario), steps, taken, whys)

    def sources(self, loss: NameLoss) -> list[FileLines]:
        return self._sources.of(loss.issuer_id, loss.taken)

    def _rows(self, topic: str, issuer_id: str, scenario: str | None = None) -> list[Any]:
        rows = self._found[topic].get(issuer_id, [])
        return [row for row in rows if scenario is None or scenario_key(row["scenario"]) == scenario_key(scenario)]

    def _performs(self, issuer_id: str) -> bool:
        """Tells whether anything is held of it that is not in default. Otherwise only its collateral can lose."""
        return any(row["performing_debt"] or row["shares"] for row in self._rows("held", issuer_id))

    def _money(self, amount: float | None) -> str:
        return money(amount, self._run.info.currency)

    def _ways(self, issuer_id: str, view: View) -> Iterator[tuple[str, str | None]]:
        """Yields each scenario that counts in a view, with the way by which it reaches this issuer."""
        for part in self._stacks.get(view.scenario) or [
            {"scenario": view.scenario, "method": self._costs[view].method}
        ]:
            first, _, filler = part["method"].partition("+")
            is_filled = filler and not self._rows("series", issuer_id, part["scenario"])
            yield part["scenario"], _WAYS.get(filler if is_filled else first)

    def _today(self, issuer_id: str) -> Iterator[LossStep]:
        held = [
            f"{self._money(amount)} {kind} in {row['portfolio']}"
            for row in self._rows("held", issuer_id)
            for amount, kind in (
                (row["performing_debt"], "of exposure at default"),
                (_in_default(row), "in default"),
                (row["shares"], "of shares"),
            )
            if amount
        ]
        yield LossStep("Held today", f"{some_of(held)}.")
        for row in self._rows("borrower", issuer_id):
            origin = "your own" if row["pd_source"] == "own" else f"from the grade {row['grade']}"
            parent = f", of its parent {row['rating_of']}" if row["rating_of"] not in (issuer_id, None) else ""
            if row["pd"] is not None and self._performs(issuer_id):
                yield LossStep("PD today", f"{percent(row['pd'])} a year, {origin}{parent}.")
        for row in self._rows("pledged", issuer_id):
            labels = f", with the label {some_of(row['labels'])}" if row["labels"] else ""
            yield LossStep("Collateral", f"{self._money(row['value'])} in {counted(row['count'], 'building')}{labels}.")

    def _by_way(self, issuer_id: str, scenario: str, way: str | None) -> Iterator[LossStep]:
        if way == SECTORS and self._performs(issuer_id):
            yield from map(_of_series, self._rows("series", issuer_id, scenario))
        elif way == CARBON:
            yield from self._carbon(issuer_id, scenario)
        elif way == SITES:
            yield from self._damage(issuer_id, scenario)
        elif way == GDP:
            for row in self._rows("group", issuer_id):
                text = f"Its group, {row['group_name']}, takes the scenario's loss of GDP as the model cerm has it."
                yield LossStep("Loss of GDP", text, "its group follows the loss of GDP")

    def _carbon(self, issuer_id: str, scenario: str) -> Iterator[LossStep]:
        for row in self._rows("carbon", issuer_id, scenario):
            per_million = number((row["scope1_per_assets"] or 0) + (row["scope2_per_assets"] or 0), "tCO2e")
            tonnes = (
                f"{per_million} per million of assets"
                if row["emissions"] is None
                else number(row["emissions"], "tCO2e")
            )
            yield LossStep("Emissions", f"{tonnes} a year, {row['emissions_source']}.")
            yield LossStep(
                "Carbon cost",
                f"One tonne a year up to 2050 costs {self._money(row['cost_per_tonne'])} in {row['region']}. After any "
                f"plan and free allowances that is {percent(row['cost_share'])} of its assets, of which it passes on "
                f"{percent(row['pass_through'])}.",
            )
            if row["lost_demand"]:
                yield LossStep("Lost demand", f"{percent(row['lost_demand'])}, as in {row['demand_series']}.")
            causes = "lost demand and carbon costs" if row["lost_demand"] else "carbon costs"
            why = f"{causes} take {_rounded(row['shock'])} of its assets by 2050"
            yield LossStep("Loss of assets", f"{self._of_assets(row)} by 2050.", why)
        for row in self._rows("pledged", issuer_id):
            if row["tonnes"]:
                text = f"They emit {number(row['tonnes'], 'tCO2e')} a year, whose cost comes off their value."
                yield LossStep("Its buildings", text, "carbon costs lower the value of its collateral", True)

    def _damage(self, issuer_id: str, scenario: str) -> Iterator[LossStep]:
        for row in self._rows("sites", issuer_id, scenario):
            yield LossStep("Damage", f"{self._money(row['loss'])} uninsured, at {counted(row['sites'], 'site')}.")
            if row["shock"]:
                why = f"the event destroys {_rounded(row['shock'])} of its assets"
                yield LossStep("Loss of assets", f"{self._of_assets(row)}.", why)
        for row in self._rows("collateral", issuer_id, scenario):
            if row["loss"]:
                rise = number(100 * (row["lgd_rise"] or 0), "points")
                text = f"{self._money(row['loss'])} uninsured, of {self._money(row['value'])}. The LGD rises by {rise}."
                why = f"its collateral loses {_rounded(row['loss'] / row['value'])} in the event"
                yield LossStep("Damage to collateral", text, why, True)

    def _of_assets(self, row: Row) -> str:
        return percent(row["shock"]) + (f" of {self._money(row['assets'])}" if row["assets"] else "")

    def _prices(self, issuer_id: str, scenario: str) -> Iterator[LossStep]:
        for row in self._rows("prices", issuer_id, scenario):
            text = f"{write(row['change'], PERCENT.signed)} against the baseline at their lowest, in {row['year']}."
            why = f"its collateral loses {_rounded(-row['change'])}" if row["change"] < 0 else ""
            yield LossStep("Property prices", text, why, True)

    def _pds(self, issuer_id: str, scenario: str) -> Iterator[LossStep]:
        cost = self._costs.get(View(scenario, None, IMPAIRMENT))
        today, years = self._run.info.as_of.year, (cost and cost.horizon_years) or 0
        rows = [row for row in self._rows("pds", issuer_id, scenario) if row["year"] <= today + years]
        if any(percent(row["pd"]) != percent(row["base_pd"]) for row in rows):
            peak = max(rows, key=lambda row: row["pd"])
            why = f"its PD goes from {_rounded(peak['base_pd'])} to {_rounded(peak['pd'])} by {peak['year']}"
            # The snapshots may end before a late scenario has done much.
            is_telling = peak["pd"] > 1.1 * peak["base_pd"] and not (cost and cost.starts_late)
            path = ", ".join(f"{percent(row['pd'])} in {row['year']}" for row in rows)
            yield LossStep("PD in the scenario", f"{path}.", why if is_telling else "")

    def _result(self, view: View, amounts: Mapping[View, Part]) -> LossStep:
        book, cost = amounts[view], self._costs[view]
        spans = [False] * (not cost.starts_late) + [True] * cost.has_horizon
        totals = [self._money(amount_of(book, late)) + cost.span_text(over_horizon=late) for late in spans]
        parts = [
            f"{self._money(amount_of(part, cost.starts_late))} in {own.portfolio}"
            for own, part in sorted(amounts.items(), key=str)
            if own.portfolio is not None and own.measure == view.measure
        ]
        if len(parts) > 1:
            totals[0] += f" ({some_of(parts)})"
        return LossStep(view.measure, f"{', and '.join(totals)}. Method: {method_name(cost.method)}.")


def _in_default(held: Row) -> float:
    rest = (held["gross_at_default"] or 0) - (held["performing_debt"] or 0) - (held["shares"] or 0)
    return rest if rest > 1e-9 * (held["gross_at_default"] or 0) else 0.0


def _of_series(row: Row) -> LossStep:
    is_general = row["sector"] == "*"
    place = ", ".join(filter(None, ["All sectors" if is_general else row["sector"], row["region"]]))
    weight = f", with a weight of {percent(row['weight'])}" if row["weight"] < 1 - 1e-9 else ""
    verb = "multiplies PDs" if row["kind"] == "ratio" else f"shifts the PD's {row['kind']}"
    text = f"{place}{weight}. It {verb} by up to {write(row['shift'], NUMBER)}, in {row['year']}."
    return LossStep(
        "Sector's series",
        text,
        ("all sectors are hit" if is_general else "its sector is hit") * (row["shift"] > (row["kind"] == "ratio")),
    )


def _rounded(fraction: float) -> str:
    return write(fraction, PERCENT.with_digits(2))
