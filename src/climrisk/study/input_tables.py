"""The strict form of each input table: what the readers deliver, whatever the user's layout."""

from typing import Any

from climrisk.study.model_inputs import model_inputs
from climrisk.study.tables import FILLED, FRACTION, Cause, Column, InputTable, Kind

ESG_GRADES = ("A", "B", "C", "D", "E", "F", "G")
CREDIT_GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "D")

EXPOSURE_CLASSES = ("corporate", "financial", "sme", "sovereign", "mortgage", "revolving", "other_retail")

_ISSUER_KINDS = ("corporate", "financial", "sovereign", "household")
_ESG_KINDS = ("environmental", "systematic", "specific", "transition", "physical")
_ISSUER_KEY = Column("issuer_id", "text", "The issuer's identifier, the same in every table", key=True)
_ISSUER = Column("issuer_id", "text", "The issuer's identifier, the same in every table", must=FILLED)
_DATE_KEY = Column("date", "date", "The day of the observation", key=True, must=FILLED)
_PORTFOLIO = Column("portfolio", "text", "The portfolio's name", key=True, must=FILLED)
_PUBLISHED = Column("published_on", "date", "The day on which the row became known", optional=True)
_PERIOD = (
    Column("period_start", "date", "The period's first day, which gives its length", optional=True),
    Column("period_months", "integer", "Its length, also as in 3M, Q1, H1, FY or annual", optional=True),
)
_FACTOR = Column("factor", "text", "The factor's name", key=True, must=FILLED)


def _input(name: str, about: str, *columns: Column, cause: Cause, **more: Any) -> tuple[str, InputTable]:
    return name, InputTable(f"inputs.{name}", about, columns, cause, **more)


def _optional(name: str, kind: Kind, about: str, **more: Any) -> Column:
    return Column(name, kind, about, optional=True, **more)


