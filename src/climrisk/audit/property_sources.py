"""Which rows of the inputs on property concern some borrowers. Those inputs name no borrower themselves."""

from collections.abc import Collection

from climrisk.store.run import Run

PLEDGES = "inputs.pledged_properties"
ROWS_BY_BORROWER = {
    "inputs.properties": f"SELECT row_id FROM {PLEDGES}",
    "inputs.building_factors": f"SELECT factor_row_id FROM {PLEDGES}",
    "inputs.hazards": "SELECT hazard_row_id FROM inputs.property_damage",
}
"""By input, a query of its `row_id`s that a condition on `issuer_id` can follow."""


def with_co_borrowers(run: Run, borrowers: Collection[str]) -> frozenset[str]:
    """Adds the borrowers who have pledged the same buildings, since their loans decide each one's share."""
    query = f"""SELECT DISTINCT issuer_id FROM {PLEDGES}
        WHERE property_id IN (SELECT property_id FROM {PLEDGES} WHERE issuer_id IN (SELECT unnest($ids)))"""
    return frozenset(borrowers).union(row["issuer_id"] for row in run.rows(query, {"ids": sorted(borrowers)}))
