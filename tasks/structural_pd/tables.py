"""The result tables of `structural_pd`."""

from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, POSITIVE, Column, Table

NO_SCENARIO, NO_CHANNEL = "No scenario", "none"
"""The scenario and channel of rows that have a plain PD alone."""

_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
_SCENARIO = Column("scenario", "text", "The scenario", key=True)
_HORIZON = Column("horizon_years", "integer", "Years from `as_of`", key=True)
_CASE = (
    Column("scenario", "text", f"The scenario; `{NO_SCENARIO}` where the channel is `{NO_CHANNEL}`", key=True),
    Column("channel", "text", "jump, jump_uncompensated, jump_path, direct_shock; or none, for no climate", key=True),
    _HORIZON,
)
_RATE = Column("rate", "number", "The one-year yield of the statements' currency, as a continuous rate", must=FILLED)

_MAIN_REGION = Column("region", "text", "The region of most issuers, whose prices these are; none without prices")
_PRICES = (
    Column("year", "integer", "Calendar year", key=True),
    Column("price", "number", "Of a tonne, in the study's currency of today", must=FILLED),
    Column(
        "reference_price",
        "number",
        "Only the gap to this is charged: the reference scenario's, else today's",
        must=FILLED,
    ),
)

INPUTS = Table(
    "results.structural_inputs",
    "The closes, share count and statement on which each issuer that passed the screening is calibrated",
    (
        _ISSUER,
        Column("currency", "text", "The currency of its statements, in which it is calibrated"),
        Column("to_study", "number", "Units of the study's currency per unit of that", must=FILLED),
        _RATE,
        Column("first_date", "date", "The day of the first close used"),
        Column("last_date", "date", "The day of the last"),
        Column("closes", "integer", "How many closes are used"),
        Column(
            "share_source",
            "text",
            "daily_shares, statement_shares, daily_market_cap or statement_market_cap",
            must=FILLED,
        ),
        Column("fixed_shares", "number", "The share count of the whole window; none where it is daily", must=POSITIVE),
        Column("statement_date", "date", "The day of the latest balance sheet", must=FILLED),
    ),
)
EMISSIONS = Table(
    "results.structural_emissions",
    "The emissions that the carbon price applies to. An issuer that is not here has no climate PD",
    (
        _ISSUER,
        Column("sector", "text", "The sector within which jump sizes spread", must=FILLED),
        Column("period_end", "date", "The last day of the year of emissions"),
        Column(
            "emissions",
            "number",
            "Scope 1, and scope 2 where reported, in tonnes of CO2e a year",
            must=FILLED | NOT_NEGATIVE,
        ),
        Column("counts_as_peer", "boolean", "Whether it enters its sector's spread: one set of accounts counts once"),
        Column("pass_through", "number", "The fraction of the carbon cost that it passes on", must=FRACTION),
    ),
)
SCENARIOS = Table(
    "results.structural_scenarios",
    "Each scenario's rate of jumps and its mean yearly rise in the carbon price",
    (
        _SCENARIO,
        Column("jump_rate", "number", "Expected jumps a year", must=FILLED | POSITIVE),
        Column(
            "price_step",
            "number",
            "The yearly rise in the price of a tonne; none if no channel needs it",
            must=NOT_NEGATIVE,
        ),
        Column("reference_scenario", "text", "The gap to this scenario's price is charged; none if that to today's"),
        Column("caveat", "text", "Where its prices, or the reference's, come from a run with retracted damages"),
        _MAIN_REGION,
    ),
)
CARBON_PRICES = Table(
    "results.structural_carbon_prices",
    "The carbon price from the year of `as_of` to the longest horizon, for jump_path and direct_shock",
    (_SCENARIO, *_PRICES, _MAIN_REGION),
)
REGIONAL_PRICES = Table(
    "results.structural_regional_prices",
    "The same for every region in use",
    (_SCENARIO, Column("region", "text", "The scenario region", key=True), *_PRICES),
)
REGIONS = Table(
    "results.structural_regions",
    "The scenario region whose carbon price each issuer pays",
    (
        _ISSUER,
        _SCENARIO,
        Column("region", "text", "The scenario region", must=FILLED),
        Column("price_step", "number", "The yearly rise in its price of a tonne", must=NOT_NEGATIVE),
    ),
)
ASSET_VALUES = Table(
    "results.asset_values",
    "The value and volatility of assets that each calibrated issuer's share price implies",
    (
        _ISSUER,
        Column(
            "equity_value",
            "number",
            "Market value of equity at the last close, in the study's currency",
            must=FILLED | POSITIVE,
        ),
        Column(
            "asset_value",
            "number",
            "Market-implied value of assets on that day, in the study's currency",
            must=FILLED | POSITIVE,
        ),
        Column("asset_vol", "number", "Yearly volatility of assets, as a fraction", must=FILLED | POSITIVE),
        Column(
            "default_point",
            "number",
            "Projected one year ahead, in the study's currency; every PD uses it",
            must=FILLED | NOT_NEGATIVE,
        ),
        _RATE,
        Column("iterations", "integer", "Rounds until the volatility settled"),
        Column("latest_default_point", "number", "Of the latest statement, in the study's currency"),
    ),
)
BOOK_ASSETS = Table(
    "results.structural_book_assets",
    "Market-implied against book assets, for the calibrated issuers that have `total_assets`",
    (
        _ISSUER,
        Column("period_end", "date", "The day of the latest statement that gives `total_assets`"),
        Column("book_assets", "number", "Those assets, in the study's currency"),
        Column("asset_value", "number", "Market-implied assets, in the study's currency"),
        Column("relative_difference", "number", "(`asset_value` - `book_assets`) / `book_assets`", must=FILLED),
    ),
)
STRUCTURAL_PD = Table(
    "results.structural_pd",
    "Each issuer's risk-neutral probability of default at the horizon, without and with the carbon price",
    (
        _ISSUER,
        *_CASE,
        Column("pd", "number", "Without the carbon price", must=FILLED | FRACTION),
        Column("climate_pd", "number", "With it; none for an issuer without emissions", must=FRACTION),
        Column("distance_to_default", "number", "Without the carbon price, in standard deviations; none without debt"),
        Column("jump_rate", "number", "Expected jumps a year"),
        Column("jump_mean", "number", "Mean log size of a jump; for jump_path, its mean over the years"),
        Column(
            "jump_std",
            "number",
            "Standard deviation of that size; for jump_path, its mean over the years",
            must=NOT_NEGATIVE,
        ),
        Column(
            "downward_probability", "number", "The probability that a jump lowers the assets; none if there is no jump"
        ),
        Column("asset_shock", "number", "For direct_shock, the present value of the cost as a fraction of assets"),
        Column("spread_only_pd", "number", "For jump, `climate_pd` with `jump_mean` at zero and `jump_std` as it is"),
    ),
)
SENSITIVITIES = Table(
    "results.structural_sensitivities",
    "Partial derivatives of the climate PD. Each holds the other three quantities still",
    (
        _ISSUER,
        _SCENARIO,
        Column("channel", "text", "jump or jump_uncompensated", key=True),
        _HORIZON,
        Column("to_asset_value", "number", "Per unit of the study's currency", must=FILLED),
        Column("to_jump_rate", "number", "Per jump a year", must=FILLED),
        Column("to_jump_mean", "number", "Per unit of `jump_mean`", must=FILLED),
        Column("to_jump_std", "number", "Per unit of `jump_std`", must=FILLED),
    ),
)
MARGINS = Table(
    "results.structural_margins",
    "How far the carbon price can rise before an issuer's five-year PD rises by `pd_margin`",
    (
        _ISSUER,
        Column("pd", "number", "The five-year PD without the carbon price", must=FILLED | FRACTION),
        Column(
            "carbon_price_margin",
            "number",
            "A flat rise a tonne, in the study's currency; none if no rise does it",
            must=POSITIVE,
        ),
    ),
)
_GROUP = (
    Column("portfolio", "text", "The portfolio; `All issuers` in a study without positions", key=True),
    Column("group_kind", "text", "portfolio, sector or grade", key=True),
    Column("group_name", "text", "All, a sector, a credit grade or `Not rated`", key=True),
)
SUMMARY = Table(
    "results.structural_summary",
    "PDs, their shifts and expected losses by portfolio, sector and credit grade, over the covered issuers",
    (
        *_GROUP,
        *_CASE,
        Column("issuers", "integer", "Issuers held", must=FILLED),
        Column(
            "covered_issuers", "integer", "Those with a climate PD; for the channel none, those with a PD", must=FILLED
        ),
        Column("exposure", "number", "Gross exposure, of all asset classes"),
        Column(
            "covered_exposure",
            "number",
            "The part of it in covered issuers, neither matured nor defaulted",
            must=NOT_NEGATIVE,
        ),
        Column("pd", "number", "Mean PD, weighted by gross exposure; without positions, equally", must=FRACTION),
        Column("climate_pd", "number", "The same mean of the climate PD", must=FRACTION),
        Column("shift_min", "number", "The smallest shift, climate PD less PD, of any issuer"),
        Column("shift_p05", "number", "The 5th percentile of the issuers' shifts"),
        Column("shift_p25", "number", "The 25th percentile"),
        Column("shift_median", "number", "The median"),
        Column("shift_p75", "number", "The 75th percentile"),
        Column("shift_p95", "number", "The 95th percentile"),
        Column("shift_max", "number", "The largest shift"),
        Column("debt_exposure", "number", "Gross exposure at default in bonds and loans"),
        Column("covered_debt_exposure", "number", "The part of it in covered issuers"),
        Column("expected_loss", "number", "Exposure x LGD x PD of that debt, held to the horizon; shorts offset"),
        Column("climate_expected_loss", "number", "The same with the climate PD"),
        Column("pd_mean", "number", "The mean of the issuers' PDs, each counted once"),
        Column("pd_std", "number", "Their sample standard deviation; none for one issuer"),
        Column("pd_min", "number", "The lowest PD"),
        Column("pd_median", "number", "The median"),
        Column("pd_p75", "number", "The 75th percentile"),
        Column("pd_p95", "number", "The 95th percentile"),
        Column("pd_max", "number", "The highest PD"),
        Column("shift_mean", "number", "The mean of the issuers' shifts, each counted once"),
        Column("shift_std", "number", "Their sample standard deviation; none for one issuer"),
        Column("spread_share", "number", "For jump, the share of the rise in `pd` that is left with no own emissions"),
        Column("top_two_share", "number", "The share of the issuers' weighted rises that the two largest make"),
    ),
)
SCENARIO_MEANS = Table(
    "results.structural_scenario_means",
    "The issuers' mean PD and climate PD, averaged over the scenarios. Each issuer and each scenario counts once",
    (
        *_GROUP,
        Column("channel", "text", "jump, jump_uncompensated, jump_path or direct_shock", key=True),
        _HORIZON,
        Column("scenarios", "integer", "The scenarios in the mean"),
        Column("covered_issuers", "integer", "Issuers with a climate PD"),
        Column("pd", "number", "Without the carbon price", must=FRACTION),
        Column("climate_pd", "number", "With it", must=FILLED | FRACTION),
        Column("shift", "number", "`climate_pd` less `pd`"),
        Column("relative_shift", "number", "`shift` as a fraction of `pd`; none where that is zero"),
    ),
)
