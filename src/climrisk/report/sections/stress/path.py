"""The whole book under each scenario: its cost, its path beside the baseline's, the stages, and capital."""

from itertools import accumulate
from typing import Literal

from climrisk.classifications.scenario_names import scenario_title
from climrisk.report.blocks import (
    Axis,
    BarChart,
    Bars,
    Block,
    Chart,
    Column,
    Details,
    Groups,
    Heading,
    Line,
    Paragraph,
    Row,
    Table,
    column,
    split,
)
from climrisk.report.formats import BP, COUNT, MONEY, PERCENT, YEAR, money
from climrisk.report.sections.stress.cost_by import dimension_blocks
from climrisk.report.sections.stress.figures import method_name, with_values
from climrisk.store.run import Run

_IN_GROUPS = 6
_ABOUT = (
    "The balance sheet is static: what is repaid is replaced by its like, and what defaults is not. A year's impairment"
    " is its losses on defaults plus the change in provisions. A scenario's cost is what it adds to that, by one lead"
    " method. Nobody provides for a scenario before it starts, and from then on provisions know its whole path."
)
_COSTS = """
    SELECT *, least(covered_exposure, exposure) / nullif(exposure, 0) AS covered,
        least(pd_covered_exposure, exposure) / nullif(exposure, 0) AS pd_covered
    FROM results.stress_cost WHERE portfolio IS NULL AND added_impairment IS NOT NULL
    ORDER BY max(added_impairment) OVER (PARTITION BY scenario) DESC, scenario, horizon_years"""
_PATHS = """
    SELECT * FROM (
        SELECT scenario, year,
            fsum(COLUMNS('^(base_)?(performing|stage2|defaults|default_loss|provision|impairment|rwa)$'))
        FROM results.stress_path WHERE is_lead AND impairment IS NOT NULL GROUP BY scenario, year
    )
    LEFT JOIN (SELECT scenario, year, COLUMNS('_bp$') FROM results.stress_capital) USING (scenario, year)
    ORDER BY scenario, year"""
_COVERAGE = (
    Column("covered", "Covered", PERCENT.with_digits(2)),
    Column("pd_covered", "PD reached", PERCENT.with_digits(2)),
)


def path_blocks(run: Run) -> list[Block]:
    """Lays out the costs of the whole book, and each scenario's path. A run from before the path has none."""
    costs: list[Row] = [
        {**row, "title": scenario_title(row["scenario"]), "lead": method_name(row["method"])}
        for row in run.rows(_COSTS)
    ]
    if not costs:
        return []
    paths, by_scenario = split(run.rows(_PATHS), "scenario"), split(costs, "scenario")
    stacks = split(run.rows("FROM results.stress_stacks ORDER BY stack, part_number"), "stack")
    groups = {
        own[0]["title"]: [
            *_charts(scenario, paths[scenario]),
            *_stack_blocks(own, stacks.get(scenario, []), by_scenario, run.info.currency),
            _years(paths[scenario]),
            Details("Its cost by each dimension", dimension_blocks(run, scenario), printed=not index),
        ]
        for index, (scenario, own) in enumerate(by_scenario.items())
    }
    # Groups beyond the sixth would lose their charts.
    titled = list(groups.items())
    scenarios: list[Block] = [
        Groups(dict(titled[:_IN_GROUPS])),
        *(Details(*one, printed=False) for one in titled[_IN_GROUPS:]),
    ]
    return [Heading("Impairment and capital, year by year"), Paragraph(_ABOUT), _costs(costs), *scenarios]


def _costs(costs: list[Row]) -> Table:
    rows = [row if row["low"] < row["high"] else {**row, "low": None, "high": None} for row in costs]
    columns = [
        Column("title", "Scenario"),
        Column("lead", "Lead method"),
        Column("horizon_years", "Years", COUNT),
        Column("added_impairment", "Added impairment", MONEY),
        Column("low", "Low", MONEY),
        Column("high", "High", MONEY),
        _COVERAGE[0],
    ]
    note = "The range is over the lead method's other assumptions. It is no confidence interval."
    if any(row["pd_covered_exposure"] < row["covered_exposure"] for row in costs):
        columns.append(_COVERAGE[1])
        note += " Where less has its PD reached than is covered, the rest loses only on its collateral."
    caveats = split((row for row in costs if row["caveat"]), "caveat")
    note += "".join(f" {'; '.join(dict.fromkeys(column(own, 'title')))}: {text}" for text, own in caveats.items())
    return Table("What each scenario costs", with_values(columns, rows), rows, note=note, source="results.stress_cost")


