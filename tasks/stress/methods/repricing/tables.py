"""The result tables of the method `repricing`, on which `carbon_cost` rests too."""

from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, Column, Table
from climrisk.tasks.stress.assets import SHOCK_COLUMNS

_SCENARIO = Column("scenario", "text", "The scenario", key=True)
_REGION = Column("region", "text", "The scenario region", key=True)
_PRODUCT = Column("demand_series", "text", "The World series of the product's output", key=True)
_CALENDAR_YEAR = Column("year", "integer", "The calendar year", key=True)
_YEAR = Column("repricing_year", "integer", "Y, the year before the price gap reaches 1; none if it never does")
_CAVEAT = Column("caveat", "text", "Says so where the row rests on NGFS's retracted Phase 5 physical damages")

GAPS = Table(
    "results.repricing_gaps",
    "What each scenario's carbon price costs a tonne in each region in use, against the reference scenario",
    (
        _SCENARIO,
        _REGION,
        _YEAR,
        Column(
            "cost_per_tonne",
            "number",
            "The present value in Y of the gap on a tonne a year, before any is passed on, in the study's currency",
            must=NOT_NEGATIVE,
        ),
        Column("lacking", "text", "Why there is no cost"),
        _CAVEAT,
    ),
)
DEMAND = Table(
    "results.repricing_demand",
    "The demand that each scenario takes from the sellers of a product, against the reference scenario",
    (
        _SCENARIO,
        _REGION,
        _PRODUCT,
        Column(
            "lost_demand",
            "number",
            "The fraction of its present value that is lost; none without the series",
            must=FRACTION,
        ),
    ),
)
REGIONS = Table(
    "results.repricing_regions",
    "The scenario region whose carbon price applies to the companies and buildings of each place",
    (
        _SCENARIO,
        Column("country", "text", "Their country, if known", key=True),
        Column("own_region", "text", "The companies' `region` in `issuers`, if given", key=True),
        Column("region", "text", "The scenario region", must=FILLED),
    ),
)
YEARS = Table(
    "results.repricing_years",
    "How the cost of a tonne adds up from year to year. `carbon_cost` charges the sum so far",
    (
        _SCENARIO,
        _REGION,
        _CALENDAR_YEAR,
        Column("price_gap", "number", "The price less the reference's, in the study's currency of today"),
        Column("emission_share", "number", "The tonnes paid for, for each tonne emitted today"),
        Column("discount_factor", "number", "To the end of Y; 0 up to then"),
        Column("cost_per_tonne", "number", "The sum of their products up to this year", must=NOT_NEGATIVE),
    ),
)
DEMAND_YEARS = Table(
    "results.repricing_demand_years",
    "How lost demand adds up from year to year",
    (
        _SCENARIO,
        _REGION,
        _PRODUCT,
        _CALENDAR_YEAR,
        Column("lost_demand", "number", "The fraction of its whole present value lost so far", must=FRACTION),
    ),
)
PLANS = Table(
    "results.repricing_plans",
    "The planned emissions and free allowances of the companies that have either, as shares of their latest scope 1",
    (
        Column("issuer_id", "text", "The issuer", key=True),
        _CALENDAR_YEAR,
        Column("planned_share", "number", "Its planned scope 1; none without a plan", must=NOT_NEGATIVE),
        Column("credibility", "number", "The weight of the plan, against its region's path", must=FRACTION),
        Column("allowance_share", "number", "Its free allowances", must=NOT_NEGATIVE),
    ),
)
REPRICING = Table(
    "results.repricing",
    "Each issuer's steps from its tonnes to its new PD and share price",
    (
        Column("issuer_id", "text", "The issuer", key=True),
        _SCENARIO,
        Column("region", "text", "The scenario region that applies to it"),
        _YEAR,
        Column("emissions", "number", "Scope 1 and 2, in tonnes of CO2e a year; none for a company without statements"),
        Column("emissions_source", "text", "reported, partly estimated or estimated"),
        Column("cost_per_tonne", "number", "As in `repricing_gaps`"),
        Column("pass_through", "number", "The fraction of the cost that it passes on"),
        Column(
            "carbon_cost",
            "number",
            "Assets x `cost_share` x (1 - pass-through), in the study's currency",
            must=NOT_NEGATIVE,
        ),
        Column("demand_series", "text", "The series that its demand follows, if any"),
        Column("lost_demand", "number", "As a fraction of its assets"),
        *SHOCK_COLUMNS,
        Column(
            "left_out",
            "text",
            "Why it has no shock: as in `stress_assets`, or no_emissions, no_carbon_price or no_demand_series",
        ),
        _CAVEAT,
        Column("scope1_per_assets", "number", "Tonnes a year per million of assets; without statements, its sector's"),
        Column("scope2_per_assets", "number", "Likewise; 0 where scope 2 is not known"),
        Column(
            "cost_share",
            "number",
            "Its cost up to 2050 over its assets, after its plan and free allowances and before any is passed on",
            must=NOT_NEGATIVE,
        ),
    ),
)
PORTFOLIOS = Table(
    "results.repricing_portfolios",
    "How much of each portfolio's repricing rests on estimates, and its reverse stress test",
    (
        Column("portfolio", "text", "The portfolio", key=True),
        _SCENARIO,
        Column("shocked_exposure", "number", "Long exposure, of all asset classes, to the issuers that have a shock"),
        Column("estimated_exposure", "number", "The part of it whose emissions are estimated, wholly or partly"),
        Column("book_exposure", "number", "The part of it whose assets are a book value, or not known"),
        Column("ecl_limit", "number", "The setting's limit on added ECL"),
        Column(
            "gap_multiple",
            "number",
            "The multiple of the price gap at which added ECL reaches it, with lost demand as in the scenario. 0 if"
            " lost demand alone does; none if no multiple up to 1,000 does",
            must=NOT_NEGATIVE,
        ),
        _CAVEAT,
    ),
)
