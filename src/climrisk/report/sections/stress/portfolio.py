"""One portfolio: its baseline, and each scenario and method over the snapshots."""

from climrisk.classifications.scenario_names import scenario_title
from climrisk.report.blocks import Axis, Block, Chart, Column, Details, Line, Paragraph, Row, Table, column, split
from climrisk.report.formats import MONEY, PERCENT, YEAR, money, percent
from climrisk.report.sections.stress.breakdown import breakdown_blocks
from climrisk.report.sections.stress.figures import case_name, method_name, noted, with_values
from climrisk.store.run import Run

_CASES_IN_DETAIL = 16
_LEAST_SNAPSHOTS_FOR_A_CHART = 3
_COLUMNS = (
    Column("scenario", "Scenario"),
    Column("snapshot_year", "Snapshot", YEAR),
    Column("covered", "Debt covered", PERCENT.with_digits(2)),
    Column("base_pd", "PD today", PERCENT),
    Column("pd", "PD", PERCENT),
    Column("base_ecl", "ECL today", MONEY),
    Column("added_ecl", "Added ECL", MONEY),
    Column("added_provision", "Added provision", MONEY),
    Column("moved", "Moved to stage 2", MONEY),
    Column("rwa_growth", "Change in RWA", PERCENT.with_digits(2).signed),
    Column("added_defaulted_ecl", "Added loss in default", MONEY),
    Column("covered_shares", "Shares covered", PERCENT.with_digits(2)),
    Column("share_loss", "Loss of share value", MONEY),
    Column("share_loss_rate", "Of covered shares", PERCENT),
)
_TRANSFERS = """
    SELECT scenario, snapshot_year, variant, s.ecl - s.base_ecl AS own, v.ecl - v.base_ecl AS other
    FROM results.stress AS s JOIN results.stress_variants AS v USING (portfolio, scenario, method, snapshot_year)
    WHERE portfolio = ? AND variant IN ('probit', 'logit') AND s.ecl IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY scenario ORDER BY own DESC, snapshot_year) = 1
    ORDER BY own DESC, scenario"""


def portfolio_blocks(run: Run, rows: list[Row], *, in_detail: bool) -> list[Block]:
    """Lays out one portfolio's figures. `rows` are the portfolio's in `results.stress`, with `FIGURES`."""
    [baseline] = [row for row in rows if row["method"] == "none"]
    rows = [{**row, "method_name": method_name(row["method"])} for row in rows if row["method"] != "none"]
    covered = [row for row in rows if row["is_covered"]]
    by_case = {(row["scenario"], row["method"]): row for row in reversed(covered) if row["is_highest"]}
    highest = [row for row in covered if row is by_case.get((row["scenario"], row["method"]))]
    blocks: list[Block] = [Paragraph(_baseline(baseline, run.info.currency))]
    if not highest:
        return [*blocks, Paragraph("No method covers any of it.")]
    note = "Snapshots are ranked by added ECL and loss of share value. Each figure is over what its method covers."
    if baseline["exposure"]:
        note += " RWA lets ratings follow the scenario in full, which a through-the-cycle rating would not."
    blocks.append(_table("Each scenario in the snapshot where it costs most", highest, note))
    if not in_detail:
        return blocks
    for method, own in split(covered, "method").items():
        blocks += _charts(method, own)
    blocks += [_transfers(run, baseline["portfolio"]), Details("Every snapshot", [_table("", covered)], printed=False)]
    worst, *others = sorted(highest, key=lambda row: -row["cost"])[:_CASES_IN_DETAIL]
    blocks += breakdown_blocks(run, worst)
    return blocks + [Details(f"Where: {case_name(row)}", breakdown_blocks(run, row), printed=False) for row in others]


def _baseline(row: Row, currency: str) -> str:
    said = []
    if row["ecl"] is not None:
        said.append(
            f"Without a scenario, {money(row['covered_exposure'], currency)} of bonds and loans with a mean PD of"
            f" {percent(row['pd'])} have a lifetime ECL of {money(row['ecl'], currency)}, a provision of"
            f" {money(row['provision'], currency)} and RWA of {money(row['rwa'], currency)}."
        )
    if row["defaulted_exposure"]:
        said.append(
            f"{money(row['defaulted_exposure'], currency)} is in default, with a loss of"
            f" {money(row['defaulted_ecl'], currency)}, and stands apart."
        )
    if row["equity_exposure"]:
        said.append(f"The shares are worth {money(row['equity_exposure'], currency)}.")
    return " ".join(said)


def _table(title: str, rows: list[Row], note: str = "") -> Table:
    columns, note = with_values(_COLUMNS, rows), noted(note, rows)
    return Table(title, columns, rows, note=note, source="results.stress", group_by="method_name", max_rows=150)


def _charts(method: str, rows: list[Row]) -> list[Block]:
    if len(set(column(rows, "snapshot_year"))) < _LEAST_SNAPSHOTS_FOR_A_CHART:
        return []
    measures = {"added_ecl": "Added ECL", "moved": "Exposure moved to stage 2", "share_loss": "Loss of share value"}
    return [
        Chart(
            f"{label}, {method_name(method)}",
            x=Axis("Snapshot", YEAR),
            y=Axis(label, MONEY),
            series=[
                Line(scenario_title(scenario), column(own, "snapshot_year"), column(own, key), scenario=scenario)
                for scenario, own in split(rows, "scenario").items()
            ],
            note=noted("", rows),
            key=key == "added_ecl",
        )
        for key, label in measures.items()
        if any(column(rows, key))
    ]


def _transfers(run: Run, portfolio: str) -> Table:
    rows = [
        {**row, row["variant"]: row["other"], ("logit" if row["variant"] == "probit" else "probit"): row["own"]}
        for row in run.rows(_TRANSFERS, [portfolio])
    ]
    used = "logit" if rows and rows[0]["variant"] == "probit" else "probit"
    return Table(
        "Added ECL with probit beside logit",
        [*_COLUMNS[:2], Column("probit", "Probit", MONEY), Column("logit", "Logit", MONEY)],
        rows,
        note="NGFS's PDs are several times a bank's, so their change is carried over on one of two scales, and neither"
        f" is known to be right. All other figures use the {used}.",
        source="results.stress_variants",
    )
