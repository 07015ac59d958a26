"""Runs the entries of docs/recipes.md on the publishers' own files. The spot values were read off those files."""

import re
from pathlib import Path

import pytest

from climrisk.errors import InputError
from climrisk.readers import InputFile, read_input
from climrisk.readers.request import SourceRequest
from climrisk.study.sources import Source
from climrisk.study.yaml_file import parse_yaml_value
from support.reading import notes, records

MANUAL = Path(__file__).parents[2] / "docs" / "recipes.md"
WITH_ISINS = ("positions", "ishares_with_isins.csv")
SERIES = "scenario variable year value"
REFINITIV = ("issuer_id date score", ("A", "2021-01-01", pytest.approx(1 - 0.7973356009)))

# (table, path in the manual, publisher's file, columns, a row)
CASES = [
    ("financials", "bloomberg.xlsx", "layouts/bloomberg_stoxx50_esg_financials.xlsx",
     "issuer_id period_end revenue ebitda published_on", ("ADS GY", "2015-12-31", 16915e6, 1519e6, "2016-03-30")),
    ("esg_ratings", "bloomberg.xlsx", "layouts/bloomberg_stoxx50_esg_financials.xlsx",
     "issuer_id date score source_line", ("ADYEN NA", "2023-12-29", pytest.approx(0.786), 11)),
    ("issuers", "bloomberg.xlsx", "layouts/bloomberg_stoxx50_esg_financials.xlsx",
     "issuer_id name sector country", ("WKL NA", "Wolters Kluwer NV", "Industrials", "NL")),
    ("fx", "eurofxref-hist.csv", "us2021/eurofxref-hist.csv",
     "currency date per_euro", ("GBP", "1999-01-04", 0.7111)),
    ("rates", "ecb_yield.csv", "layouts/ecb_sdw_1y_yield_excerpt.csv",
     "currency date rate source_line", ("EUR", "2020-06-18", pytest.approx(-0.00612978), 6)),
    ("emissions", "ets_verified.csv", "layouts/euets_verified_emissions.csv",
     "issuer_id period_end scope1", ("100001", "2020-12-31", 24983)),
    ("emissions", "ets_allocated.csv", "layouts/euets_allocated_allowances.csv",
     "issuer_id period_end allowance", ("100042", "2013-12-31", 659284 + 129360)),
    ("rates", "DGS1.csv", "us2021/fred_DGS1.csv", "date rate", ("2005-01-03", pytest.approx(0.0279))),
    ("spreads", "BAMLC0A4CBBB.csv", "layouts/BAMLC0A4CBBB.csv",
     "date spread_bp grade", ("1996-12-31", pytest.approx(83), "BBB")),
    ("factors", "investing.csv", "layouts/investing_euro_stoxx_50.csv", "date level", ("2025-04-09", 4575.15)),
    ("positions", "ishares_holdings.csv", "layouts/ishares_IVV_holdings.csv",
     "issuer_id asset_class exposure currency source_line", ("AAPL", "equity", 21749937094.76, "USD", 11)),
    ("esg_ratings", "msci.csv", "layouts/msci_letters_sp500.csv", "issuer_id grade", ("AAL", "F")),
    ("scenarios", "ngfs_snapshot.csv", "layouts/p5_message_carbon_price_snapshot_1762055076.csv",
     SERIES, ("Below 2?C", "Price|Carbon", 2030, 49.80353159871412)),
    ("scenarios", "ngfs_nigem.xlsx", "layouts/p5_nigem_fr_eu_us.xlsx",
     SERIES, ("Baseline", "Unemployment rate ; %", 2023, 6.522962331771851)),
    ("scenarios", "ngfs_downscaled.csv", "layouts/p5_downscaled_gdp_population_snapshot.csv",
     "region variable year value", ("DEU", "Population", 2020, 83.7329)),
    ("scenarios", "ngfs_long.xlsx", "layouts/p4_gcam_usa_long.xlsx",
     SERIES, ("Delayed transition", "Agricultural Demand", 2025, 763.236682)),
    ("scenarios", "carbon_price.xlsx", "layouts/carbon_price_stripped_columns.xlsx",
     SERIES, ("Net Zero 2050", "Price|Carbon", 2050, 451.2424)),
    ("credit_ratings", "ratings.csv", "us2021/credit_ratings_2010_2016.csv",
     "issuer_id date grade", ("AVT", "2010-11-23", "BBB")),
    ("migration", "transition.xlsx", "layouts/transition_with_NR.xlsx",
     "from_grade to_grade probability", ("CCC", "NR", pytest.approx(0.113))),
    ("esg_ratings", "refinitiv.xlsx", "layouts/refinitiv_sp500_esg.xlsx", *REFINITIV),
    ("esg_ratings", "refinitiv.xlsx", "us2021/refinitiv_sp500_esg.csv", *REFINITIV),
    ("financials", "simfin_balance.csv", "us2021/simfin_us-balance-annual.csv",
     "issuer_id period_end shares short_term_debt long_term_debt", ("A", "2017-10-31", 322e6, 210e6, 1801e6)),
    ("financials", "simfin_income.csv", "us2021/simfin_us-income-annual.csv",
     "issuer_id published_on revenue", ("A", "2017-12-21", 4472e6)),
    ("financials", "*_balance_sheet.csv", "layouts/stockanalysis_balance_sheet_GM.csv",
     "issuer_id period_end short_term_debt long_term_debt shares", ("GM", "2024-12-31", 2141e6, 12944e6, 1000e6)),
    ("factors", "stooq.csv", "layouts/stooq_spx_polish.csv", "date level", ("2015-01-05", 2020.58)),
    ("esg_ratings", "sustainalytics.csv", "layouts/yahoo_sustainalytics_sp500_esg_data.csv",
     "issuer_id score", ("AAL", pytest.approx(9.94 / 30))),
    ("issuers", "sustainalytics.csv", "layouts/yahoo_sustainalytics_sp500_esg_data.csv",
     "issuer_id name sector", ("ZTS", "Zoetis", "Health Care")),
    ("emissions", "ghgrp.csv", "us2021/ghgrp_company_year.csv",
     "issuer_id period_end scope1 published_on", ("ABBV", "2010-12-31", 201087.658, "2011-10-27")),
    ("rates", "treasury.csv", "layouts/us_treasury_par_yields.csv", "date rate", ("2024-07-03", pytest.approx(0.0504))),
    ("prices", "prices/*.csv", "us2021/prices/BA.csv",
     "issuer_id date close adj_close", ("BA", "2018-01-02", 296.839996, 282.886444)),
    ("prices", "yfinance_download.csv", "layouts/yfinance_multiheader.csv",
     "issuer_id date close source_line", ("XOM", "2023-01-03", 95.43421936035156, 4)),
    ("financials", "balance_sheet.csv", "layouts/yfinance_balance_sheet_MSFT.csv",
     "issuer_id period_end short_term_debt long_term_debt shares", ("MSFT", "2024-06-30", 8942e6, 42688e6, 7434138859)),
]  # fmt: skip


