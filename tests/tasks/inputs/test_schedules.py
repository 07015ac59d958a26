"""Schedules are held against their positions, and no row is lost to a near miss of an identifier or a name."""

import re

import pytest

from climrisk.errors import InputError
from support.credit_books import loans
from support.prepared import prepared
from support.studies import write_study
from support.surveys import survey

FX = "Date,SEK,USD\n2024-12-31,10,1.25"
LOAN = {"positions": "portfolio,issuer_id,asset_class,exposure\nP,A,loan,5", "credit_ratings": "issuer_id,pd\nA,0.1"}


def schedule(folder, rows, columns="pd,ead", as_of="2024-12-31", maturity="2027-12-31", position_id="L1"):
    """The years, PDs and amounts that stay of the schedule of a loan of 1,000 kronor."""
    tables = {
        "positions": loans(f"A,1000,L1,SEK,{maturity}", columns="position_id,currency,maturity"),
        "schedules": "\n".join(
            [f"portfolio,position_id,lgd,year,{columns}", *(f"P,{position_id},0.4,{row}" for row in rows)]
        ),
        "fx": FX,
    }
    ctx = prepared(folder, tables, ["inputs.schedules"], as_of=as_of)
    return ctx.connection.execute("SELECT year, round(pd, 12), round(ead, 9) FROM inputs.schedules").fetchall()


def years(first, last, ead=1000):
    return [f"{year},0.01,{ead}" for year in range(first, last + 1)]


@pytest.mark.parametrize(
    ("rows", "terms", "kept"),
    [
        (years(2022, 2030), {}, [2025, 2026, 2027]),
        (years(2024, 2027), {}, [2025, 2026, 2027]),
        (years(2024, 2026), {}, [2024, 2025, 2026]),
        (years(2023, 2027), {"as_of": "2025-06-30"}, [2025, 2026, 2027]),
        (years(2026, 2027), {"as_of": "2025-06-30"}, [2026, 2027]),
        (years(2025, 2027), {"maturity": "2028-01-15"}, [2025, 2026, 2027]),
        (years(2024, 2025), {"maturity": ""}, [2024, 2025]),
        ([*years(2025, 2025), "2026,0.01,0"], {}, [2025, 2026]),
    ],
)
def test_the_years_that_count(tmp_path, rows, terms, kept):
    assert [year for year, _, _ in schedule(tmp_path, rows, **terms)] == kept


def test_a_cumulative_pd_is_seen_from_today_and_amounts_are_converted(tmp_path):
    rows = [f"{year},{pd},100,EUR" for year, pd in enumerate((0.1, 0.2, 0.28, 0.32, 0.4), 2023)]
    found = schedule(tmp_path, rows, "cumulative_pd,ead,currency")
    assert found == [(2025, 0.1, 1000), (2026, 0.05, 1000), (2027, 0.1, 1000)]


@pytest.mark.parametrize(
    ("rows", "terms", "message"),
    [
        (years(2025, 2027, ead=100), {}, "the first `ead` is 100, and the position's balance is 1000 SEK"),
        (years(2025, 2027, ead=10_000), {}, "the first `ead` is 10000"),
        (years(2026, 2027), {}, "starts in 2026"),
        (years(2020, 2023), {}, "ends in 2023, before `as_of`"),
        (["2025,0.02,1000", "2026,0.01,1000", "2027,0.03,1000"], {"columns": "cumulative_pd,ead"}, "line 3, the cumul"),
        (["2025,0.01,1000,JPY"], {"columns": "pd,ead,currency"}, "is in JPY, and its position in SEK"),
        (years(2025, 2027), {"position_id": "l1"}, 'the `position_id` "l1" nearly matches "L1"'),
    ],
)
def test_a_schedule_that_does_not_fit_is_refused(tmp_path, rows, terms, message):
    with pytest.raises(InputError, match=re.escape(message)):
        schedule(tmp_path, rows, **terms)


