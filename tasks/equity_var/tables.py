"""The result tables of `equity_var`."""

from climrisk.study.input_tables import ESG_GRADES
from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, POSITIVE, Column, Must, Table

_PORTFOLIO = Column("portfolio", "text", "The portfolio", key=True)
_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
_SEGMENT = Column("sector", "text", "The segment's sector: the issuer's own, unless `segments` splits it", key=True)
_VIEW = Column(
    "view",
    "text",
    "systematic_specific or transition_physical",
    key=True,
    choices=("systematic_specific", "transition_physical"),
)
_STRESS = Column("stress", "text", "current or stressed", key=True, choices=("current", "stressed"))
_CORRELATION = Column(
    "correlation", "text", "Of the jumps: none, moderate or high", key=True, choices=("none", "moderate", "high")
)
_HORIZON = Column("horizon_days", "integer", "Trading days ahead", key=True, within=(10, 250))
_RATES = Column(
    "stress",
    "text",
    "calibrated, or one of the scenarios at the paper's rates: current or stressed",
    key=True,
    choices=("calibrated", "current", "stressed"),
)
_CASE = (_PORTFOLIO, _VIEW, _RATES, _CORRELATION)


def _number(name: str, about: str, must: Must = Must.NOTHING) -> Column:
    return Column(name, "number", about, must=must)


def _grade(kind: str, about: str) -> Column:
    return Column(f"{kind}_grade", "text", about, choices=ESG_GRADES)


_RISK = (
    _number("var", "Value at risk with jumps, as a fraction of the portfolio's `base_value`", must=FILLED),
    _number("var_se", "Its standard error", must=FILLED | NOT_NEGATIVE),
    _number("es", "Expected shortfall: the mean loss beyond `var`", must=FILLED),
    _number("es_se", "Its standard error"),
    _number("gbm_var", "Value at risk of the diffusion alone, on the same paths", must=FILLED),
    _number("gbm_var_se", "Its standard error"),
    _number("gbm_es", "Expected shortfall of the diffusion alone"),
    _number("gbm_es_se", "Its standard error"),
)
_COMPENSATED = (
    _number(
        "expected_jump_loss_10d", "What jumps take in one step on average, as a fraction of `base_value`", must=FILLED
    ),
    _number(
        "compensated_var", "Value at risk on the same paths, with that amount added back to each step", must=FILLED
    ),
    _number("compensated_var_se", "Its standard error"),
    _number("compensated_es", "The mean loss beyond `compensated_var`"),
    _number("compensated_es_se", "Its standard error"),
)

