"""The figures that the section works out from any of the tables of `stress`, and the names of its cases."""

from collections.abc import Sequence

from climrisk.classifications.scenario_names import scenario_title
from climrisk.report.blocks import Column, Row
from climrisk.report.cost import method_name as method_name

COST = "(coalesce(ecl - base_ecl, 0) - coalesce(equity_change, 0))"
"""Added ECL plus the loss of share value. It only ranks: what is not covered counts as nothing in it."""
IS_COVERED = "(ecl IS NOT NULL OR equity_change IS NOT NULL)"
NAME = "coalesce(name, issuer_id) AS name, row(issuer_id, scenario) AS name_link"
FIGURES = f"""
    {COST} AS cost,
    {IS_COVERED} AS is_covered,
    ecl - base_ecl AS added_ecl,
    provision - base_provision AS added_provision,
    stage2_exposure - base_stage2_exposure AS moved,
    rwa / nullif(base_rwa, 0) - 1 AS rwa_growth,
    nullif(defaulted_ecl - base_defaulted_ecl, 0) AS added_defaulted_ecl,
    -equity_change AS share_loss,
    -equity_change / nullif(covered_equity_exposure, 0) AS share_loss_rate,
    least(covered_exposure, exposure) / nullif(exposure, 0) AS covered,
    least(covered_equity_exposure, equity_exposure) / nullif(equity_exposure, 0) AS covered_shares"""


def case_name(row: Row) -> str:
    return f"{scenario_title(row['scenario'])}, {method_name(row['method'])}"


def noted(note: str, rows: Sequence[Row]) -> str:
    """Returns the note, followed by the caveats of these rows of `results.stress`, each under its method's name."""
    caveats: dict[str, dict[str, None]] = {}
    for row in rows:
        if row["caveat"]:
            caveats.setdefault(row["caveat"], {})[method_name(row["method"])] = None
    return " ".join([note, *(f"{' and '.join(methods)}: {caveat}" for caveat, methods in caveats.items())]).strip()


def with_values(columns: Sequence[Column], rows: Sequence[Row]) -> list[Column]:
    """Returns the columns in which any row has a value: a loan book needs none for shares."""
    return [column for column in columns if any(row[column.key] is not None for row in rows)]
