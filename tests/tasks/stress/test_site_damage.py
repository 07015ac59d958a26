import numpy as np
import pytest
from scipy.stats import norm

from climrisk.errors import InputError
from support.credit_books import notes
from support.repriced_studies import added_ecl, one_row, run_floods

CURVES = """
    building,flood_depth_m,damage
    Shop,0,0
    Shop,1,0.3
    Shop,1.5,0.45"""
SITES = "site_id,scenario,issuer_id,value,damage,flood_depth_m,building,insured,position_id\n"
MORTGAGES = {
    "positions": """
        portfolio,position_id,issuer_id,asset_class,exposure,lgd,maturity,stage
        Loans,M1,OWNER,loan,800000,0.15,2026-12-31,1
        Loans,M2,OWNER,loan,100000,0.9,2026-12-31,3
        Loans,CARD,OWNER,loan,5000,0.8,2026-12-31,1""",
    "issuers": "issuer_id,nace\nOWNER,L68",
    "credit_ratings": "issuer_id,pd\nOWNER,0.01",
    "financials": None,
}


def flood(run, portfolio="Loans"):
    return one_row(run, "stress", portfolio=portfolio, method="site_damage")


def test_a_mortgage_keeps_its_pd_and_loses_cover(tmp_path):
    sites = SITES + "S1,Flood,OWNER,1000000,,1.25,shop,40%,M1\nS2,Flood,GUARANTOR,100000,0.5,,,,M2"
    run = run_floods(
        tmp_path, settings={"lgd_rule": "fixed"}, checks=True, sites=sites, damage_curves=CURVES, **MORTGAGES
    )
    assert one_row(run, "site_losses", site_id="S1")["damage"] == pytest.approx(0.375)
    row = flood(run)
    assert (row["snapshot_year"], row["covered_exposure"], row["pd"]) == (2025, 800_000, row["base_pd"])
    assert row["ecl"] == pytest.approx(0.01 * 0.3609375 * 800_000 / 1.04)
    assert (row["base_defaulted_ecl"], row["defaulted_ecl"]) == (90_000, 100_000)
    assert not run.rows("FROM notes WHERE kind = 'warning' AND subject LIKE 'site_damage%'")


def test_an_owners_losses_move_its_pd_and_its_shares(tmp_path):
    sites = SITES + "A,Flood,OIL,100000000,0.5,,,0.4,\nB,flood,OIL,20000000,0.5,9,Unknown,,\nC,Flood,BANK,9,1,,,,"
    run = run_floods(tmp_path, sites=sites)
    z = -norm.ppf(0.004)
    vol = np.sqrt(z**2 + 2 * np.log(4)) - z
    assert one_row(run, "site_shocks", issuer_id="OIL")["shock"] == pytest.approx(0.1)
    assert flood(run)["pd"] == pytest.approx(norm.cdf(-z - np.log(0.9) / vol))
    assert flood(run)["covered_exposure"] == 2e6 and -0.14 < flood(run, "Fund")["equity_change"] / 5e5 < -0.1
    assert "Damage cannot move the PD of 1 issuer" in notes(run, "warning")


def test_a_sites_value_is_converted_or_refused(tmp_path):
    sites = "site_id,scenario,issuer_id,value,damage,currency\nA,Flood,OIL,1000,1,gbp\nB,Flood,OIL,1000,1,"
    run = run_floods(tmp_path, sites=sites, fx="Date,GBP\n2025-12-30,0.8\n2026-01-05,0.5")
    assert run.table("site_losses").loss.tolist() == [1250, 1000]
    with pytest.raises(InputError, match="line 2: there is no exchange rate between GBP and EUR"):
        run_floods(tmp_path, sites=sites)


def test_a_group_with_one_balance_sheet_shares_its_losses(tmp_path):
    issuers = "issuer_id,nace,parent_id\nCEMENT,C23,\nOIL,B06,\nBANK,C23,CEMENT"
    financials = "issuer_id,year,total_assets,short_term_debt,long_term_debt\nCEMENT,2024,100000000,50000000,0"
    sites = SITES + "A,Flood,CEMENT,4000000,1,,,,\nB,Flood,BANK,6000000,1,,,,"
    run = run_floods(tmp_path, issuers=issuers, financials=financials, sites=sites)
    assert run.rows("SELECT issuer_id, shock FROM site_shocks") == [
        {"issuer_id": "BANK", "shock": 0.1},
        {"issuer_id": "CEMENT", "shock": 0.1},
    ]


def test_doubtful_sites_are_warned_of(tmp_path):
    rows = ["A,Flood,OWNER,9,,4,Shop,,M1", "B,Storm,OWNER,9,0,,,,M1", "C,Flood,OWNER,9,0,,,,M9"]
    run = run_floods(tmp_path, sites=SITES + "\n".join(rows), damage_curves=CURVES, **MORTGAGES)
    for words in ("ends at 1.5 m", "they secure nothing: M9"):
        assert words in notes(run, "warning")
    # A site that an event does not list still secures the loan.
    assert [row["collateral"] for row in run.rows("FROM site_collateral")] == [18, 18]


def test_a_site_that_is_also_a_property_counts_once(tmp_path):
    sites = SITES + "A,Flood,OWNER,1000000,0.5,,,,M1\nB,Flood,OWNER,100,0,,,,M1"
    tables = {
        "properties": "position_id,property_id,value\nM1,A,1000000",
        "hazards": "scenario,property_id,damage\nflood,A,0.4",
    }
    run = run_floods(tmp_path, sites=sites, **tables, **MORTGAGES)
    assert run.rows("SELECT collateral, loss FROM site_collateral") == [{"collateral": 1_000_100, "loss": 500_000}]
    assert "their values add up: M1" in notes(run, "warning")


@pytest.mark.parametrize(
    ("site", "curves", "message"),
    [
        ("A,Flood,OWNER,9,,1,Shops,,M1", CURVES, r"sites.csv, line 2: .* Did you mean `Shop`"),
        ("A,Flood,OWNER,9,,,Shop,,M1", CURVES, "A site needs `damage`"),
        ("A,Flood,OWNER,9,,1,Shop,,M1", CURVES + "\nShop,2,0.4", "Deeper water must not do less damage"),
    ],
)
def test_a_site_whose_damage_is_unknown_is_refused(tmp_path, site, curves, message):
    with pytest.raises(InputError, match=message):
        run_floods(tmp_path, checks=True, sites=SITES + site, damage_curves=curves, **MORTGAGES)


def test_deeper_water_never_lowers_a_loss(tmp_path):
    rng, depths, books = np.random.default_rng(17), np.linspace(0, 1.5, 5), 4
    values, insured = 10 ** rng.uniform(6, 8, (2, books)), rng.uniform(0, 0.9, (2, books))
    rows = [
        f"{owner},Flood {book} {depth:.2f},{owner},{values[at, book]},,{depth},Shop,{insured[at, book]},{at + 1}"
        for at, owner in enumerate(("CEMENT", "OIL"))
        for book in range(books)
        for depth in depths
    ]
    run = run_floods(tmp_path, sites=SITES + "\n".join(rows), damage_curves=CURVES)
    events = run.rows("FROM stress WHERE method = 'site_damage' ORDER BY portfolio, scenario")
    losses = [-row["equity_change"] if row["portfolio"] == "Fund" else added_ecl(row) for row in events]
    by_depth = np.reshape(losses, (2 * books, len(depths)))
    assert not by_depth[:, 0].any() and (np.diff(by_depth) > 0).all()
