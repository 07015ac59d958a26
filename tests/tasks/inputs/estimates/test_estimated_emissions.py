import numpy as np
import pandas as pd
import pytest

from support.prepared import prepared

ESTIMATES, PEERS = "inputs.estimated_emissions", "inputs.emission_peers"


def estimated(folder, tables, **top_level):
    rows = prepared(folder, tables, [ESTIMATES], **top_level).arrow(ESTIMATES).to_pylist()
    return {(row["issuer_id"], row["scope"]): row for row in rows}


def tonnes(rows):
    return {key: (row["emissions"], row["quality"], row["is_estimated"]) for key, row in rows.items()}


def test_each_scope_is_reported_else_by_revenue_else_by_assets(tmp_path):
    tables = {
        "issuers": "issuer_id,nace,kind\nOwn,35.11,\nTwo,35.1,\nSales,35.11,\nAssets,35.2,\nBare,D,\nState,D,sovereign",
        "financials": "issuer_id,year,revenue,total_assets\nOwn,2023,1e7,\nSales,2023,2e7,9e7\nAssets,2023,,4e7",
        "emissions": "issuer_id,year,scope1,scope2,quality\nOwn,2023,0,,1\nTwo,2023,,70,",
        "emission_factors": """
            sector,scope,per_revenue,per_assets
            D,1,900,400
            35.1,Scope 1,2000,
            D35.11,2,30,
        """,
    }
    rows = estimated(tmp_path, tables)
    assert tonnes(rows) == {
        ("Own", "1"): (0, 1, False),
        ("Own", "2"): (300, 4, True),
        ("Two", "1"): (None, 5, True),
        ("Two", "2"): (70, 2, False),
        ("Sales", "1"): (40_000, 4, True),
        ("Sales", "2"): (600, 4, True),
        ("Assets", "1"): (16_000, 5, True),
        ("Bare", "1"): (None, 5, True),
    }
    assert rows["Bare", "1"]["per_assets"] == rows["Own", "1"]["per_assets"] == 400


def test_the_longest_sector_wins_then_the_nearest_place_then_the_latest_year(tmp_path):
    tables = {
        "issuers": """
            issuer_id,nace,sector,country,region
            A,10.1,,DE,Europe
            B,11,,FR,Europe
            C,12,,US,
            D,10.5,,DE,Europe
            E,13,,US,
            F,,Our own,US,
        """,
        "emission_factors": """
            sector,region,year,scope,per_assets
            C10-C12,Germany,2021,1,51
            C10-C12,Germany,2023,1,52
            C10-C12,Germany,2025,1,53
            C10-C12,europe,2024,1,54
            C10-C12,World,2024,1,55
            C10.5,,,1,56
            Manufacturing,,,1,57
            our own,,,1,58
        """,
    }
    rows = estimated(tmp_path, tables)
    assert [row["per_assets"] for row in rows.values()] == [52, 54, 55, 56, 57, 58]


def test_peers_are_the_finest_five_and_shared_accounts_and_estimates_do_not_count(tmp_path):
    codes = {"P1": "24.1", "P2": "24.1", "P3": "24.1", "P4": "24.1", "P5": "24.2", "Bought": "24.1", "Far": "10.1"}
    others = {"Steel": "24.1", "Food": "10.1", "Shop": "47"}
    issuers = [{"issuer_id": name, "nace": code} for name, code in (codes | others).items()]
    # Far is a parent that nobody holds, so its finance company stands for it among the manufacturers.
    children = [
        {"issuer_id": "Child", "nace": "24.1", "parent_id": "P1"},
        {"issuer_id": "Finance", "nace": "64", "parent_id": "Far"},
    ]
    held = [row["issuer_id"] for row in (*issuers, *children) if row["issuer_id"] != "Far"]
    tables = {
        "positions": pd.DataFrame({"portfolio": "Book", "issuer_id": held, "asset_class": "loan", "exposure": 1e6}),
        "issuers": [*issuers, *children],
        "financials": [
            {"issuer_id": name, "year": 2023, "revenue": 6e7 if name == "P1" else 1e7} for name in codes | others
        ],
        "emissions": [
            {"issuer_id": name, "year": 2023, "scope1": 1000 * place, "quality": 4 if name == "Bought" else None}
            for place, name in enumerate(codes, start=1)
        ],
    }
    rows = estimated(tmp_path, tables)
    assert (rows["Steel", "1"]["peer_group"], rows["Steel", "1"]["emissions"]) == ("C24", pytest.approx(1500))
    assert (rows["Food", "1"]["peer_group"], rows["Food", "1"]["emissions"]) == ("C", pytest.approx(2000))
    assert tonnes(rows)["Bought", "1"] == (6000, 4, True)
    assert ("Shop", "1") not in rows


def test_leaving_each_real_reporter_out_agrees_with_a_plain_loop(tmp_path, shared_data):
    real = pd.read_csv(shared_data / "reference/stoxx_euro_2022.csv")
    real.columns = ["issuer_id", "nace", "sector", "scope1", "scope2", "revenue"]
    tables = {
        "issuers": real[["issuer_id", "nace"]],
        "financials": real[["issuer_id", "revenue"]].assign(year=2022),
        "emissions": real[["issuer_id", "scope1"]].assign(year=2022),
    }
    peers = prepared(tmp_path, tables, [PEERS]).frame(PEERS)

    def plain(one):
        others = peers[peers["issuer_id"] != one.issuer_id]
        for characters in (6, 5, 3, 1):
            if len(near := others[others["nace"].str.startswith(one.nace[:characters])]) >= 5:
                return one.size * near["emissions"].sum() / near["size"].sum()
        return np.nan

    assert len(peers) == 274
    assert list(peers["by_peers"]) == pytest.approx([plain(one) for one in peers.itertuples()], rel=1e-9, nan_ok=True)


def test_factors_far_from_what_issuers_report_are_warned_of(tmp_path, monkeypatch):
    notes = []
    monkeypatch.setattr("climrisk.engine.context.StepContext.note", lambda _, *note, **more: notes.append(note))
    names = pd.DataFrame({"issuer_id": list("ABCDE")})
    tables = {
        "issuers": names.assign(nace="D"),
        "financials": names.assign(year=2023, revenue=1e8),
        "emissions": names.assign(year=2023, scope1=300_000),
        "emission_factors": "sector,scope,per_revenue\nD35,1,100",
    }
    estimated(tmp_path, tables)
    [note] = [note for _, note, kind in notes if kind == "warning"]
    assert "0.0333 times the scope 1 that 5 issuers report" in note
