"""The tables in `inputs` that are derived from the user's own."""

from dataclasses import replace

from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.tables import Column, Must, Table
from climrisk.tasks.inputs.given_tables import RAW, SELECTED, UNREAD
from climrisk.tasks.inputs.property_tables import PLEDGED_PROPERTIES, PROPERTY_DAMAGE

_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
_CURRENCY = Column("currency", "text", "ISO code", key=True)
_PROFILE = (
    Column("name", "text", "The issuer's name, if given"),
    Column(
        "sector",
        "text",
        "Its sector, else its NACE division, or `Household`. `All sectors` without the input `issuers`",
    ),
    Column("country", "text", "Its country, if given: a two-letter code where it is recognised"),
    Column("region", "text", "Its region, if given"),
    Column("kind", "text", "corporate, financial, sovereign or household"),
)
_NACE = Column("nace", "text", "Its NACE Rev. 2 code, as fine as its data allow, as in D, D35, D35.1 or D35.11")
_HEAD = Column("head_id", "text", "The end of its chain of parents, or itself. Issuers with one head are a group")
_POSITION = {column.name: column for column in SELECTED["positions"].columns}
_AT_DEFAULT = Column("exposure_at_default", "number", "Exposure + ccf x undrawn, in the study's currency")
_PROVISION = Column("provision", "number", "The booked allowance, in the study's currency, if given")
_LIFE = Column(
    "life_years",
    "number",
    "Whole years to maturity plus the remaining days / 365, else `term_years`; 1 for an overdue loan",
)


def _passed_through(*replaced: str) -> list[Column]:
    """Lists the columns of `positions` that a derived table keeps as they are. A new column is among them."""
    used_up = ("currency", "undrawn", "ccf", "reporting_date", "term_years", "defaulted", "days_past_due", *replaced)
    kept = (column for column in INPUT_TABLES["positions"].columns if column.name not in used_up)
    return [replace(column, must=Must.NOTHING, choices=()) for column in kept]  # They have been checked.


