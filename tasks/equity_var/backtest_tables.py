"""The result tables of the backtest of `equity_var`."""

from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, Column, Table

_VIEW = (
    Column("portfolio", "text", "The portfolio", key=True),
    Column("view", "text", "systematic_specific or transition_physical", key=True),
)
_VARIANT = Column(
    "variant",
    "text",
    "The law: diffusion, jumps, compensated_jumps, or calibrated_jumps, which are compensated too",
    key=True,
)

BACKTEST = Table(
    "results.equity_backtest",
    "The 10-day VaR against past returns, at today's weights and grades and with moderate correlation",
    (
        *_VIEW,
        _VARIANT,
        Column("periods", "integer", "Ten-day periods that do not overlap"),
        Column("exceptions", "integer", "Periods that lost more than their VaR"),
        Column("expected_exceptions", "number", "`periods` times one less the confidence"),
        Column("kupiec_p", "number", "Kupiec's p-value for that many exceptions", must=FILLED | FRACTION),
        Column(
            "mean_percentile",
            "number",
            "Of the realised returns: 0.5 if the law is right, and more if too gloomy",
            must=FILLED | FRACTION,
        ),
        Column("mean_percentile_se", "number", "Its standard error if the law is right"),
        Column("mean_percentile_p", "number", "The two-sided p-value of its distance from 0.5"),
        Column("is_rejected", "boolean", "Whether either p-value is under 0.025, which makes one test at 5%"),
    ),
)
BACKTEST_PERIODS = Table(
    "results.equity_backtest_periods",
    "Each period of the backtest. Its diffusion is estimated from earlier prices alone",
    (
        *_VIEW,
        _VARIANT,
        Column("period_end", "date", "The period's last day", key=True),
        Column("period_start", "date", "The day of the prices that it starts from"),
        Column(
            "realised_return",
            "number",
            "Of today's weights, as a fraction of `base_value`; a loss is negative",
            must=FILLED,
        ),
        Column("var", "number", "The 10-day value at risk", must=FILLED),
        Column("percentile", "number", "The law's probability of a return below the realised one", must=FRACTION),
        Column("covered_share", "number", "The gross weight with a year of earlier prices; the rest is held as cash"),
    ),
)
BACKTEST_DROPS = Table(
    "results.equity_backtest_drops",
    "Falls of a share by 30% or more in a ten-day period of the history, expected against seen, by today's grade",
    (
        *_VIEW,
        Column("grade_kind", "text", "systematic, specific, transition or physical: each splits all shares", key=True),
        Column("grade", "text", "A (best) to G; with segments, that of the largest", key=True),
        Column("issuers", "integer", "Issuers with that grade"),
        Column("share_periods", "integer", "The periods in which each traded, added up"),
        Column("seen", "integer", "The drops that happened", must=NOT_NEGATIVE),
        Column("expected_without_jumps", "number", "Those that the diffusion alone expects"),
        Column("expected", "number", "Those that the diffusion and the jumps expect", must=FILLED | NOT_NEGATIVE),
        Column("expected_sd", "number", "The standard deviation of that count in the model, from a small simulation"),
        Column("are_too_few", "boolean", "Whether `seen` is over three such deviations below `expected`"),
        Column("calibrated_expected", "number", "`expected` at the calibrated rates", must=FILLED | NOT_NEGATIVE),
        Column("calibrated_expected_sd", "number", "`expected_sd` at the calibrated rates"),
    ),
)
CALIBRATION = Table(
    "results.equity_calibration",
    "The multiple of the jump rates that the count of drops allows. A portfolio with too little history has no row",
    (
        *_VIEW,
        Column(
            "multiple", "number", "The largest, up to 1, at which no grade has too few drops", must=FILLED | FRACTION
        ),
        Column("seen", "integer", "Falls of a share by 30% or more in a ten-day period", must=FILLED | NOT_NEGATIVE),
        Column("expected_without_jumps", "number", "Those that the diffusion alone expects"),
        Column("expected", "number", "Those expected at the rates of the settings", must=FILLED | NOT_NEGATIVE),
        Column("calibrated_expected", "number", "Those expected at the calibrated rates", must=FILLED | NOT_NEGATIVE),
    ),
)
