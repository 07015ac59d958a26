"""The result tables of `irc`."""

from climrisk.study.input_tables import CREDIT_GRADES
from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, Column, Must, Table

VARIANTS = ("base", "factors", "pd", "combined")
KINDS = ("corporate", "financial", "sovereign")
UNGRADED = "ungraded"

_PORTFOLIO = Column("portfolio", "text", "The portfolio", key=True)
_VARIANT = Column(
    "variant",
    "text",
    "base; factors (environmental factors); pd (adjusted PDs); or combined (both)",
    key=True,
    choices=("base", "factors", "pd", "combined"),
)
_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
_KIND = Column("kind", "text", "corporate, financial or sovereign", key=True)
_GRADE = Column("grade", "text", "AAA to CCC", key=True)
_TO_GRADE = Column("to_grade", "text", "The grade after a year, AAA to D", key=True)
_GREENNESS = Column("greenness", "text", "green, non_green or brown", key=True)
_FACTOR = Column("factor", "text", "The factor", key=True)


def _estimate(
    name: str, about: str, must: Must = Must.NOTHING, error_must: Must = Must.NOTHING
) -> tuple[Column, Column]:
    error = Column(f"{name}_se", "number", f"The standard error of `{name}`", must=error_must)
    return Column(name, "number", about, must=must), error