@pytest.mark.parametrize(
    ("table", "text", "held", "written"),
    [
        ("segments", "issuer_id,sector,revenue_share\n{},C10,0.5\n{},C11,0.5", "00412", "412.0"),
        ("emission_plans", "issuer_id,year,scope1\n{},2030,5\n{},2035,4", "BRK.B", "BRK-B"),
        ("segments", "issuer_id,sector,revenue_share\n{},C10,0.5\n{},C11,0.5", "C-001", "C001"),
        ("segments", "issuer_id,sector,revenue_share\n{},C10,0.5\n{},C11,0.5", "Kiln Inc.", "Kiln  Inc"),
        ("credit_ratings", "issuer_id,grade\n{},A\n{},B", "556036-0793", "5560360793"),
        ("credit_ratings", "issuer_id,grade\n{},A\n{},B", "C-00123", "C-123"),
        ("credit_ratings", "issuer_id,grade\n{},A\n{},B", "O'Neil", "O\u2019Neil"),
        ("credit_ratings", "issuer_id,grade\n{},A\n{},B", "Nestlé", "NESTLE"),
        ("credit_ratings", "issuer_id,grade\n{},A\n{},B", "Müller & Groß", "MUELLER & GROSS"),
        ("credit_ratings", "issuer_id,grade\n{},A\n{},B", "T-72", "\uff34\uff0d\uff17\uff12"),
        ("issuers", "issuer_id,sector,parent_id\n{},C10,\nDaughter,C11,{}", "Mother", "MOTHER"),
    ],
)
def test_a_near_miss_stops_the_run_in_any_table(tmp_path, table, text, held, written):
    positions = f"portfolio,issuer_id,asset_class,exposure\nP,{held},loan,5\nP,Daughter,loan,5"
    tables = {"positions": positions, table: text.format(held, written)}
    with pytest.raises(InputError, match=re.escape(f'"{written}" nearly matches "{held}"')):
        prepared(tmp_path, tables, [f"inputs.{table}"])


@pytest.mark.parametrize(("held", "other"), [("100-11", "1001-1"), ("BA", "BAE"), ("Michel", "Michael")])
def test_what_is_no_near_miss(tmp_path, held, other):
    tables = {"positions": loans(f"{held},5"), "credit_ratings": f"issuer_id,grade\n{held},A\n{other},B"}
    assert list(prepared(tmp_path, tables, ["inputs.credit_ratings"]).frame("inputs.credit_ratings")["grade"]) == ["A"]


def test_a_near_miss_in_the_position_of_a_pd_stops_the_run_and_another_ticker_does_not(tmp_path):
    positions = "portfolio,position_id,issuer_id,asset_class,exposure\nP,L1,MS.N,loan,5\nP,L2,MS.N,loan,5"
    tables = {"positions": positions, "credit_ratings": "issuer_id,position_id,pd\nMS.N,L2,0.1\nMS.N,l1,0.2"}
    with pytest.raises(InputError, match='line 3: the `position_id` "l1" nearly matches "L1"'):
        prepared(tmp_path, tables, ["inputs.facility_pds"])
    tables["credit_ratings"] = "issuer_id,position_id,pd\nMS.N,L2,0.1\nMS.N,L9,0.2\nMSN,L1,0.3"
    assert list(prepared(tmp_path, tables, ["inputs.facility_pds"]).frame("inputs.facility_pds")["pd"]) == [0.1]


def test_two_scenarios_are_never_merged_in_silence(tmp_path):
    shocks = "scenario,sector,year,shift\n{},B,2026,0.1\n{},C,2026,0.2"
    tables = {"issuers": "issuer_id,nace\nA,B", "pd_shocks": shocks.format("Tax $100", "Tax €100")}
    with pytest.raises(InputError, match=re.escape('"Tax $100", "Tax €100" differ only in punctuation')):
        prepared(tmp_path, tables, ["inputs.pd_shocks"])
    found = survey(write_study(tmp_path, tables | {"pd_shocks": shocks.format("Tax", "TAX")} | LOAN, {"stress": {}}))
    assert any('"Tax" is "TAX"' in row["note"] for row in found.rows("FROM notes"))
    assert found.rows("SELECT DISTINCT scenario FROM inputs.pd_shocks") == [{"scenario": "Tax"}]


def test_two_spellings_of_a_portfolio_are_refused(tmp_path):
    positions = LOAN["positions"].replace("P,A", "Bank,A") + "\nBANK,A,loan,5\nFund $,A,loan,5\nFund €,A,loan,5"
    with pytest.raises(InputError, match=r'^positions: "Bank", "BANK" would be different portfolios.*\n.*`\.$'):
        prepared(tmp_path, {"positions": positions}, ["inputs.positions"])


def test_two_spellings_of_a_factor_are_refused(tmp_path):
    tables = LOAN | {"factors": "factor,date,level\nmarket,2024-12-27,100\nMARKET,2024-12-30,101"}
    with pytest.raises(InputError, match='"market", "MARKET" would be different factors'):
        prepared(tmp_path, tables, ["inputs.factors"])
