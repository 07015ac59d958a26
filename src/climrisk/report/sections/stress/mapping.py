"""The mapping from NACE codes to NGFS sectors that `sector_pd` used, and what it could not shock."""

from collections.abc import Sequence

from climrisk.errors import some_of
from climrisk.report.blocks import Block, Column, Details, Row, Table
from climrisk.report.formats import MONEY
from climrisk.report.sections.stress.figures import with_values
from climrisk.store.run import Run

_CODES = "list(coalesce(nace, 'No code') ORDER BY exposure + equity_exposure DESC, nace) AS codes"
_AMOUNTS = "nullif(fsum(exposure), 0) AS debt, nullif(fsum(equity_exposure), 0) AS shares"
_MAPPING = f"""
    SELECT coalesce(ngfs_sector, 'None') AS ngfs_sector, rule, {_CODES}, {_AMOUNTS}
    FROM results.stress_mapping GROUP BY ngfs_sector, rule
    ORDER BY sum(sum(exposure + equity_exposure)) OVER (PARTITION BY ngfs_sector) DESC, ngfs_sector, rule"""
_GAPS = f"""
    SELECT list(scenario ORDER BY scenario) AS scenarios, gap AS detail, codes, debt, shares
    FROM (SELECT scenario, gap, {_CODES}, {_AMOUNTS} FROM results.stress_gaps GROUP BY ALL)
    GROUP BY gap, codes, debt, shares ORDER BY coalesce(debt, 0) + coalesce(shares, 0) DESC, detail, scenarios"""
_LAST_COLUMNS = (Column("codes", "NACE codes"), Column("debt", "Debt", MONEY), Column("shares", "Shares", MONEY))


def mapping_blocks(run: Run) -> list[Block]:
    mapping, gaps = _worded(run.rows(_MAPPING)), _worded(run.rows(_GAPS))
    used = Table(
        "",
        with_values([Column("ngfs_sector", "NGFS sector"), Column("rule", "Decided by"), *_LAST_COLUMNS], mapping),
        mapping,
        note="The built-in mapping is model-labelled, after GEM-E3's. `sectors` and the input `segments` override it."
        " An issuer in several sectors counts in each by its weight.",
        source="results.stress_mapping",
        max_rows=150,
    )
    missing = Table(
        "",
        with_values([Column("scenarios", "Scenarios"), Column("detail", "There is"), *_LAST_COLUMNS], gaps),
        gaps,
        note="These count as not covered, and not as unharmed.",
        source="results.stress_gaps",
        max_rows=60,
    )
    return [
        Details("The mapping from NACE to NGFS sectors that was used", [used]),
        Details("What the sectors' PDs cannot shock", [missing]),
    ]


def _worded(rows: Sequence[Row]) -> list[Row]:
    return [{key: some_of(one, 12) if isinstance(one, list) else one for key, one in row.items()} for row in rows]