INPUT_TABLES: dict[str, InputTable] = dict(
    [
        _input(
            "positions",
            "What each portfolio holds",
            _PORTFOLIO,
            Column("position_id", "text", "Without it, every row is a position of its own", key=True, optional=True),
            _ISSUER,
            Column("asset_class", "text", "equity, bond or loan", choices=("equity", "bond", "loan"), must=FILLED),
            Column(
                "exposure",
                "number",
                "Market value or balance, in whole units of `currency`; negative if short",
                must=FILLED,
            ),
            Column("currency", "text", "ISO code of the exposure; by default the study's", optional=True),
            _optional("maturity", "date", "The last payment's day. One up to 1900, or from 2999 on, is none"),
            _optional("coupon", "number", "Yearly interest, as a fraction", is_fraction=True),
            _optional(
                "amortization",
                "text",
                "bullet (the default), annuity or linear",
                choices=("bullet", "annuity", "linear"),
            ),
            _optional("lgd", "number", "Loss given default, as a fraction", is_fraction=True, must=FRACTION),
            _optional("spread_duration", "number", "In years"),
            _optional("reporting_date", "date", "Of each portfolio, the rows of its latest date up to `as_of` count"),
            _optional("stage", "integer", "1, 2 or 3, as in IFRS 9. Stage 3 is defaulted"),
            _optional("undrawn", "number", "The unused part of a limit, in whole units of `currency`"),
            _optional(
                "ccf",
                "number",
                "The fraction of `undrawn` that is drawn by the time of a default",
                is_fraction=True,
                must=FRACTION,
            ),
            _optional("term_years", "number", "The remaining life, where there is no `maturity`"),
            _optional("defaulted", "boolean", "A flag, such as Y or 1. Where there is no `stage`, it gives stage 3"),
            _optional("days_past_due", "number", "Where there is no `stage`, over 90 gives 3, and over 30 gives 2"),
            _optional("provision", "number", "The booked allowance, as a positive amount in `currency`"),
            _optional(
                "exposure_class",
                "text",
                f"Basel's: {', '.join(EXPOSURE_CLASSES)}. By default by the borrower's kind, revenue and property",
                choices=EXPOSURE_CLASSES,
            ),
            _optional(
                "standardised_risk_weight", "number", "A fraction up to 12.5 that no scenario moves", is_fraction=True
            ),
            _optional("dimensions", "text", "No column of yours: the source's key `dimensions` fills it, as JSON"),
            cause="terms",
            needs_rows=True,
        ),
        _input(
            "identifiers",
            "A security master: wherever another input has an `identifier` as its `issuer_id`, it means that issuer",
            Column("identifier", "text", "An ISIN, a ticker, a customer number or the like", key=True),
            Column("issuer_id", "text", "The issuer that it stands for"),
            cause="terms",
        ),
        _input(
            "sector_codes",
            "NACE codes for sectors' names. They add to the built-in tables, and override them",
            Column("name", "text", "As it stands in `nace`, `industry` or `sector`, in any case or spacing", key=True),
            Column("nace", "text", "Its NACE code, at any level"),
            cause="terms",
        ),
        _input(
            "issuers",
            "Who the issuers are",
            _ISSUER_KEY,
            Column("sector", "text", "A name of GICS, ICB or a bond index, a NACE or NAICS code, or your own"),
            Column("name", "text", "Shown beside the identifier", optional=True),
            Column("country", "text", "ISO code of two or three letters, or English name", optional=True),
            Column("region", "text", "A region of your own", optional=True),
            Column("currency", "text", "ISO code of its statements; by default the study's", optional=True),
            _optional(
                "kind",
                "text",
                "corporate (the default), financial, sovereign or household, which needs no `sector`",
                choices=_ISSUER_KINDS,
                stands_for="sector",
            ),
            _optional("nace", "text", "NACE code, at any level. It can replace `sector`", stands_for="sector"),
            _optional("industry", "text", "A finer name than `sector`, such as a GICS sub-industry"),
            _optional("parent_id", "text", "Its parent, whose statements and rating it takes where it has none"),
            cause="terms",
            needs_rows=True,
        ),
        _input(
            "prices",
            "Daily share prices",
            _ISSUER_KEY,
            _DATE_KEY,
            Column("close", "number", "Closing price, not adjusted for dividends"),
            _optional("adj_close", "number", "Closing price, adjusted for dividends and splits"),
            _optional("shares", "number", "Shares outstanding on that day"),
            _optional("market_cap", "number", "In whole units of the price's currency: pounds where closes are pence"),
            Column("currency", "text", "By default the issuer's. GBp, ZAc and ILA are minor units", optional=True),
            cause="prices",
        ),
        _input(
            "financials",
            "Items of the issuers' statements, in whole units of each issuer's currency",
            _ISSUER_KEY,
            Column(
                "period_end",
                "date",
                "The balance sheet's day; a column `year` stands for 31 December",
                key=True,
                must=FILLED,
            ),
            _optional("short_term_debt", "number", "Debt due within a year"),
            _optional("long_term_debt", "number", "Debt due later"),
            _optional("shares", "number", "Shares outstanding"),
            _optional("market_cap", "number", "Market value of equity on `period_end`"),
            _optional("revenue", "number", "Revenue of the twelve months to `period_end`, or of a stated period"),
            _optional("ebitda", "number", "EBITDA of the same period"),
            _optional("enterprise_value", "number", "By default equity value plus both debt items"),
            Column("currency", "text", "By default the issuer's, into which any other is converted", optional=True),
            _PUBLISHED,
            _optional("total_assets", "number", "Book value of all assets"),
            _optional("total_equity", "number", "Book value of equity, which may be negative"),
            _optional("preferred_equity", "number", "Book value of preferred shares"),
            _optional("minority_interest", "number", "Book value of non-controlling interests"),
            _optional("gdp_ppp", "number", "Of a sovereign: its GDP at purchasing power parity"),
            *_PERIOD,
            cause="statements",
        ),
        _input(
            "emissions",
            "Greenhouse gas emissions of a period, in tonnes of CO2e",
            _ISSUER_KEY,
            Column(
                "period_end",
                "date",
                "The period's last day; a column `year` stands for 31 December",
                key=True,
                must=FILLED,
            ),
            Column("scope1", "number", "Direct emissions"),
            _optional("scope2", "number", "Emissions of purchased energy"),
            _optional("scope3", "number", "Emissions of the value chain"),
            _optional("allowance", "number", "Emissions allowed in the period"),
            _PUBLISHED,
            _optional("quality", "number", "PCAF's score of the data's quality, from 1 (best) to 5"),
            _optional("unit", "text", "Of the row's figures: kg, t (the default), kt, Mt or Gt, in any usual spelling"),
            *_PERIOD,
            cause="emissions",
        ),
        _input(
            "esg_ratings",
            "Environmental grades or scores",
            _ISSUER_KEY,
            Column(
                "kind",
                "text",
                "environmental, systematic, specific, transition or physical",
                key=True,
                choices=_ESG_KINDS,
                must=FILLED,
            ),
            Column("date", "date", "The day of the rating", key=True, optional=True),
            Column("grade", "text", "A (best) to G, or AAA to CCC; give this or `score`", optional=True),
            _optional("score", "number", "Rescaled by the source's `score_range` to run from 0 (best) to 1"),
            _PUBLISHED,
            cause="ratings",
        ),
        _input(
            "credit_ratings",
            "Agencies' credit ratings, and your own PDs",
            _ISSUER_KEY,
            Column("date", "date", "The day of the rating", key=True, optional=True),
            Column("agency", "text", "The agency's name", key=True, optional=True),
            Column("grade", "text", "S&P, Fitch, Moody's or DBRS, with or without notches"),
            _PUBLISHED,
            _optional(
                "pd",
                "number",
                "Your one-year PD, which beats any grade. 1 is default",
                is_fraction=True,
                stands_for="grade",
                must=FRACTION,
            ),
            _optional(
                "position_id", "text", "The one position that the `pd` is for. A grade is the issuer's", key=True
            ),
            _optional("portfolio", "text", "That position's portfolio, where identifiers repeat", key=True),
            cause="ratings",
        ),
        _input(
            "scenarios",
            "NGFS or other scenarios in the IAMC layout, wide or long",
            Column("model", "text", "The model that computed the series", key=True),
            Column("scenario", "text", "Matched in any case or punctuation", key=True),
            Column("region", "text", "Matched by the part after the last bar", key=True),
            Column("variable", "text", "Matched exactly, but for case and spacing", key=True),
            Column("unit", "text", "The unit of the values", key=True),
            Column("year", "integer", "A column of its own, or the headers of a wide table", key=True),
            Column("value", "number", "Interpolated linearly between years"),
            cause="scenarios",
            needs_rows=True,
        ),
        _input(
            "rates",
            "One-year government yields",
            Column("currency", "text", "ISO code", key=True, must=FILLED),
            _DATE_KEY,
            Column("rate", "number", "As a fraction; taken as a continuous rate", is_fraction=True),
            cause="prices",
        ),
        _input(
            "fx",
            "Exchange rates, usually in the ECB's layout: a date, then a column a currency",
            Column("currency", "text", "ISO code", key=True, must=FILLED),
            _DATE_KEY,
            Column("per_euro", "number", "Units of the currency per euro"),
            cause="exchange rates",
        ),
        _input(
            "segments",
            "The sectors in which an issuer earns its revenue",
            _ISSUER_KEY,
            Column("sector", "text", "The segment's sector", key=True, must=FILLED),
            Column(
                "revenue_share",
                "number",
                "As a fraction of the issuer's revenue",
                is_fraction=True,
                must=FILLED | FRACTION,
            ),
            cause="statements",
        ),
        _input(
            "factors",
            "Daily levels of market and environmental indices",
            _FACTOR,
            _DATE_KEY,
            Column("level", "number", "The index level"),
            cause="prices",
        ),
        _input(
            "loadings",
            "Factor loadings that replace the regression",
            _ISSUER_KEY,
            _FACTOR,
            Column(
                "loading",
                "number",
                "Of the standardised return on the standardised factor",
                is_fraction=True,
                must=FILLED,
            ),
            cause="prices",
        ),
        _input(
            "spreads",
            "A panel of bond spreads",
            Column("bond_id", "text", "The bond's identifier", key=True, must=FILLED),
            _DATE_KEY,
            _ISSUER,
            Column("spread_bp", "number", "Credit spread in basis points"),
            Column("grade", "text", "The bond's credit grade; by default its issuer's", optional=True),
            Column("maturity", "date", "The last payment's day", optional=True),
            cause="prices",
        ),
        _input(
            "migration",
            "One-year rating migration, usually a square table: a first column of grades, then a column a grade",
            Column(
                "kind",
                "text",
                "The kind of issuer that the matrix is for; none means all but households",
                True,
                True,
                choices=_ISSUER_KINDS,
            ),
            Column("from_grade", "text", "AAA to CCC, or D, with or without notches", key=True, must=FILLED),
            Column("to_grade", "text", "AAA to CCC, D or NR", key=True, must=FILLED),
            Column(
                "probability", "number", "A fraction; a matrix in percent is recognised", is_fraction=True, must=FILLED
            ),
            cause="ratings",
            needs_rows=True,
        ),
        _input(
            "irc_history",
            "Incremental risk charges reported before",
            _PORTFOLIO,
            _DATE_KEY,
            Column("value", "number", "The charge, in the study's currency", must=FILLED),
            cause="terms",
        ),
        _input(
            "intensities",
            "CERM factor intensities that replace those derived from `scenarios`",
            Column("scenario", "text", "The scenario's name", key=True, must=FILLED),
            Column("year", "integer", "Calendar year", key=True, must=FILLED),
            Column("factor", "text", "economic, transition or physical:REGION", key=True, must=FILLED),
            Column("intensity", "number", "In percent of GDP", must=FILLED),
            cause="scenarios",
            needs_rows=True,
        ),
    ]
) | {table.short_name: table for table in model_inputs()}

NOTCH_COLUMNS: dict[str, dict[str, Column]] = {
    "credit_ratings": {"grade": Column("notch", "text", "The grade with its notch, as in BBB+")},
    "migration": {
        name: Column(name.replace("grade", "notch"), "text", f"`{name}` with its notch", key=True)
        for name in ("from_grade", "to_grade")
    },
}
"""The readers collapse a grade to one of eight, and keep the finer one in these columns, by table and grade column."""
