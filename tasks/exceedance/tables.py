"""The result tables of `exceedance`."""

from climrisk.study.tables import FILLED, FINITE, FRACTION, NOT_NEGATIVE, Column, Table

_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
_IMPACT = Column("impact", "text", "power (the paper's) or carbon_cost", key=True, choices=("power", "carbon_cost"))
_HORIZON = Column("horizon_years", "integer", "Years from `as_of`", key=True)
_THRESHOLD = Column("threshold", "number", "The threshold of the latest period used, in tonnes of CO2e a period")
_SHAPE = Column("shape", "number", "Shape of the generalized Pareto distribution of an exceedance's size")
_SCALE = Column("scale", "number", "Its scale, in tonnes of CO2e")
_BASE_KIND = Column(
    "base_kind",
    "text",
    "What the base PD is: real-world (from a grade or own PD), risk-neutral (from a spread), set (by the settings),"
    " or unknown (it has none of these, and `pd` is only what exceedances add)",
)

HISTORY = Table(
    "results.exceedance_history",
    "The periods that the model uses, each with its threshold",
    (
        _ISSUER,
        Column("period_end", "date", "The period's last day", key=True),
        Column("emissions", "number", "Scope 1, in tonnes of CO2e", must=FILLED | NOT_NEGATIVE | FINITE),
        Column(
            "threshold",
            "number",
            "In tonnes of CO2e. Emissions strictly above it are an exceedance",
            must=FILLED | NOT_NEGATIVE | FINITE,
        ),
        Column("planned", "boolean", "The period comes from `emission_plans`"),
    ),
)
ISSUERS = Table(
    "results.exceedance_issuers",
    "The issuers that the model covers, and what their histories are like",
    (
        _ISSUER,
        Column("sector", "text", "The sector within which its exceedances are pooled", must=FILLED),
        Column("threshold_source", "text", "allowance, set or quantile", choices=("allowance", "set", "quantile")),
        Column("periods_per_year", "number", "1 for a yearly series, 12 for a monthly one", must=FILLED),
        Column("short_history", "boolean", "The rate comes from a quantile of too few periods, and says nothing"),
        Column(
            "in_pools", "boolean", "True for one of the issuers that share a parent's emissions, so they count once"
        ),
    ),
)
BASE_HAZARD = Table(
    "results.exceedance_base_hazard",
    "Each issuer's hazard without exceedances: the PD curve of its grade, or a CIR process",
    (
        _ISSUER,
        Column("source", "text", "grade (or own PD), spread, set or none", choices=("spread", "grade", "set", "none")),
        Column("spread_bp", "number", "The mean spread of its bonds, where the level is fitted to that"),
        Column("grade_pd", "number", "Its one-year PD in `inputs.borrowers`, where its PD curve is used"),
        Column("fitted_years", "number", "The horizon at which survival matches the spread"),
        Column(
            "level",
            "number",
            "The long-run CIR hazard, per year; missing where the PD curve is used",
            must=NOT_NEGATIVE | FINITE,
        ),
        Column("start", "number", "Today's CIR hazard, per year", must=NOT_NEGATIVE | FINITE),
        _BASE_KIND,
    ),
)
BASE_CURVES = Table(
    "results.exceedance_base_curves",
    "The credit book's PD curve of each issuer whose base hazard comes from its grade or own PD",
    (
        _ISSUER,
        Column("year", "integer", "The year after `as_of`, from 1", key=True),
        Column("pd", "number", "The probability of default in that year, given survival", must=FILLED | FRACTION),
    ),
)
FIT = Table(
    "results.exceedance_fit",
    "How often each issuer exceeds its threshold, and by how much. Shape and scale are missing where `sample` is none",
    (
        _ISSUER,
        _THRESHOLD,
        Column("n_exceedances", "integer", "Periods with emissions strictly above the threshold", must=FILLED),
        Column(
            "rate",
            "number",
            "Exceedances per year observed, unless the setting `rate` replaces it",
            must=FILLED,
            within=(0, 366),
        ),
        _SHAPE,
        _SCALE,
        Column("pooled", "boolean", "Whether shape and scale come from a pool of issuers", must=FILLED),
        Column(
            "shape_se", "number", "Standard error of the shape, where the method gives one", must=NOT_NEGATIVE | FINITE
        ),
        Column(
            "scale_se", "number", "Standard error of the scale, where the method gives one", must=NOT_NEGATIVE | FINITE
        ),
        Column("sample", "text", "Whose exceedances were fitted: issuer, sector, all or none"),
        Column("sample_size", "integer", "How many exceedances were fitted"),
        Column(
            "method",
            "text",
            "likelihood, moments, exponential (from one value), set (by the settings) or none",
            choices=("likelihood", "moments", "exponential", "set", "none"),
        ),
        Column("years_observed", "number", "The length of the periods used. Gaps do not count"),
        Column("mean_emissions", "number", "Mean of those periods, in tonnes of CO2e. It scales a pooled fit back"),
        Column("n_periods", "integer", "The periods used"),
        Column("planned_periods", "integer", "How many of them come from `emission_plans`"),
    ),
)
IMPACTS = Table(
    "results.exceedance_impacts",
    "What an exceedance of y tonnes adds to each issuer's cumulative hazard: weight times y to the power",
    (
        _ISSUER,
        _IMPACT,
        Column(
            "weight",
            "number",
            "c: 1, or the rise in the five-year structural PD from paying for one tonne",
            must=FILLED | NOT_NEGATIVE | FINITE,
        ),
        Column("power", "number", "p", must=FILLED),
        Column("leads", "boolean", "Whether this impact's PDs count in the portfolio figures and headlines"),
    ),
)
PD = Table(
    "results.exceedance_pd",
    "Each issuer's cumulative probability of default",
    (
        _ISSUER,
        _IMPACT,
        _HORIZON,
        Column("pd", "number", "From the base hazard and future exceedances", must=FILLED | FRACTION),
        Column("base_pd", "number", "From the base hazard alone", must=FILLED | FRACTION),
        Column(
            "pd_given_past",
            "number",
            "Like `pd`, and with the further growth of past exceedances' effects",
            must=FILLED | FRACTION,
        ),
        _BASE_KIND,
    ),
)
PORTFOLIO = Table(
    "results.exceedance_portfolio",
    "Mean PDs, over the issuers for which the impact leads. Weighted by gross exposure; equally without positions",
    (
        Column("portfolio", "text", "The portfolio", key=True),
        _IMPACT,
        _HORIZON,
        Column(
            "pd", "number", "`base_pd` plus `pd_rise`; the rise alone where no base PD is known", must=FILLED | FRACTION
        ),
        Column(
            "base_pd", "number", "From the base hazard alone, over the issuers whose base PD is known", must=FRACTION
        ),
        Column("n_issuers", "integer", "Issuers in the means"),
        Column(
            "covered_share",
            "number",
            "Their share of the portfolio's gross exposure; none without positions",
            must=FRACTION,
        ),
        Column("pd_rise", "number", "What future exceedances add, over all the issuers", must=FILLED),
        Column("unknown_base_share", "number", "The share of their weight that has no base PD"),
        Column("risk_neutral_share", "number", "The share of their weight whose base PD comes from a spread"),
    ),
)
REVERSE_STRESS = Table(
    "results.exceedance_reverse_stress",
    "The rate of exceedances at which an issuer's PD reaches a target, at each threshold",
    (
        _ISSUER,
        _IMPACT,
        Column("threshold_multiple", "number", "The threshold as a multiple of the issuer's own", key=True),
        Column("target_pd", "number", "The cumulative PD to be reached", key=True),
        Column("horizon_years", "integer", "Years within which it is reached"),
        _THRESHOLD,
        _SHAPE,
        _SCALE,
        Column("observed_rate", "number", "Exceedances of this threshold per year observed", must=FILLED),
        Column(
            "rate",
            "number",
            "Exceedances a year that give the target; missing where none would",
            must=NOT_NEGATIVE | FINITE,
        ),
        Column(
            "outcome",
            "text",
            "reached; base_hazard (that alone reaches the target, so the rate is 0); out_of_reach (it takes more than"
            " one exceedance a period); or no_sizes (there is no size distribution at this threshold)",
            choices=("reached", "base_hazard", "out_of_reach", "no_sizes"),
        ),
    ),
)
DETAIL = Table(
    "results.exceedance_detail",
    "The issuers that get diagnostics, sensitivities and simulated paths",
    (_ISSUER, Column("position", "integer", "Its place in the report, from 1", must=FILLED)),
)
DIAGNOSTICS = Table(
    "results.exceedance_diagnostics",
    "Points of the diagnostic plots of the sample behind an issuer's fit. A pool is scaled to the issuer's tonnes",
    (
        _ISSUER,
        Column("plot", "text", "mean_excess, shape, modified_scale or quantile", key=True),
        Column("point", "integer", "The point's place, from 1", key=True),
        Column("x", "number", "Tonnes by which the threshold is moved; for `quantile`, the fitted size", must=FILLED),
        Column(
            "y", "number", "The mean excess, the shape, scale less shape times x, or the observed size", must=FILLED
        ),
        Column("y_se", "number", "Its standard error, where there is one", must=NOT_NEGATIVE | FINITE),
    ),
)
SENSITIVITY = Table(
    "results.exceedance_sensitivity",
    "The PD with one parameter changed at a time",
    (
        _ISSUER,
        _IMPACT,
        Column("parameter", "text", "rate, alpha, shape or scale", key=True),
        Column("value", "number", "The parameter's value. The issuer's own is among them", key=True),
        _HORIZON,
        Column("pd", "number", "From the base hazard and future exceedances", must=FILLED | FRACTION),
    ),
)
SIMULATION = Table(
    "results.exceedance_simulation",
    "The distribution of simulated default times, as a check on `exceedance_pd`",
    (
        _ISSUER,
        _IMPACT,
        _HORIZON,
        Column("pd", "number", "The share of paths that default within the horizon", must=FILLED | FRACTION),
        Column("pd_se", "number", "Its standard error", must=FILLED),
    ),
)
PATHS = Table(
    "results.exceedance_paths",
    "The first few simulated paths. Both impacts share their exceedances",
    (
        _ISSUER,
        _IMPACT,
        Column("path", "integer", "The path, from 1", key=True),
        Column("time_years", "number", "Years from `as_of`, in quarters", key=True),
        Column("hazard", "number", "The cumulative hazard H", must=FILLED | NOT_NEGATIVE | FINITE),
        Column("survival", "number", "exp(-H)", must=FRACTION),
        Column("default_time_years", "number", "When this path defaults; missing if not within the longest horizon"),
    ),
)
