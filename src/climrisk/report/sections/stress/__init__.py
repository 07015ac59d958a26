"""What each scenario costs each portfolio, down to one borrower's shift and the lines of the files behind it."""

from climrisk.report.blocks import Block, Column, Details, Groups, Heading, Paragraph, Row, Section, Table, split
from climrisk.report.sections.stress.figures import COST, FIGURES, method_name
from climrisk.report.sections.stress.mapping import mapping_blocks
from climrisk.report.sections.stress.overlay import overlay_blocks
from climrisk.report.sections.stress.path import path_blocks
from climrisk.report.sections.stress.portfolio import portfolio_blocks
from climrisk.report.sections.stress.repricing import repricing_blocks
from climrisk.report.sections.stress.site_damage import site_damage_blocks
from climrisk.store.run import Run

_PORTFOLIOS_IN_DETAIL = 6
_SNAPSHOTS = (
    "Lifetime expected credit losses (ECL), provisions, risk-weighted assets (RWA) and share values. Today's book is"
    " placed in each snapshot year, and takes the scenario's shifts and prices from there on. Methods overlap, so they"
    " stand side by side and are never added."
)
_TOTALS = f"""
    SELECT *, {FIGURES}, {COST} = max({COST}) OVER (PARTITION BY portfolio, scenario, method) AS is_highest
    FROM results.stress
    ORDER BY exposure + equity_exposure DESC, portfolio, method, scenario, snapshot_year"""


def section(run: Run) -> Section:
    order = {name: index for index, name in enumerate(run.info.scenarios)}
    by_portfolio = {
        portfolio: portfolio_blocks(
            run,
            sorted(rows, key=lambda row: (row["method"], order.get(row["scenario"], len(order)))),
            in_detail=index < _PORTFOLIOS_IN_DETAIL,
        )
        for index, (portfolio, rows) in enumerate(split(run.rows(_TOTALS), "portfolio").items())
    }
    return Section(
        "Scenario costs",
        "What each scenario adds to impairment, year by year and on your own PDs, and what that does to capital.",
        [
            *path_blocks(run),
            *overlay_blocks(run),
            Heading("Snapshots of today's book"),
            Paragraph(_SNAPSHOTS),
            Groups(by_portfolio),
            *_method_blocks(run),
            *mapping_blocks(run),
            *repricing_blocks(run),
            *site_damage_blocks(run),
        ],
    )


def _method_blocks(run: Run) -> list[Block]:
    rows: list[Row] = [
        {
            "method": method_name(row["method"]),
            "scenario": row["scenario"] or "All",
            "title": row["title"] if row["title"] != row["scenario"] else "",
            "has_run": row["has_run"],
            "note": row["caveat"] or row["lacks"] or "",
        }
        for row in run.rows("FROM results.stress_cases ORDER BY NOT has_run, method, scenario")
    ]
    columns = [Column("method", "Method"), Column("scenario", "Scenario")]
    columns += [Column("title", "Full name")] if any(row["title"] for row in rows) else []
    columns += [Column("has_run", "Ran"), Column("note", "Caveat, or what it lacks")]
    table = Table("", columns, rows, source="results.stress_cases", max_rows=80)
    return [Details("Which methods ran, and what the others lack", [table])]
