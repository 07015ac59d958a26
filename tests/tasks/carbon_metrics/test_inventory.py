import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from climrisk.errors import InputError
from support.studies import compute, write_study


def computed(folder, tables, settings=None, checks=False, **top_level):
    return compute(write_study(folder, tables, {"carbon_metrics": settings or {}}, **top_level), checks=checks)


def loans(**exposures):
    return [
        {"portfolio": "Book", "issuer_id": name, "asset_class": "loan", "exposure": amount}
        for name, amount in exposures.items()
    ]


def scope_1(tables, kind="corporate"):
    [row] = tables.rows("FROM carbon_inventory WHERE scope = '1' AND issuer_kind = ?", [kind])
    return row


def warnings(tables):
    rows = tables.rows("FROM notes WHERE kind = 'warning' AND model = 'carbon_metrics'")
    return {row["subject"]: row for row in rows}


def test_pcaf_box_8_and_table_5_20(tmp_path):
    """Of PCAF, The Global GHG Accounting and Reporting Standard, Part A, second edition."""
    exposures = dict(zip("ABCDEF", [522_425, 187_449, 82_778, 108_997, 67_556, 54_762], strict=True))
    tables = {
        "positions": loans(**exposures, State=1e6),
        "issuers": [
            *({"issuer_id": name, "nace": "C"} for name in exposures),
            {"issuer_id": "State", "kind": "sovereign"},
        ],
        "financials": [
            *({"issuer_id": name, "year": 2023, "total_assets": 1e7} for name in exposures),
            {"issuer_id": "State", "year": 2023, "gdp_ppp": 579_762e6},
        ],
        "emissions": pd.DataFrame(
            {
                "issuer_id": [*exposures, "State"],
                "year": 2023,
                "scope1": [500] * 6 + [61_451_586],
                "quality": [3, 5, 1, 1, 2, 5, 1],
            }
        ),
    }
    found = computed(tmp_path, tables, currency="USD")
    assert round(scope_1(found)["quality_score"], 2) == 3.03
    assert scope_1(found)["reported_exposure"] == 82_778 + 108_997 + 67_556
    assert round(scope_1(found, "sovereign")["reported_emissions"]) == 106
    companies = sum(exposures.values()) / 1e7 * 500
    assert [row["value"] for row in found.rows("FROM headlines ORDER BY value")] == pytest.approx(
        [companies, 106], rel=1e-4
    )
    assert found.rows("SELECT financed_emissions FROM carbon_sectors WHERE nace = 'total'") == [
        {"financed_emissions": pytest.approx(companies)}
    ]
    assert found.table("exclusions").query("issuer_id == 'State'").empty


def test_each_kind_of_issuer_has_its_own_denominator(tmp_path):
    names = ["Listed", "Unlisted", "Insolvent", "Assets", "Small", "Sales", "Bare", "Report", "Slip"]
    tables = {
        "positions": loans(**dict.fromkeys(names, 1e6)),
        "issuers": pd.DataFrame({"issuer_id": names, "nace": "C24"}),
        "financials": """
            issuer_id,year,market_cap,short_term_debt,long_term_debt,preferred_equity,minority_interest,total_equity,total_assets,revenue
            Listed,2023,6e7,1e7,2e7,4e6,6e6,3e7,8e7,
            Unlisted,2023,,1e7,1e7,,,3e7,8e7,
            Insolvent,2023,,1e7,1e7,,,-5e6,8e7,
            Assets,2023,,,1e7,,,3e7,4e7,
            Small,2023,,,,,,,5e5,
            Sales,2023,,,,,,,1e7,5e6
            Slip,2023,,,,,,,4e4,
            Bare,2023,,,,,,,6e5,
        """,
        "emissions": pd.DataFrame(
            {"issuer_id": [*names[:5], "Report", "Slip"], "year": 2023, "scope1": [1e4] * 5 + [300, 1e4]}
        ),
        "emission_factors": "sector,scope,per_revenue,per_assets\nC,1,800,500",
    }
    found = computed(tmp_path, tables, checks=True)
    rows = found.rows("FROM carbon_attribution")
    assert {row["issuer_id"]: (round(row["financed_emissions"], 6), row["quality"]) for row in rows} == {
        "Listed": (100, 2),
        "Unlisted": (200, 2),
        "Insolvent": (500, 2),
        "Assets": (250, 2),
        "Small": (10_000, 2),  # twice its assets, so all of its tonnes and no more
        "Sales": (400, 4),
        "Bare": (500, 5),
        "Report": (300, 5),  # the factor's 500, held to what it reports
        "Slip": (500, 5),  # 25 times its assets, which are not believed
    }
    inventory = scope_1(found)
    assert (inventory["reported_emissions"], inventory["estimated_emissions"]) == pytest.approx((11_050, 1700))
    assert inventory["quality_score"] == pytest.approx(29 / 9)
    assert sum(row["score_gain"] for row in rows) == pytest.approx(29 / 9 - 2)
    assert found.rows("SELECT financed_emissions FROM carbon_metrics") == [{"financed_emissions": pytest.approx(100)}]
    oversized = warnings(found)["attribution"]
    assert all(f"of: {name}." in oversized["note"] for name in ("Slip", "Small", "Bare"))
    assert oversized["step"] == "carbon_metrics.attribute"  # which `climrisk check` runs


