"""The result tables of `cerm`."""

from climrisk.study.input_tables import CREDIT_GRADES
from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, Column, Table

ECONOMIC_ONLY = "Economic only"
OTHER_ISSUERS = "(other issuers)"

_PORTFOLIO = Column("portfolio", "text", "The portfolio", key=True)
_SCENARIO = Column("scenario", "text", "The scenario; `Economic only` has no sensitivity to climate", key=True)
_HORIZON = Column("horizon_years", "integer", "Losses are summed from year one to this year", key=True)
_CASE = (_PORTFOLIO, _SCENARIO, _HORIZON)
_YEAR = Column("year", "integer", "The year of `as_of` plus t, in which the model's year t ends", key=True)
_FACTOR = Column("factor", "text", "economic, transition or physical:REGION", key=True)
_GROUP = Column("group_name", "text", "A stake, or a sector with sensitivities of its own, and a region", key=True)
_KIND = Column("kind", "text", "The kind of issuer, which decides the migration matrix", key=True)
_ERROR = Column("stressed_loss_se", "number", "Its standard error", must=FILLED | NOT_NEGATIVE)
_LOSSES = (
    Column("expected_loss", "number", "Exact, and not discounted", must=FILLED | NOT_NEGATIVE),
    Column(
        "stressed_loss",
        "number",
        "The `confidence` quantile of the loss of an infinitely fine portfolio",
        must=FILLED | NOT_NEGATIVE,
    ),
    _ERROR,
    Column("capital", "number", "Stressed less expected loss", must=FILLED),
)
_SHARES = (
    Column("expected_loss", "number", "Its part of the expected loss", must=FILLED | NOT_NEGATIVE),
    Column(
        "stressed_loss",
        "number",
        "Its mean loss given that the portfolio loses its stressed loss",
        must=FILLED | NOT_NEGATIVE,
    ),
    _ERROR,
)
_EXPOSURE_YEARS = Column("exposure_years", "number", "The sum of each year's exposure, up to the horizon")
_PREMIUM = (
    _EXPOSURE_YEARS,
    Column("premium_bp", "number", "The climate premium of its contributions, in basis points of its exposure"),
    Column("premium_bp_se", "number", "An upper bound on its standard error"),
)
_CAVEAT = Column("caveat", "text", "Says so where physical risk is not measured, or rests on retracted damages")

