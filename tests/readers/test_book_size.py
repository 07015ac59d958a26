import pandas as pd
import pytest

import climrisk

LOANS = pd.DataFrame(
    {"portfolio": ["A", "A", "A", "B"], "issuer_id": "Kiln", "asset_class": "loan", "exposure": [1.0, 2.0, 3.0, 4.0]}
)


def run(folder, positions):
    study = {"as_of": "2025-12-31", "currency": "EUR", "inputs": {"positions": positions}, "models": ["stress"]}
    return climrisk.run(study, store=folder / "store", direct=True)


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_a_book_over_the_limit_is_refused_before_it_is_archived(tmp_path, monkeypatch, write):
    monkeypatch.setattr("climrisk.readers.limits.MAX_POSITIONS", 7)
    for name in "ab":
        write(LOANS, tmp_path / f"{name}.book", index=False)
    with pytest.raises(climrisk.InputError, match="the files have 8 rows or more, and a run takes at most 7"):
        run(tmp_path, str(tmp_path / "*.book"))
    assert not (tmp_path / "store" / "archive").exists()


def test_only_the_rows_that_where_keeps_count(tmp_path, monkeypatch):
    monkeypatch.setattr("climrisk.readers.limits.MAX_POSITIONS", 2)
    with pytest.raises(climrisk.InputError, match="the files have 3 rows"):
        run(tmp_path, {"path": LOANS, "where": {"portfolio": "A"}})


def test_a_column_too_long_to_sort_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("climrisk.readers.limits.MAX_COLUMN_BYTES", 300)
    with pytest.raises(climrisk.InputError, match="the column `issuer_id` holds"):
        run(tmp_path, LOANS.assign(issuer_id="Kiln" * 30))