@pytest.mark.parametrize(("value", "tonnes"), [(5e5, 2e5), (5e3, None)])
def test_no_portfolio_finances_more_than_an_issuer_emits_without_a_word(tmp_path, value, tonnes):
    tables = {
        "positions": loans(A=1e6),
        "financials": [{"issuer_id": "A", "year": 2023, "enterprise_value": value}],
        "emissions": "issuer_id,year,scope1,scope2\nA,2023,100000,0",
    }
    found = computed(tmp_path, tables)
    assert "more than all the emissions, of: A." in warnings(found)["attribution"]["note"]
    assert found.rows("FROM carbon_metrics")[0]["financed_emissions"] == tonnes
    assert all(row["caveat"] for row in found.rows("FROM headlines WHERE value > 1e5"))


def test_a_tape_with_only_nace_codes_is_covered_in_full_at_score_5(tmp_path):
    rng = np.random.default_rng(19)
    factors = pd.DataFrame({"sector": ["C", "C24", "D", "G"], "scope": 1, "per_assets": [70, 900, 1500, 9]})
    by_code = {"C10.11": 70, "C24.1": 900, "D35.11": 1500, "G47": 9}
    issuers = pd.DataFrame({"issuer_id": [f"K{number}" for number in range(40)], "nace": rng.choice(list(by_code), 40)})
    tape = issuers.sample(200, replace=True, random_state=rng)
    tape = tape.assign(portfolio="Book", asset_class="loan", exposure=rng.uniform(1e4, 1e6, 200))
    found = computed(
        tmp_path, {"positions": tape.drop(columns="nace"), "issuers": issuers, "emission_factors": factors}
    )
    row = scope_1(found)
    assert row["estimated_emissions"] == pytest.approx((tape["exposure"] * tape["nace"].map(by_code)).sum() / 1e6)
    assert (row["quality_score"], row["reported_exposure"], row["reported_emissions"]) == (5, 0, 0)
    assert found.rows("FROM coverage")[0]["covered_exposure"] == pytest.approx(tape["exposure"].sum())
    [headline] = found.rows("FROM headlines")
    assert (headline["covered_share"], headline["caveat"]) == (pytest.approx(1), "100% of these tonnes are estimates.")
    assert found.table("exclusions").empty and not warnings(found)


def test_three_banks_books_give_the_rows_that_they_filed_and_say_what_they_need(tmp_path, shared_data):
    for name in ("positions.csv", "issuers.csv"):
        shutil.copy(shared_data / "eu2025" / name, tmp_path)
    filed = pd.read_csv(shared_data / "eu2025/pillar3_template1_filed.csv")
    codes = filed["row_label"].str.extract(r"^\d+\. ([A-L][\d.]*) -")[0].str.replace(r"(?<=[A-Z])\.", "", regex=True)
    filed["nace"] = codes.fillna(filed["row"].map({10: "A+B+C+D+E+F+G+H+I+L", 550: "other", 560: "total"}))
    filed = filed.dropna(subset="nace").assign(bank=filed["name"].str[:3])
    rows = [code for code in filed["nace"].unique() if code not in ("other", "total")]
    inputs = {"positions": "positions.csv", "issuers": "issuers.csv"}
    found = computed(tmp_path, {}, {"sector_rows": rows}, inputs=inputs, as_of="2025-12-31", nace_revision=2)
    ours = found.table("carbon_sectors")
    both = ours.assign(bank=ours["portfolio"].str[:3]).merge(filed, on=["bank", "nace"])
    assert len(both) == len(filed) > 150
    # ABN AMRO leaves section I out of its first subtotal.
    both = both[~((both["bank"] == "ABN") & (both["row"] == 10))]
    columns = {
        "exposure": "c0010",
        "stage_2_exposure": "c0040",
        "stage_3_exposure": "c0050",
        "exposure_up_to_5_years": "c0120",
        "exposure_5_to_10_years": "c0130",
        "exposure_10_to_20_years": "c0140",
        "exposure_over_20_years": "c0150",
    }
    for name, theirs in columns.items():
        # CaixaBank files in thousands, so its rows add up only to within a few.
        assert list(both[name]) == pytest.approx(list(both[theirs].fillna(0)), abs=4000), name
    assert ours["financed_emissions"].isna().all() and found.table("headlines").empty
    assert "Give the input `emission_factors`" in warnings(found)["estimates"]["note"]


