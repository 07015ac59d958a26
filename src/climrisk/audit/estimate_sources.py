"""Which peers and which emission factors some issuers' estimates rest on. It narrows the lineage of an estimate."""

from collections.abc import Collection

from climrisk.store.run import Run

ESTIMATES, FACTORS = "inputs.estimated_emissions", "inputs.emission_factors"
# An issuer with no value to divide by is attributed by another factor than the one behind its own tonnes.
_ATTRIBUTION = "results.carbon_attribution"


def _used(run: Run) -> str:
    return " UNION ".join(
        f"SELECT scope, basis, factor_row, peer_group FROM {table} WHERE issuer_id IN (SELECT unnest($ids))"
        for table in (ESTIMATES, _ATTRIBUTION)
        if run.has(table)
    )


def peers_behind(run: Run, issuers: Collection[str]) -> frozenset[str]:
    query = f"""SELECT DISTINCT issuer_id FROM inputs.emission_peers JOIN ({_used(run)}) USING (scope, basis)
        WHERE starts_with(nace, peer_group)"""
    return frozenset(row["issuer_id"] for row in run.rows(query, {"ids": sorted(issuers)}))


def factor_rows_behind(run: Run, issuers: Collection[str]) -> list[int]:
    query = f"SELECT DISTINCT factor_row FROM ({_used(run)}) WHERE factor_row IS NOT NULL ORDER BY factor_row"
    return [row["factor_row"] for row in run.rows(query, {"ids": sorted(issuers)})]