ISSUERS = Table(
    "results.irc_issuers",
    "The issuers whose bonds and loans the charge covers",
    (
        _ISSUER,
        Column("sector", "text", "Its sector", must=FILLED),
        Column("kind", "text", "corporate, financial or sovereign", must=FILLED),
        Column("grade", "text", "Its credit grade, AAA to CCC", choices=CREDIT_GRADES[:-1]),
        Column("environmental_grade", "text", "A (best) to G, if it has one"),
        Column(
            "greenness",
            "text",
            "green, non_green, brown or ungraded",
            choices=("green", "non_green", "brown", "ungraded"),
        ),
        Column(
            "own_pd", "number", "Its own PD, where `grade` is the nearest; or that of its notch's row in `migration`"
        ),
        Column("head_id", "text", "Issuers with one head share one random draw"),
    ),
)
FACTORS = Table(
    "results.irc_factors",
    "The factors that drive creditworthiness",
    (
        _FACTOR,
        Column(
            "position", "integer", "Its place among the factors, from 1; the market factors come first", must=FILLED
        ),
        Column("role", "text", "market or environmental", choices=("market", "environmental")),
        Column("construction", "text", "Where its returns come from"),
    ),
)
FACTOR_CORRELATIONS = Table(
    "results.irc_factor_correlations",
    "The correlation of each two factors' daily returns",
    (
        _FACTOR,
        Column("other_factor", "text", "The other factor", key=True),
        Column("correlation", "number", "Zero where one of the two has no history", must=FILLED),
        Column("p_value", "number", "Of the test that it is zero; none where it was not observed", must=FRACTION),
    ),
)
LOADINGS = Table(
    "results.irc_loadings",
    "Each issuer's loadings on the standardised factors, as they are simulated",
    (
        _ISSUER,
        Column("factor_set", "text", "market (variants base and pd), or extended by the environmental ones", key=True),
        _FACTOR,
        *_estimate(
            "loading", "Of the standardised return, after the cap on R squared", must=FILLED, error_must=NOT_NEGATIVE
        ),
    ),
)
REGRESSIONS = Table(
    "results.irc_regressions",
    "Where each issuer's loadings come from, and how well they fit",
    (
        _ISSUER,
        Column(
            "source",
            "text",
            "prices, spreads, loadings (the input), sector_mean, basel, or group (another member's)",
            choices=("prices", "spreads", "loadings", "sector_mean", "basel", "group"),
        ),
        Column("observations", "integer", "Daily returns in its regression"),
        Column("r_squared", "number", "On the market factors, before the cap of 0.95", must=FILLED | FRACTION),
        Column("adjusted_r_squared", "number", "The same, adjusted for the number of factors"),
        Column("extended_r_squared", "number", "On all factors, before the cap", must=FILLED | FRACTION),
        Column("extended_adjusted_r_squared", "number", "The same, adjusted for the number of factors"),
        Column("p_value", "number", "Of the F test that the environmental factors explain nothing", must=FRACTION),
    ),
)
GREEN_PREMIUM = Table(
    "results.irc_green_premium",
    "The spread panel's bonds with 2 to 7 years to maturity, by kind, grade and greenness",
    (
        _KIND,
        _GRADE,
        _GREENNESS,
        Column("observations", "integer", "Rows of the panel"),
        Column("issuers", "integer", "Distinct issuers among them"),
        Column("spread_bp", "number", "Their mean spread", must=FILLED),
        Column(
            "overall_spread_bp",
            "number",
            "The mean spread of the kind and grade, of any greenness or none",
            must=FILLED,
        ),
        Column(
            "p_value",
            "number",
            "Of a difference between classes, after Holm's correction; none if untested",
            must=FRACTION,
        ),
    ),
)
PD = Table(
    "results.irc_pd",
    "One-year PDs before and after the adjustment for greenness",
    (
        _KIND,
        _GRADE,
        _GREENNESS,
        Column(
            "pd", "number", "Of the migration matrix, floored at 0.01%", must=FILLED, within=(9.99999e-05, 1.000000001)
        ),
        Column("ratio", "number", "What the matrix's PD is multiplied by, before the floor", must=FILLED),
        Column("adjusted_pd", "number", "The result", must=FILLED, within=(9.99999e-05, 1.000000001)),
        Column("source", "text", "measured, borrowed, given (in `pd_ratios`) or unadjusted"),
        Column("source_grade", "text", "The grade in which the ratio was measured"),
    ),
)
MIGRATION = Table(
    "results.irc_migration",
    "The cube of migration probabilities. The variants base and factors take every issuer as ungraded",
    (
        _KIND,
        Column("greenness", "text", "green, non_green, brown or ungraded", key=True),
        _GRADE,
        _TO_GRADE,
        Column("probability", "number", "Over one year", must=FILLED),
    ),
)
GRADE_SPREADS = Table(
    "results.irc_grade_spreads",
    "The spreads that price a migration. Empty where `pnl_matrix` does",
    (
        _GRADE,
        Column("spread_bp", "number", "In basis points", must=FILLED | NOT_NEGATIVE),
        Column("source", "text", "given, panel, interpolated, raised (to a better grade's) or assumed"),
    ),
)
LOSSES = Table(
    "results.irc_losses",
    "What a portfolio loses on an issuer in each grade that it may end the year in. A gain is negative",
    (
        _PORTFOLIO,
        _ISSUER,
        _TO_GRADE,
        Column(
            "exposure", "number", "The net covered exposure to the issuer, the same for each `to_grade`", must=FILLED
        ),
        Column(
            "loss",
            "number",
            "Summed over its positions. A short that matures before the longs counts in part",
            must=FILLED,
        ),
        Column("low_lgd_loss", "number", "With every LGD a fifth lower", must=FILLED),
        Column("high_lgd_loss", "number", "With every LGD a fifth higher, up to 100%", must=FILLED),
    ),
)
IRC = Table(
    "results.irc",
    "The 99.9% quantile of one year's loss",
    (
        _PORTFOLIO,
        _VARIANT,
        Column(
            "measure",
            "text",
            "irc (migration and default), migration or default",
            key=True,
            choices=("irc", "migration", "default"),
        ),
        *_estimate("value", "The quantile", must=FILLED, error_must=FILLED | NOT_NEGATIVE),
        *_estimate("expected_shortfall", "The mean of the worst 0.1% of losses", must=FILLED),
        *_estimate(
            "change",
            "`value` less that of the base variant, on the same random numbers",
            must=FILLED,
            error_must=FILLED | NOT_NEGATIVE,
        ),
        *_estimate("index_value", "`value`, where the base variant's irc is 100; none unless that is positive"),
        Column("paths", "integer", "Simulated years"),
    ),
)
EFFECTS = Table(
    "results.irc_effects",
    "The parts of the combined charge that are due to each extension",
    (
        _PORTFOLIO,
        Column("effect", "text", "pd (pd less base), factors (combined less pd), or both (their sum)", key=True),
        *_estimate(
            "value",
            "The difference between the two charges; none where `irc_portfolios` has it as not measured",
            error_must=NOT_NEGATIVE,
        ),
        *_estimate("share", "As a fraction of the combined charge", error_must=NOT_NEGATIVE),
    ),
)
CONTRIBUTIONS = Table(
    "results.irc_contributions",
    "Each issuer's mean loss when the portfolio loses its charge. They sum to the measure irc",
    (
        _PORTFOLIO,
        _VARIANT,
        _ISSUER,
        *_estimate("value", "The contribution; negative for a hedge", must=FILLED, error_must=FILLED | NOT_NEGATIVE),
    ),
)
GROUP_CONTRIBUTIONS = Table(
    "results.irc_group_contributions",
    "The contributions by sector and by greenness. Each dimension sums to the measure irc",
    (
        _PORTFOLIO,
        _VARIANT,
        Column("dimension", "text", "sector or greenness", key=True, choices=("sector", "greenness")),
        Column("group_name", "text", "The sector, or green, non_green, brown or ungraded", key=True),
        Column("exposure", "number", "The group's net covered exposure", must=FILLED),
        *_estimate("value", "The contribution", must=FILLED, error_must=FILLED | NOT_NEGATIVE),
    ),
)
TAIL = Table(
    "results.irc_tail",
    "The tail of the loss from migration and default",
    (
        _PORTFOLIO,
        _VARIANT,
        Column("loss", "number", "A level of loss", key=True),
        *_estimate("probability", "That the year's loss is greater", must=FILLED | FRACTION, error_must=FILLED),
    ),
)
DEFAULT_MOMENTS = Table(
    "results.irc_default_moments",
    "The exact mean and variance of default losses, beside the simulated ones",
    (
        _PORTFOLIO,
        _VARIANT,
        Column("exact_mean", "number", "The sum of PD times exposure times LGD", must=FILLED),
        *_estimate("simulated_mean", "From the weighted paths", must=FILLED, error_must=NOT_NEGATIVE),
        Column(
            "exact_variance", "number", "From every pair's probability of joint default", must=FILLED | NOT_NEGATIVE
        ),
        *_estimate("simulated_variance", "From the weighted paths", must=FILLED),
    ),
)
BASEL = Table(
    "results.irc_basel",
    "The charge with one factor and Basel's corporate correlation, in place of the calibrated loadings",
    (
        _PORTFOLIO,
        Column("variant", "text", "base, or pd (adjusted PDs)", key=True),
        Column("measure", "text", "irc (migration and default), migration or default", key=True),
        *_estimate("value", "The quantile", must=FILLED, error_must=NOT_NEGATIVE),
    ),
)
PORTFOLIOS = Table(
    "results.irc_portfolios",
    "How each portfolio was simulated, and how to read its figures",
    (
        _PORTFOLIO,
        Column("issuers", "integer", "Its covered issuers"),
        Column("pooled_issuers", "integer", "Those simulated in pools, and not one by one", must=NOT_NEGATIVE),
        Column("covered_share", "number", "Of its gross exposure at default in bonds and loans"),
        Column(
            "leading_measure",
            "text",
            "default where loans are over half of the covered exposure; else irc",
            must=FILLED,
        ),
        Column("has_basel_loadings", "boolean", "Whether the calibration itself fell back on Basel's correlation"),
        Column("pd_effect_needs", "text", "The input that would measure the effect on PDs; none if it was measured"),
        Column("factor_effect_needs", "text", "The same for the environmental factors"),
    ),
)
CAPITAL = Table(
    "results.irc_capital",
    "The larger of this charge and the mean of the charges reported in the quarter",
    (
        _PORTFOLIO,
        _VARIANT,
        Column("charge", "number", "The measure irc", must=FILLED),
        Column("quarter_mean", "number", "Of `irc_history` in the three months to `as_of`; none without such rows"),
        Column("observations", "integer", "The charges in that mean"),
        Column("capital", "number", "The larger of the two", must=FILLED),
    ),
)
SENSITIVITIES = Table(
    "results.irc_sensitivities",
    "The combined charge under other assumptions, each changed alone",
    (
        _PORTFOLIO,
        Column(
            "parameter",
            "text",
            "pd, lgd, correlation, copula or green_grade",
            key=True,
            choices=("pd", "lgd", "correlation", "copula", "green_grade"),
        ),
        Column("assumption", "text", "What it is changed to", key=True),
        *_estimate("value", "The charge", must=FILLED, error_must=NOT_NEGATIVE),
        *_estimate(
            "change",
            "Against the unchanged charge, which is simulated again beside it",
            must=FILLED,
            error_must=FILLED | NOT_NEGATIVE,
        ),
        *_estimate("relative_change", "The same as a fraction"),
    ),
)