EQUITY_SHARES = Table(
    "results.equity_shares",
    "The price history of each share that can be simulated, in the study's currency",
    (
        _ISSUER,
        Column("first_date", "date", "The first price used"),
        Column("last_date", "date", "The last price used"),
        Column("adjusted", "boolean", "Whether the returns are of `adj_close`, and not of `close`"),
        Column("n_returns", "integer", "The number of returns"),
        _number("mean_10d", "Ten times the mean daily simple return; `drift: zero` does not use it", must=FILLED),
        _number(
            "volatility_10d",
            "The standard deviation of daily simple returns, times the root of 10",
            must=FILLED | NOT_NEGATIVE,
        ),
    ),
)
EQUITY_SECTOR_INTENSITIES = Table(
    "results.equity_sector_intensities",
    "Each sector's mean carbon intensity, over the study's issuers that have emissions and revenue",
    (
        Column("sector", "text", "The sector", key=True),
        _number(
            "intensity",
            "Tonnes of CO2e per million of revenue: each scope's mean where reported, added up",
            must=FILLED | NOT_NEGATIVE,
        ),
        Column("scopes", "text", "The scopes that are in it, such as 1+2"),
        Column("n_issuers", "integer", "The issuers behind it"),
    ),
)
EQUITY_GRADES = Table(
    "results.equity_grades",
    "The current grades of each simulated issuer, after fallbacks. A kind that no issuer has is missing",
    (
        _ISSUER,
        _grade("specific", "A (best) to G; A and B are best in class"),
        _grade("transition", "A (best) to G"),
        _grade("physical", "A (best) to G"),
        _number("physical_score", "From 0 (best) to 1, where the grade comes from a score", must=FRACTION),
        Column(
            "borrowed_grades", "text", "The kinds of grade that are a median of others', such as `specific physical`"
        ),
    ),
)
EQUITY_SEGMENTS = Table(
    "results.equity_segments",
    "The parts of each simulated issuer that jump, with their current systematic grades",
    (
        _ISSUER,
        _SEGMENT,
        _number("revenue_share", "The segment's share of the issuer; an issuer's sum to 1", must=FILLED | FRACTION),
        _grade("systematic", "A (best) to G"),
        _number("intensity", "The sector's mean carbon intensity, where the grade comes from it"),
    ),
)
EQUITY_SEGMENT_HAZARDS = Table(
    "results.equity_segment_hazards",
    "The jumps that are simulated, by segment, with the grades of the row's view and stress",
    (
        _ISSUER,
        _SEGMENT,
        _VIEW,
        _STRESS,
        _number("revenue_share", "The segment's share of the issuer"),
        *(
            _grade(kind, "Missing in the view that does not use it")
            for kind in ("systematic", "specific", "transition", "physical")
        ),
        _number("hazard_10d", "Expected jumps in 10 days, spillovers included", must=FILLED | NOT_NEGATIVE),
        _number("spillover_10d", "The part of that which spills over from other sectors", must=NOT_NEGATIVE),
        _number("jump_size", "The fraction of the segment's value that a jump takes", must=FILLED | FRACTION),
    ),
)
EQUITY_HAZARDS = Table(
    "results.equity_hazards",
    "Each issuer's jumps, and how its return answers to their rate",
    (
        _ISSUER,
        _VIEW,
        _STRESS,
        _number(
            "hazard_10d", "Expected jumps in 10 days; with segments, their mean by revenue", must=FILLED | NOT_NEGATIVE
        ),
        _number(
            "jump_size",
            "The fraction that a jump takes; with segments, their mean by revenue and hazard",
            must=FILLED | FRACTION,
        ),
        _number("return_sensitivity_10d", "Derivative of the expected 10-day log return by `hazard_10d`", must=FILLED),
        _number("variance_sensitivity_10d", "Derivative of that return's variance by `hazard_10d`", must=FILLED),
    ),
)
EQUITY_PORTFOLIOS = Table(
    "results.equity_portfolios",
    "The covered equity of each portfolio, in the study's currency",
    (
        _PORTFOLIO,
        Column("n_issuers", "integer", "Issuers with a net position"),
        _number("net_value", "Long less short positions"),
        _number("gross_value", "Long plus short positions, after netting each issuer's"),
        _number(
            "base_value",
            "What VaR is a fraction of: the net value, or the gross where that is over ten times it",
            must=FILLED | POSITIVE,
        ),
    ),
)
EQUITY_COPULAS = Table(
    "results.equity_copulas",
    "The correlation matrix of each portfolio's jumps",
    (
        _PORTFOLIO,
        _CORRELATION,
        Column("kappa", "number", "The weighted average correlation", must=FILLED, within=(-1.000001, 1.000001)),
        _number(
            "repair_distance",
            "Frobenius distance to the nearest correlation matrix, if that replaced it; else 0",
            must=FILLED | NOT_NEGATIVE,
        ),
    ),
)
EQUITY_VAR = Table(
    "results.equity_var",
    "Value at risk and expected shortfall at every step, with and without environmental jumps",
    (*_CASE, _HORIZON, *_RISK, *_COMPENSATED),
)
EQUITY_VAR_LIMITS = Table(
    "results.equity_var_limits",
    "What the risk would be with the long positions in the worst grades sold or capped, on the same paths",
    (
        _PORTFOLIO,
        Column("policy", "text", "exclude or cap", key=True, choices=("exclude", "cap")),
        *_CASE[1:],
        _HORIZON,
        _number(
            "weight_moved",
            "The fraction of `base_value` that goes to the other long positions, else to cash",
            must=FILLED | NOT_NEGATIVE,
        ),
        *_RISK,
        _number("var_change", "`var` less that of the portfolio as it is", must=FILLED),
        *_COMPENSATED,
    ),
)
EQUITY_VAR_DENSITIES = Table(
    "results.equity_var_densities",
    "The density of the portfolio's return at 10, 50, 150 and 250 days, in equal bins",
    (
        *_CASE,
        _HORIZON,
        Column("bin", "integer", "The bin, from 1", key=True),
        _number("portfolio_return", "The bin's middle, as a fraction; here a loss is negative"),
        _number("density", "With jumps", must=FILLED | NOT_NEGATIVE),
        _number("gbm_density", "Of the diffusion alone", must=FILLED),
    ),
)
EQUITY_VAR_CONTRIBUTIONS = Table(
    "results.equity_var_contributions",
    "Incremental VaR by issuer, as fractions of `base_value`. The three parts sum to VaR over the issuers",
    (
        *_CASE,
        _HORIZON,
        _ISSUER,
        _number("weight", "The issuer's net position"),
        _number("market", "Its part of the diffusion's VaR", must=FILLED),
        _number("jump", "Its part of what uncorrelated jumps add", must=FILLED),
        _number("jump_correlation", "Its part of what their correlation adds", must=FILLED),
        _number("total_se", "Standard error of the sum of the three"),
        _number("cash_difference", "VaR less the VaR with the position in cash, before rescaling"),
        _number(
            "pro_rata_difference", "The paper's raw difference, with the position spread over the rest if it can be"
        ),
    ),
)
EQUITY_VOLATILITY = Table(
    "results.equity_volatility",
    "The volatility of the 10-day return by issuer. The two parts sum to it over the issuers",
    (
        *_CASE,
        _ISSUER,
        _number("diffusion", "The issuer's part through the diffusion", must=FILLED),
        _number("jump", "Its part through the jumps", must=FILLED),
    ),
)
RULE_OF_THUMB = Table(
    "results.rule_of_thumb",
    "VaR / diffusion VaR = 1 + linear x + quadratic x^2, at a mean 10-day hazard x and with no correlation",
    (
        _PORTFOLIO,
        _number("linear", "The coefficient of x", must=FILLED),
        _number("quadratic", "The coefficient of x^2", must=FILLED),
        _number("r_squared", "The share of the ratios' variance that the fit explains"),
        _number("largest_hazard_10d", "The x past which the rule is not applied"),
        Column("view", "text", "The view whose current hazards were scaled"),
    ),
)
EQUITY_RULE_POINTS = Table(
    "results.equity_rule_points",
    "The simulations to which the rule of thumb is fitted",
    (
        _PORTFOLIO,
        Column("point", "integer", "The place in `rule_of_thumb_hazards`, from 1", key=True),
        _number("mean_hazard_10d", "The weighted mean of the scaled hazards"),
        _number("ratio", "The median over horizons of VaR / diffusion VaR", must=FILLED),
        _number("ratio_se", "Its standard error, on the high side"),
        _number("fitted_ratio", "The rule's value", must=FILLED | NOT_NEGATIVE),
    ),
)
EQUITY_VAR_SHORTCUTS = Table(
    "results.equity_var_shortcuts",
    "The rule of thumb applied to three ordinary VaRs, beside the simulation. Each VaR is at most 1",
    (
        *_CASE,
        _HORIZON,
        _number("mean_hazard_10d", "The portfolio's mean hazard, by absolute weight", must=FILLED),
        _number("factor", "The rule at that hazard and the copula's kappa", must=NOT_NEGATIVE),
        Column("clamped", "boolean", "Whether the mean hazard is past the rule's range, and was cut to it"),
        _number(
            "clamped_weight",
            "The share of gross value whose own hazard was cut, in the delta-normal adjustment",
            must=FRACTION,
        ),
        _number("simulated_ratio", "What `factor` stands for: the median over horizons of `var` / `gbm_var`"),
        _number("rule_var", "`factor` times `gbm_var`"),
        _number("rule_error", "`rule_var` less the simulated `var`"),
        _number("delta_normal_var", "Unadjusted", must=FILLED),
        _number("adjusted_delta_normal_var", "With each share scaled by the rule at its own hazard, and no kappa"),
        _number("historical_var", "The one-day historical VaR times the root of the days; missing on a short history"),
        _number("adjusted_historical_var", "That times `factor`"),
    ),
)
