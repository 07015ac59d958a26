"""The tables in `raw` and `inputs`: the user's own as read, the same as of the date, and those derived from them."""

from dataclasses import replace

from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.tables import Column, Table

_SOURCE = (
    Column("source_file", "text", "The file, as the study names it"),
    Column("source_line", "integer", "The line, or the sheet's row, from 1"),
)
_PROBLEM = Column("problem", "text", "What could not be read in the row, and the fix")
_TRACE = (
    Column("row_id", "integer", "The row's rank by key, from 1; citations refer to it"),
    *_SOURCE,
    Column(
        "other_sources", "text", "Further files and lines merged into the row, with the columns that each gave, as JSON"
    ),
)
_YEAR = Column("year", "integer", "The year of `period_end`")
# A scenario series is judged only when a model asks for it, so its rows keep their problems.
_EXTRA = {"financials": (_YEAR,), "emissions": (_YEAR,), "scenarios": (_PROBLEM,)}

RAW = {
    name: Table(
        f"raw.{name}",
        f"Every row of `{name}` as read, of all dates and issuers",
        (*(replace(column, key=False) for column in table.columns), *_SOURCE, _PROBLEM),
    )
    for name, table in INPUT_TABLES.items()
}
SELECTED = {
    name: replace(table, columns=(*table.columns, *_EXTRA.get(name, ()), *_TRACE))
    for name, table in INPUT_TABLES.items()
}

_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
_CURRENCY = Column("currency", "text", "ISO code", key=True)
_PROFILE = (
    Column("name", "text", "The issuer's name, if given"),
    Column("sector", "text", "Its sector; none if `issuers` lacks the issuer, and `All sectors` without that input"),
    Column("country", "text", "Its country, if given"),
    Column("region", "text", "Its region, if given"),
    Column("kind", "text", "corporate, financial or sovereign"),
)

UNIVERSE = Table("inputs.universe", "The issuers with a position; else those in `issuers`, or `emissions`", (_ISSUER,))
PROFILES = Table(
    "inputs.profiles",
    "Each issuer of the universe, with defaults filled in",
    (_ISSUER, *_PROFILE, Column("currency", "text", "The currency of its statements")),
)
FX_RATES = Table(
    "inputs.fx_rates",
    "The latest exchange rate of the study's currency, the dollar, and each currency of a position or statement",
    (
        _CURRENCY,
        Column("date", "date", "The day of the older of the two euro rates; none for the study's currency"),
        Column("to_study", "number", "Units of the study's currency per unit; none where a rate is missing"),
    ),
)
HOLDINGS = Table(
    "inputs.holdings",
    "The positions in the study's currency, with their issuers' profiles",
    (
        *(column for column in INPUT_TABLES["positions"].columns if column.name not in ("exposure", "currency")),
        Column("exposure", "number", "In the study's currency; negative if short"),
        *_PROFILE,
    ),
)
CLOSES = Table(
    "inputs.closes",
    "Prices in whole currency units, with each day's exchange rates. Days without a close are left out",
    (
        _ISSUER,
        Column("date", "date", "The trading day", key=True),
        Column("close", "number", "In whole units of `currency`"),
        Column("adj_close", "number", "In whole units of `currency`"),
        Column("shares", "number", "Shares outstanding on that day, if given"),
        Column("market_cap", "number", "In whole units of `currency`, if given"),
        Column("currency", "text", "ISO code of the prices"),
        Column("to_study", "number", "Multiplies a price into the study's currency; none where a rate is missing"),
        Column("to_statements", "number", "Multiplies a price into the currency of the issuer's statements"),
        Column("row_id", "integer", "The row of `inputs.prices`"),
    ),
)
LATEST_EMISSIONS = Table(
    "inputs.latest_emissions",
    "Each issuer's emissions in its latest year with a scope 1 figure, in tonnes of CO2e",
    (
        _ISSUER,
        Column("period_start", "date", "The day after which the year's periods end"),
        Column("period_end", "date", "The year's last day"),
        Column("scope1", "number", "Direct emissions"),
        Column("scope2", "number", "None where it was not reported for every period"),
        Column("scope3", "number", "None where it was not reported for every period"),
        Column("periods", "integer", "Rows added up: 1 for a yearly series"),
        Column("periods_a_year", "integer", "Rows in a full year; with fewer, their sum is scaled up to a year"),
    ),
)
LATEST_RATES = Table(
    "inputs.latest_rates",
    "The latest one-year yield of each currency",
    (
        _CURRENCY,
        Column("date", "date", "The day of the yield"),
        Column("rate", "number", "As a fraction"),
        Column("row_id", "integer", "The row of `inputs.rates`"),
    ),
)
CREDIT_GRADES = Table(
    "inputs.credit_grades",
    "One grade an issuer, from each agency's latest: the worse of two, or the second best of more",
    (
        _ISSUER,
        Column("grade", "text", "AAA, AA, A, BBB, BB, B, CCC or D"),
        Column("date", "date", "The day of the rating that decides"),
        Column("agencies", "integer", "How many agencies rate the issuer"),
    ),
)
ESG_GRADES = Table(
    "inputs.esg_grades",
    "Each issuer's latest environmental rating of each kind",
    (
        _ISSUER,
        Column("kind", "text", "environmental, systematic, specific, transition or physical", key=True),
        Column("grade", "text", "A (best) to G; from a score, in steps of 0.15"),
        Column("score", "number", "From 0 (best) to 1, if given"),
        Column("date", "date", "The day of the rating"),
        Column("row_id", "integer", "The row of `inputs.esg_ratings`"),
    ),
)


def _faults(name: str, source: str, fields: str) -> Table:
    return Table(
        f"inputs.{name}",
        f"Values in `{source}` that cannot be trusted. A model that needs one leaves its issuer out",
        (
            _ISSUER,
            Column("date", "date", "The row's date", key=True),
            Column("field", "text", f"What is affected: {fields}", key=True),
            Column("rule", "text", "The rule that it breaks", key=True),
            Column("detail", "text", "The value, its file and its line"),
            Column("severity", "text", "exclude, or warn where it may be real"),
        ),
    )


PRICE_FAULTS = _faults("price_faults", "prices", "equity_value (close times shares), or return (adj_close, else close)")
FINANCIAL_FAULTS = _faults("financial_faults", "financials", "a column's name")
EMISSION_FAULTS = _faults("emission_faults", "emissions", "a column's name")

DERIVED = (
    *(UNIVERSE, PROFILES, FX_RATES, HOLDINGS, CLOSES, LATEST_EMISSIONS, LATEST_RATES, CREDIT_GRADES, ESG_GRADES),
    *(PRICE_FAULTS, FINANCIAL_FAULTS, EMISSION_FAULTS),
)
PREPARED_TABLES = {table.name: table for table in (*RAW.values(), *SELECTED.values(), *DERIVED)}
CHECKED_TABLES = tuple(
    table.name for table in (*SELECTED.values(), FX_RATES, HOLDINGS, PRICE_FAULTS, FINANCIAL_FAULTS, EMISSION_FAULTS)
)
