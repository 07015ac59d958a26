import pandas as pd
import pytest

import climrisk
from climrisk.report.export import export_run
from support.stress_studies import LOAN, ngfs_rows, stress_study


def test_a_summary_names_the_most_costly_issuers_and_still_adds_up(tmp_path):
    issuers = {f"B{size:02}": {"nace": "C19"} for size in range(1, 26)}
    loans = [LOAN | {"issuer_id": name, "exposure": 1e6 * int(name[1:])} for name in issuers]
    tables = {"scenarios": ngfs_rows("SWUC", "World", "Oil", 4.0)}
    run = climrisk.run(stress_study(tmp_path, issuers, tables, positions=loans), direct=True)
    export_run(run, tmp_path / "out", "parquet", summary=True)
    cost, by = (pd.read_parquet(tmp_path / "out" / f"{name}.parquet") for name in ("stress_cost", "stress_cost_by"))
    [total] = cost.query("portfolio == 'Bank' and horizon_years == 3")["added_impairment"]
    by = by.query("horizon_years == 3")
    named = by.query("dimension == 'issuer'")
    assert list(named["value"].dropna()) == list(issuers)[5:]
    assert list(named.loc[named["value"].isna(), "exposure"]) == [15e6]
    assert total > 0 and by.groupby("dimension")["added_impairment"].sum().to_numpy() == pytest.approx(total)
    assert not (tmp_path / "out" / "stress_issuers.parquet").exists()