def test_rows_in_rev_2_1_keep_a_coal_plant_apart_from_a_wind_farm(tmp_path):
    issuers = "issuer_id,nace\nCoal,35.11\nWind,35.12\nBank,64.19"
    tables = {"positions": loans(Coal=1, Wind=2, Bank=4), "issuers": issuers}
    found = computed(tmp_path, tables, {"sector_rows": ["35.11", "35.12", "D", "L"]}, nace_revision=2.1)
    exposures = {row["nace"]: row["exposure"] for row in found.rows("FROM carbon_sectors")}
    assert exposures == {"D35.11 (Rev. 2.1)": 1, "D35.12 (Rev. 2.1)": 2, "D": 3, "K": 4, "other": 0, "total": 7}


def test_a_row_that_is_no_code_is_refused(tmp_path):
    with pytest.raises(InputError, match='"Steel" is not a NACE code'):
        computed(tmp_path, {"positions": loans(A=1)}, {"sector_rows": ["C", "Steel"]})


@pytest.mark.parametrize(("valuation", "tonnes", "within"), [("as_of", 318_994, 0.5), ("fiscal_year_end", 354_700, 50)])
def test_the_real_loan_book_at_each_valuation_date(shared_data, valuation, tonnes, within):
    settings = {"models.carbon_metrics.valuation": valuation}
    found = compute(shared_data / "us2021", models=("carbon_metrics",), settings=settings, checks=False)
    [row] = found.rows("FROM carbon_metrics WHERE portfolio = 'Loan book'")
    assert row["financed_emissions"] == pytest.approx(tonnes, abs=within)


def test_of_quarterly_statements_the_fiscal_years_last_is_valued(tmp_path):
    tables = {
        "positions": loans(A=1e6),
        "financials": "issuer_id,period_end,short_term_debt,long_term_debt,shares\n"
        + "".join(
            f"A,{day},0,{debt},1e6\n" for day, debt in [("2024-03-31", 1e7), ("2024-06-30", 2e7), ("2024-09-30", 3e7)]
        ),
        "prices": "issuer_id,date,close\nA,2024-06-28,30\nA,2024-09-30,35\nA,2024-12-30,40",
        "emissions": "issuer_id,period_end,scope1\nA,2024-06-30,1000",
    }
    for valuation, value in (("as_of", 7e7), ("fiscal_year_end", 5e7)):
        assert (
            computed(tmp_path, tables, {"valuation": valuation}).rows("FROM carbon_issuers")[0]["enterprise_value"]
            == value
        )


@pytest.mark.parametrize(("min_peers", "expected"), [(5, (259, 2.61, 0.85)), (2, (267, 2.35, 0.92))])
def test_the_estimator_on_274_real_reporters(tmp_path, shared_data, min_peers, expected):
    real = pd.read_csv(shared_data / "reference/stoxx_euro_2022.csv")
    real.columns = ["issuer_id", "nace", "sector", "scope1", "scope2", "revenue"]
    tables = {
        "positions": loans(**dict.fromkeys(real["issuer_id"], 1e6)),
        "issuers": real[["issuer_id", "nace"]],
        "financials": real[["issuer_id", "revenue"]].assign(year=2022),
        "emissions": real[["issuer_id", "scope1", "scope2"]].assign(year=2022),
    }
    rows = computed(tmp_path, tables, min_peers=min_peers, as_of="2023-12-31").rows("FROM carbon_estimator_test")
    assert (rows[0]["tested"], rows[0]["median_factor"], rows[0]["total_ratio"]) == pytest.approx(expected, abs=0.005)


def test_the_manuals_example(tmp_path):
    page = (Path(__file__).parents[3] / "docs/models/carbon-metrics.md").read_text()
    for name, text in re.findall(r"^`([\w.]+)`\n\n```\w+\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        (tmp_path / name).write_text(text)
    row = scope_1(compute(tmp_path, checks=False))
    assert (row["reported_emissions"], row["estimated_emissions"], row["quality_score"]) == pytest.approx(
        (8000, 1080, 2.875)
    )
