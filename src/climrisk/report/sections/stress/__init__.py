"""What each scenario costs each portfolio, down to one borrower's shift and the lines of the files behind it."""

from climrisk.report.blocks import (
    Block,
    Column,
    Details,
    Groups,
    Heading,
    IssuerColumns,
    Paragraph,
    Row,
    Section,
    Table,
    split,
)
from climrisk.report.formats import MONEY, PERCENT
from climrisk.report.issuers import listed_issuers_query
from climrisk.report.sections.stress.figures import COST, FIGURES, case_name, method_name, noted
from climrisk.report.sections.stress.mapping import mapping_blocks
from climrisk.report.sections.stress.overlay import overlay_blocks
from climrisk.report.sections.stress.path import path_blocks
from climrisk.report.sections.stress.portfolio import portfolio_blocks
from climrisk.report.sections.stress.repricing import repricing_blocks, with_repricing_steps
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
_COSTLIEST = f"""
    SELECT scenario, method, snapshot_year FROM results.stress WHERE method <> 'none'
    GROUP BY 1, 2, 3 ORDER BY fsum({COST}) DESC, scenario, method, snapshot_year LIMIT 1"""
_CAVEAT = "SELECT method, caveat FROM results.stress_cases WHERE scenario = ? AND method = ?"
_BY_ISSUER = """
    SELECT issuer_id, fsum(ecl - base_ecl) AS added_ecl, -fsum(equity_change) AS share_loss,
        fsum(base_pd * covered_exposure) / nullif(fsum(covered_exposure), 0) AS base_pd,
        fsum(pd * covered_exposure) / nullif(fsum(covered_exposure), 0) AS pd
    FROM results.stress_issuers
    WHERE scenario = $scenario AND method = $method AND snapshot_year = $snapshot_year AND issuer_id IN ({listed})
    GROUP BY issuer_id"""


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
        _issuer_columns(run),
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


def _issuer_columns(run: Run) -> IssuerColumns | None:
    for case in run.rows(_COSTLIEST):
        rows = run.rows(_BY_ISSUER.format(listed=listed_issuers_query(run)), case)
        columns = [
            Column("base_pd", "PD today", PERCENT),
            Column("pd", "PD in the scenario", PERCENT),
            Column("added_ecl", "Added ECL", MONEY),
            Column("share_loss", "Loss of share value", MONEY),
        ]
        shown = [column for column in columns if any(row[column.key] is not None for row in rows)]
        note = f"{case_name(case)}, snapshot {case['snapshot_year']}, over all portfolios."
        note = noted(note, run.rows(_CAVEAT, [case["scenario"], case["method"]]))
        return with_repricing_steps(run, IssuerColumns(shown, rows, note), case)
    return None
