"""A bank's value is its total assets, since its debt items leave out its deposits."""

import pytest

from support.studies import compute, write_study

STATEMENT = {"year": 2023, "market_cap": 1e8, "total_equity": 1e8, "short_term_debt": 4e7, "long_term_debt": 6e7}
ISSUERS = {
    "by kind": ("financial", "M70", 1e9),
    "by sector": (None, "Banks", 1e9),
    "no assets": ("financial", "Banks", None),
    "holding company": (None, "K64.20", 1e9),
}


def test_a_financial_issuer_is_valued_by_its_total_assets_or_not_at_all(tmp_path):
    tables = {
        "positions": [
            {"portfolio": name, "issuer_id": name, "asset_class": "bond", "exposure": 1e7} for name in ISSUERS
        ],
        "issuers": [{"issuer_id": name, "kind": kind, "sector": sector} for name, (kind, sector, _) in ISSUERS.items()],
        "financials": [STATEMENT | {"issuer_id": name, "total_assets": row[2]} for name, row in ISSUERS.items()],
        "emissions": [{"issuer_id": name, "year": 2023, "scope1": 100_000} for name in ISSUERS],
    }
    run = compute(write_study(tmp_path, tables, {"carbon_metrics": {}}), checks=False)
    rows = run.rows("FROM headlines WHERE measure LIKE 'Financed%'")
    expected = {"by kind": 1000, "by sector": 1000, "holding company": 5000}
    assert {row["portfolio"]: row["value"] for row in rows} == pytest.approx(expected)
    values = {
        row["issuer_id"]: (row["value_basis"], row["attribution_value"]) for row in run.rows("FROM carbon_issuers")
    }
    assert (values["by kind"], values["no assets"]) == (("total_assets", 1e9), (None, None))
    assert run.rows("SELECT issuer_id, rule FROM exclusions WHERE rule <> 'no_revenue'") == [
        {"issuer_id": "no assets", "rule": "no_total_assets"}
    ]