def _charts(scenario: str, rows: list[Row]) -> list[Block]:
    years, title = column(rows, "year"), scenario_title(scenario)

    def pair(label: str, key: str, *, so_far: bool = False) -> list[Line]:
        own, base = (
            list(accumulate(one) if so_far else one) for one in (column(rows, key), column(rows, f"base_{key}"))
        )
        names = (f"{label}, scenario", f"{label}, baseline") if label else (title, "Baseline")
        dash: Literal["dashed", "solid"] = "dashed" if so_far else "solid"
        return [
            Line(names[0], years, own, scenario=scenario, dash=dash),
            Line(names[1], years, base, baseline=True, dash=dash),
        ]

    charts: list[Block] = [
        Chart(
            f"Impairment: {title}",
            x=Axis("Year", YEAR),
            y=Axis("Impairment", MONEY),
            series=pair("", "impairment"),
            note="Of the positions that the scenario covers. Provisions that are released can take it below zero.",
        ),
        Chart(
            f"Stages: {title}",
            x=Axis("Year", YEAR),
            y=Axis("Exposure", MONEY, low=0),
            series=[*pair("Stage 2", "stage2"), *pair("New stage 3", "defaults", so_far=True)],
            note="Stage 2 is the exposure that is expected there. New stage 3 is all that has defaulted since today.",
        ),
    ]
    if rows[0]["change_bp"] is not None:
        parts = {"From impairment": "from_impairment_bp", "From RWA": "from_rwa_bp"}
        charts.append(
            BarChart(
                f"Change in the CET1 ratio: {title}",
                categories=[str(year) for year in years],
                axis=Axis("Change", BP),
                series=[Bars(label, column(rows, key)) for label, key in parts.items()],
                stacked=True,
                note="What the scenario adds, after tax. Earnings, shares and the IRB shortfall are left out.",
            )
        )
    return charts


def _years(rows: list[Row]) -> Table:
    rows = [{**row, **{f"added_{key}": row[key] - row[f"base_{key}"] for key in ("impairment", "rwa")}} for row in rows]
    columns = [
        Column("year", "Year", YEAR),
        Column("defaults", "Defaults", MONEY),
        Column("default_loss", "Loss on defaults", MONEY),
        Column("provision", "Provision", MONEY),
        Column("impairment", "Impairment", MONEY),
        Column("base_impairment", "In the baseline", MONEY),
        Column("added_impairment", "Added", MONEY),
        Column("added_rwa", "Added RWA", MONEY),
        Column("change_bp", "CET1 ratio", BP.signed),
    ]
    return Table("Year by year", with_values(columns, rows), rows, source="results.stress_path")


def _stack_blocks(stack: list[Row], parts: list[Row], costs: dict[str, list[Row]], currency: str) -> list[Block]:
    """Compares over the short horizon, which every part has."""
    rows = [costs[part["scenario"]][0] for part in parts if part["scenario"] in costs]
    if not rows:
        return []
    first, together = rows[0], stack[0]["added_impairment"]
    later, alone = together - first["added_impairment"], sum(column(rows[1:], "added_impairment"))
    note = (
        f"Over {first['horizon_years']} years the later parts add {money(later, currency)} to {first['title']}."
        f" Each alone, they would cost {money(alone, currency)} in all."
    )
    columns = [Column("title", "Part"), Column("lead", "Lead method"), *_COVERAGE]
    columns.append(Column("added_impairment", f"Cost over {first['horizon_years']} years", MONEY))
    total = {**stack[0], "title": "Together", "lead": ""}
    return [Table("The parts of the stack", columns, rows, note=note, source="results.stress_stacks", total=total)]