def recipes():
    found = {}
    for block in re.findall(r"```yaml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL):
        for table, entries in parse_yaml_value(block).items():
            for entry in entries if isinstance(entries, list) else [entries]:
                source = Source(path=entry) if isinstance(entry, str) else Source(**entry)
                found[table, source.path] = source
    return found


RECIPES = recipes()


def read_by_recipe(table, path, file):
    name = path.replace("*", file.stem.rpartition("_")[2])
    source = RECIPES[table, path]
    files = [InputFile(name, file, source)]
    if path == "ets_allocated.csv":
        files.insert(
            0, InputFile("v.csv", file.with_name("euets_verified_emissions.csv"), RECIPES[table, "ets_verified.csv"])
        )
    return read_input(table, files)


def test_every_recipe_is_a_valid_source_and_has_a_case():
    assert set(RECIPES) == {case[:2] for case in CASES} | {WITH_ISINS}
    for (table, _), source in RECIPES.items():
        SourceRequest(table, source).check()


def test_the_isin_keeps_two_companies_of_one_ticker_apart():
    reading = read_by_recipe(*WITH_ISINS, Path(__file__).parents[1] / "cases" / "ticker-collision" / "positions.csv")
    assert records(reading, "issuer_id", "exposure") == [("US0000000001", 1e6), ("DE0000000002", 3e6)]


def test_every_sample_layout_has_a_case(shared_data):
    assert {f"layouts/{path.name}" for path in (shared_data / "layouts").iterdir()} <= {case[2] for case in CASES}


@pytest.mark.slow
@pytest.mark.parametrize(("table", "path", "file", "names", "row"), CASES, ids=[f"{c[0]}-{c[2]}" for c in CASES])
def test_recipe_reads_the_publishers_file(shared_data, table, path, file, names, row):
    assert row in records(read_by_recipe(table, path, shared_data / file), *names.split())


def test_holdings_end_where_the_legal_text_starts(shared_data):
    reading = read_by_recipe("positions", "ishares_holdings.csv", shared_data / "layouts/ishares_IVV_holdings.csv")
    assert (reading.files[0].rows_read, reading.files[0].rows_kept) == (507, 503)
    assert "8 title rows" in notes(reading)
    assert "footer of 1 row (line 519)" in notes(reading)


def test_only_the_first_of_two_matrices_is_read(shared_data):
    reading = read_by_recipe("migration", "transition.xlsx", shared_data / "layouts/transition_with_NR.xlsx")
    assert len(reading.rows) == 7 * 9
    assert sum(reading.rows["probability"].to_pylist()) == pytest.approx(7, abs=0.001)


def test_stripped_export_is_refused_with_the_columns_that_it_lacks(shared_data):
    file = InputFile("p.xlsx", shared_data / "layouts/carbon_price_stripped_columns.xlsx", Source(path="p.xlsx"))
    with pytest.raises(InputError, match=r"(?s)needs `model`, `region`, `variable`, `unit`, which.*constants"):
        read_input("scenarios", [file])