CERM_INTENSITIES = Table(
    "results.cerm_intensities",
    "The strength of each factor in each year",
    (
        Column("scenario", "text", "The scenario", key=True),
        _YEAR,
        _FACTOR,
        Column(
            "intensity",
            "number",
            "In percent of GDP: the year's new loss, or the given intensity",
            must=FILLED,
            within=(0, 100),
        ),
        Column("extended", "boolean", "The year lies past the end of a series that is used, which is held flat"),
        Column("gdp_effect", "text", "The setting that applies; always `level` for the `intensities` input"),
        Column(
            "year_share", "number", "The part of the year whose losses count: under 1 where the scenarios end in it"
        ),
        _CAVEAT,
    ),
)
CERM_LATER_INTENSITIES = Table(
    "results.cerm_later_intensities",
    "The intensities of the years that the scenarios have beyond the longest horizon. Only `cerm_drivers` uses them",
    CERM_INTENSITIES.columns,
)
CERM_ISSUERS = Table(
    "results.cerm_issuers",
    "The group and grade of each issuer that the model covers",
    (
        Column("issuer_id", "text", "The issuer", key=True),
        Column("group_name", "text", "Its group", must=FILLED),
        Column("sector", "text", "Its sector", must=FILLED),
        Column("stake", "text", "high stake or low stake", choices=("high stake", "low stake")),
        Column("region", "text", "The region of its physical factor; none if it spreads over all"),
        Column("kind", "text", "corporate, financial or sovereign"),
        Column(
            "grade",
            "text",
            "Its credit grade at the start; with an own PD, the better of the two that it mixes",
            must=FILLED,
            choices=CREDIT_GRADES[:-1],
        ),
        Column("worse_weight", "number", "The weight of the next grade in that mixture; 0 without an own PD"),
        Column("head_id", "text", "Issuers with one head count as one name"),
        Column("nace", "text", "Its NACE code"),
        Column("overrides", "text", "The sectors of `sensitivities` that apply to it, the longest match last, as JSON"),
    ),
)
CERM_SENSITIVITIES = Table(
    "results.cerm_sensitivities",
    "How much each group feels each factor",
    (_GROUP, _YEAR, _FACTOR, Column("sensitivity", "number", "The multiple of the factor's intensity", must=FILLED)),
)
CERM_MIGRATION = Table(
    "results.cerm_migration",
    "The migration matrices of year one, after any repair",
    (
        _KIND,
        Column("from_grade", "text", "The grade at the year's start", key=True),
        Column("to_grade", "text", "The grade at its end", key=True),
        Column("probability", "number", "A fraction", must=FILLED | FRACTION),
    ),
)
CERM_RECOVERY = Table(
    "results.cerm_recovery",
    "The parameters of random recovery, given or fitted; empty where LGDs are fixed",
    (
        Column("mu", "number", "The mean of the recovery rate's probit", must=FILLED),
        Column("sigma", "number", "Its standard deviation", must=FILLED | NOT_NEGATIVE),
        Column("loading", "number", "The recovery's factor loadings as a multiple of the borrower's", must=FILLED),
    ),
)
CERM_GRADES = Table(
    "results.cerm_grades",
    "What each scenario does to the one-year PD and the asset correlation of each grade",
    (
        _SCENARIO,
        _GROUP,
        _KIND,
        _YEAR,
        Column("grade", "text", "The grade at the year's start", key=True),
        Column("pd", "number", "The probability of default in that year", must=FILLED | FRACTION),
        Column(
            "asset_correlation",
            "number",
            "The share of the asset value's variance that the factors explain",
            must=FILLED | FRACTION,
        ),
        _CAVEAT,
    ),
)
CERM_DRIVERS = Table(
    "results.cerm_drivers",
    "All that a group feels of a scenario in a year, in standard deviations of year one's driver without climate",
    (
        Column("scenario", "text", "The scenario", key=True),
        _GROUP,
        _YEAR,
        Column("volatility", "number", "The standard deviation of the group's driver", must=FILLED | NOT_NEGATIVE),
        Column(
            "shift", "number", "How far the driver's mean lies on the harmful side; 0 unless under `drift`", must=FILLED
        ),
        Column("volatility_without_physical", "number", "The volatility with no physical damage", must=FILLED),
        Column("shift_without_physical", "number", "The shift with no physical damage", must=FILLED),
        _CAVEAT,
    ),
)
CERM_LOSS = Table(
    "results.cerm_loss",
    "Each portfolio's default losses up to each horizon",
    (
        *_CASE,
        *_LOSSES,
        Column("premium_bp", "number", "The climate premium, in basis points of `exposure_years`"),
        Column("premium_bp_se", "number", "Its standard error"),
        _EXPOSURE_YEARS,
        Column(
            "herfindahl", "number", "The sum of the issuers' squared shares of exposure, at the start", must=FRACTION
        ),
        Column("granularity_adjustment", "number", "What single names add to the stressed loss; none under renewal"),
        Column("granularity_adjustment_se", "number", "Its standard error"),
        Column("granularity_reliable", "boolean", "False where too few names make the adjustment rough"),
        Column("simulated_mean", "number", "The simulation's estimate of the expected loss, as a check"),
        Column("simulated_mean_se", "number", "Its standard error"),
        Column("paths", "integer", "Paths simulated"),
        Column("expected_loss_without_physical", "number", "The expected loss with no physical damage", must=FILLED),
        _CAVEAT,
    ),
)
CERM_YEARLY_LOSS = Table(
    "results.cerm_yearly_loss",
    "Each portfolio's default losses in each single year",
    (
        _PORTFOLIO,
        _SCENARIO,
        _YEAR,
        Column("exposure", "number", "Scheduled exposure in that year"),
        *_LOSSES,
        Column("maturity_adjustment", "number", "Basel's factor at 2.5 years, averaged over grades by their capital"),
        Column("adjusted_capital", "number", "Capital times the maturity adjustment", must=FILLED),
        Column("adjusted_capital_se", "number", "Its standard error"),
        _CAVEAT,
    ),
)
CERM_CONTRIBUTIONS = Table(
    "results.cerm_contributions",
    "Each group's part of the losses. The parts sum to `cerm_loss`",
    (*_CASE, _GROUP, *_SHARES, *_PREMIUM, _CAVEAT),
)
CERM_SECTOR_CONTRIBUTIONS = Table(
    "results.cerm_sector_contributions",
    "Each sector's part of the losses. The parts sum to `cerm_loss`",
    (*_CASE, Column("sector", "text", "The sector", key=True), *_SHARES, *_PREMIUM, _CAVEAT),
)
CERM_ISSUER_CONTRIBUTIONS = Table(
    "results.cerm_issuer_contributions",
    "Each issuer's part of the losses. The parts sum to `cerm_loss`",
    (
        *_CASE,
        Column("issuer_id", "text", f"The issuer; `{OTHER_ISSUERS}` beyond `listed_issuers`", key=True),
        *_SHARES,
        *_PREMIUM,
        _CAVEAT,
    ),
)
CERM_TAIL_FACTORS = Table(
    "results.cerm_tail_factors",
    "The reverse stress test: each factor's mean over the paths that reach the stressed loss, while exposure lasts",
    (
        *_CASE,
        _YEAR,
        _FACTOR,
        Column("mean", "number", "In standard deviations; below zero is a bad year", must=FILLED),
        Column("mean_se", "number", "Its standard error", must=FILLED),
        _CAVEAT,
    ),
)
CERM_DISTRIBUTION = Table(
    "results.cerm_distribution",
    "A histogram of the simulated loss. Its last bin runs to the worst path",
    (
        *_CASE,
        Column("loss_from", "number", "The bin's lower edge", key=True),
        Column("loss_to", "number", "Its upper edge"),
        Column("probability", "number", "A fraction", must=FILLED, within=(0, 1.000001)),
        Column("beyond_se", "number", "Standard error of the probability of a loss from `loss_from` up"),
        _CAVEAT,
    ),
)