UNIVERSE = Table("inputs.universe", "The issuers with a position; else those in `issuers`, or `emissions`", (_ISSUER,))
SHARED_IDENTIFIERS = Table(
    "inputs.shared_identifiers",
    "The issuers under whose identifier the files have two companies",
    (_ISSUER, Column("input", "text", "The input whose rows of it are left out; `all` is all but positions", key=True)),
)
PARENTS = Table(
    "inputs.parents",
    "The chain of parents of each issuer of the universe that has any",
    (
        _ISSUER,
        Column("depth", "integer", "1 for the issuer's own parent, 2 for that one's parent, and so on", key=True),
        Column("parent_id", "text", "The parent"),
        Column("may_lend", "boolean", "Neither it nor a nearer parent is a sovereign, so its figures can stand in"),
        Column("lends_accounts", "boolean", "The issuer takes this parent's statements, prices and emissions"),
    ),
)
PROFILES = Table(
    "inputs.profiles",
    "Each issuer of the universe, with defaults filled in",
    (
        _ISSUER,
        *_PROFILE,
        Column("currency", "text", "The currency of its statements"),
        Column("industry", "text", "Its industry, if given"),
        _NACE,
        Column("nace_origin", "text", "code: from a code or a NACE section's name. name: inferred from another name"),
        _HEAD,
        Column("accounts_of", "text", "Whose statements, prices and emissions it has: its own, or a parent's"),
        Column(
            "counts_as_peer", "boolean", "True for one of the issuers that share accounts, so means count them once"
        ),
        Column("accounts_nace", "text", "The NACE code of the issuer whose accounts it has, else its own"),
        Column("nace_2_1", "text", "Its code in NACE Rev. 2.1, as far as its data or Eurostat's table decide it"),
        Column("is_given_in_2_1", "boolean", "The study's issuers are coded in Rev. 2.1; none where nothing tells"),
        Column("hidden_subclass", "text", "Its national subclass of NACE, where an `industry` is given in its place"),
    ),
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
        *_passed_through("exposure", "provision"),
        Column("exposure", "number", "In the study's currency; negative if short"),
        *_PROFILE,
        _POSITION["security_id"],
        _AT_DEFAULT,
        _LIFE,
        _PROVISION,
    ),
)
EXPOSURES = Table(
    "inputs.exposures",
    "What each portfolio holds of each issuer, in the study's currency",
    (
        _POSITION["portfolio"],
        _ISSUER,
        Column("net", "number", "The sum of its positions' `exposure`"),
        Column("gross", "number", "The same, with short positions counted as long"),
        Column("least", "number", "The least of them; negative if one is short"),
        Column("gross_at_default", "number", "`gross`, with the part of the undrawn limits that counts at default"),
        Column("performing_debt", "number", "The part of `gross_at_default` in bonds and loans outside stage 3"),
        Column("shares", "number", "The part of `gross` in shares"),
    ),
)
LISTINGS = Table(
    "inputs.listings",
    "The price series of each issuer: the one that values its equity, and any other that a portfolio holds",
    (
        _ISSUER,
        Column("security_id", "text", "The series' identifier in the files", key=True),
        Column("priced_id", "text", "Its `issuer_id` in `inputs.prices`: the issuer's own, or a parent's"),
        Column("is_main", "boolean", "It values the issuer's equity"),
        Column("currency", "text", "The currency of its prices, where they give none"),
        Column(
            "to_all_classes", "number", "Multiplies its daily shares and market cap into those of all share classes"
        ),
    ),
)
CLOSES = Table(
    "inputs.closes",
    "Each issuer's main series in whole currency units, with each day's exchange rates, on the days with a close",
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
OTHER_CLOSES = Table(
    "inputs.other_closes",
    "The same for held shares that are not their issuer's main series, such as a second class",
    (*CLOSES.columns, Column("security_id", "text", "The series", key=True)),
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
    "Each issuer's latest own PD, and its agencies' latest grade: the worse of two, or the second best of more",
    (
        _ISSUER,
        Column("grade", "text", "AAA, AA, A, BBB, BB, B, CCC or D; none with an own PD alone"),
        Column("date", "date", "The day of the rating that decides"),
        Column("agencies", "integer", "How many agencies rate the issuer"),
        Column("notch", "text", "The grade with its notch"),
        Column(
            "own_pd",
            "number",
            "The user's one-year PD as given, else the mean of its performing positions' by exposure",
        ),
        Column("deciding_row", "integer", "The `row_id` of that rating or PD in `inputs.credit_ratings`"),
    ),
)
FACILITY_PDS = Table(
    "inputs.facility_pds",
    "The latest PD of each position that has its own",
    (
        _POSITION["portfolio"],
        Column("position_id", "text", "The position", key=True),
        Column("issuer_id", "text", "Its borrower"),
        Column("pd", "number", "The one-year PD, as given"),
    ),
)
MIGRATION_MATRICES = Table(
    "inputs.migration_matrices",
    "The one-year migration matrix of each kind of rated issuer, collapsed to eight grades and repaired",
    (
        Column("kind", "text", "corporate, financial or sovereign; household if given", key=True),
        Column("from_grade", "text", "AAA to D", key=True),
        Column("to_grade", "text", "AAA to D", key=True),
        Column("probability", "number", "A fraction"),
    ),
)
NOTCH_PDS = Table(
    "inputs.notch_pds",
    "The one-year PD of each notch, for the grades that the migration matrix splits into notches",
    (
        Column("kind", "text", "The kind of issuer", key=True),
        Column("notch", "text", "In S&P's spelling, as in BBB+", key=True),
        Column("notch_pd", "number", "As in the file, with withdrawn ratings spread over the row"),
    ),
)
BORROWERS = Table(
    "inputs.borrowers",
    "The one-year PD of each issuer of the universe that has a rating or an own PD, and where its PD curve starts",
    (
        _ISSUER,
        Column("kind", "text", "corporate, financial, sovereign or household, which decides its migration matrix"),
        Column("rating_of", "text", "Whose rating or own PD it has: its own, or a parent's"),
        Column("pd_source", "text", "own, grade, listed_notch (a row of the matrix) or notch (interpolated)"),
        Column("pd", "number", "Its one-year PD, from 0.0001 to 0.999; 1 in default"),
        Column("grade", "text", "Its grade without the notch, or the one nearest to its own PD; D in default"),
        Column("start_grade", "text", "The better of the two neighbouring grades whose mixture has its PD"),
        Column("worse_weight", "number", "The weight of the next grade in that mixture, with D after CCC"),
    ),
)
CREDIT_BOOK = Table(
    "inputs.credit_book",
    "The bonds and loans, as every model reads them",
    (
        *_passed_through("exposure", "maturity", "provision", "exposure_class"),
        _AT_DEFAULT,
        _LIFE,
        Column("is_defaulted", "boolean", "It is in stage 3 or has a PD of 1, or its issuer is in default"),
        Column(
            "left_out",
            "text",
            "Why no model of migration can take it: household, matured, defaulted, unknown_issuer or unrated",
        ),
        Column("exposure_row", "integer", "The row of its portfolio and issuer in `inputs.exposures`, counted from 0"),
        Column("pd", "number", "Its own one-year PD, from 0.0001 to 0.999 or 1; none where it has its borrower's"),
        Column("start_grade", "text", "Of its own PD, as in `inputs.borrowers`"),
        Column("worse_weight", "number", "Of its own PD, as in `inputs.borrowers`"),
        Column("exposure_class", "text", "As given, else by its borrower's kind and revenue, and its property"),
        Column("revenue_eur_m", "number", "Its borrower's latest revenue in millions of euros, if known"),
        Column("epc", "text", "The energy label of its most valuable property"),
        _PROVISION,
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
    *(UNIVERSE, PARENTS, PROFILES, FX_RATES, HOLDINGS, EXPOSURES, LISTINGS, CLOSES, OTHER_CLOSES, LATEST_EMISSIONS),
    *(LATEST_RATES, CREDIT_GRADES, MIGRATION_MATRICES, NOTCH_PDS, BORROWERS, CREDIT_BOOK, ESG_GRADES),
    *(PRICE_FAULTS, FINANCIAL_FAULTS, EMISSION_FAULTS, FACILITY_PDS, PLEDGED_PROPERTIES, PROPERTY_DAMAGE),
    SHARED_IDENTIFIERS,
)
PREPARED_TABLES = {table.name: table for table in (*RAW.values(), *UNREAD.values(), *SELECTED.values(), *DERIVED)}
CHECKED_TABLES = tuple(
    table.name for table in (*SELECTED.values(), FX_RATES, HOLDINGS, PRICE_FAULTS, FINANCIAL_FAULTS, EMISSION_FAULTS)
)
BESIDE_CLUES = (
    *(SELECTED[name].name for name in ("identifiers", "issuers", "financials", "emissions")),
    *(SELECTED[name].name for name in ("positions", "esg_ratings", "credit_ratings")),
    *(table.name for table in (UNIVERSE, LISTINGS, LATEST_EMISSIONS, CREDIT_BOOK)),
)
"""The tables that show whether an unread column changes a figure."""
