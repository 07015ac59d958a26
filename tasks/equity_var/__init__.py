"""Equity VaR with environmental jumps."""

from climrisk.engine.step import Model, Scope, Step, model_settings
from climrisk.tasks.equity_var import backtest_tables, tables


def _own(*names: str) -> tuple[str, ...]:
    return model_settings("equity_var", *names)


TABLE_SETTINGS = (
    *("systematic_rates", "specific_multiples", "specific_rates", "transition_rates", "physical_rates"),
    *("intensity_edges", "physical_edges", "intensity_stress", "specific_notches"),
    *("transition_notches", "other_sector_notches", "insurer_sectors", "insurer_factor"),
    *("exposed_countries", "exposed_country_factor", "other_country_factor"),
)
_JUMP_SIZE = _own("jump_shape", "smallest_jump", "largest_jump", "jump_slope", "jump_decay")
_SIMULATION = ("seed", *_own("paths", "confidence", "drift", "segment_correlation"))
_FUNDS: dict[str, Scope] = {
    "inputs.holdings": "all",
    "inputs.closes": "all",
    "inputs.other_closes": "all",
    "inputs.listings": "selection",
    "results.equity_shares": "all",
    "results.equity_grades": "all",
    "results.equity_segment_hazards": "all",
}
_CALIBRATED_FUNDS: dict[str, Scope] = {**_FUNDS, backtest_tables.CALIBRATION.name: "all"}

MODEL = Model(
    name="equity_var",
    requires=("positions", "prices", "esg_ratings"),
    steps=(
        Step(
            name="equity_var.screen",
            stage="validate",
            about="Measures each share's price history, or finds why it cannot be used",
            run="climrisk.tasks.equity_var.screen:run",
            reads={
                "inputs.closes": "issuer",
                "inputs.other_closes": "issuer",
                "inputs.listings": "selection",
                "inputs.price_faults": "selection",
                "inputs.holdings": "selection",
            },
            writes=(tables.EQUITY_SHARES,),
            settings=("as_of", *_own("history_years", "min_returns")),
        ),
        Step(
            name="equity_var.intensities",
            stage="validate",
            about="Averages carbon intensity by sector",
            run="climrisk.tasks.equity_var.intensities:run",
            reads={
                "inputs.profiles": "all",
                "inputs.latest_emissions": "all",
                "inputs.emission_faults": "selection",
                "inputs.financials": "all",
                "inputs.financial_faults": "selection",
                "inputs.fx_rates": "all",
            },
            writes=(tables.EQUITY_SECTOR_INTENSITIES,),
            settings=_own("intensity_scopes"),
        ),
        Step(
            name="equity_var.grades",
            stage="validate",
            about="Gives each issuer and segment its grades, and records the coverage",
            run="climrisk.tasks.equity_var.grades:run",
            reads={
                # A missing grade takes a median of the others.
                "inputs.esg_grades": "all",
                "inputs.profiles": "all",
                "inputs.segments": "issuer",
                "inputs.fx_rates": "all",
                "inputs.holdings": "selection",
                "results.equity_shares": "selection",
                "results.equity_sector_intensities": "all",
            },
            writes=(tables.EQUITY_GRADES, tables.EQUITY_SEGMENTS),
            settings=("currency", *_own("intensity_edges", "physical_edges")),
        ),
        Step(
            name="equity_var.hazards",
            stage="calibrate",
            about="Turns grades into hazard rates and jump sizes, now and under stress",
            run="climrisk.tasks.equity_var.hazards:run",
            reads={
                "results.equity_grades": "all",
                "results.equity_segments": "all",
                "inputs.profiles": "all",
                "inputs.fx_rates": "all",
            },
            writes=(tables.EQUITY_SEGMENT_HAZARDS, tables.EQUITY_HAZARDS),
            settings=("currency", "nace_revision", *_own(*TABLE_SETTINGS, "spillovers"), *_JUMP_SIZE),
        ),
        Step(
            name="equity_var.backtest",
            stage="simulate",
            about="Calibrates the rates of jumps to the price history, and tests the ten-day VaR against it",
            run="climrisk.tasks.equity_var.backtest:run",
            reads={**_FUNDS, "inputs.profiles": "selection"},
            writes=(
                *(backtest_tables.BACKTEST, backtest_tables.BACKTEST_PERIODS),
                *(backtest_tables.BACKTEST_DROPS, backtest_tables.CALIBRATION),
            ),
            settings=(*_SIMULATION, "nace_revision", *_own("moderate_correlation", "related_sectors")),
        ),
        Step(
            name="equity_var.simulate",
            stage="simulate",
            about="Simulates each portfolio, splits its risk by issuer, and tries an exclusion list and a cap",
            run="climrisk.tasks.equity_var.simulate:run",
            reads={**_CALIBRATED_FUNDS, "inputs.profiles": "selection", backtest_tables.BACKTEST.name: "selection"},
            writes=(
                *(tables.EQUITY_PORTFOLIOS, tables.EQUITY_COPULAS, tables.EQUITY_VAR, tables.EQUITY_VAR_DENSITIES),
                *(tables.EQUITY_VAR_CONTRIBUTIONS, tables.EQUITY_VOLATILITY, tables.EQUITY_VAR_LIMITS),
            ),
            settings=(
                *_SIMULATION,
                "nace_revision",
                *_own("moderate_correlation", "high_correlation", "related_sectors"),
                *_own("contribution_horizons", "worst_grades", "worst_grades_cap"),
            ),
        ),
        Step(
            name="equity_var.rule_of_thumb",
            stage="simulate",
            about="Fits the rule of thumb, and applies it to delta-normal and historical VaR",
            run="climrisk.tasks.equity_var.rule_of_thumb:run",
            reads={**_CALIBRATED_FUNDS, "results.equity_var": "all", "results.equity_copulas": "all"},
            writes=(tables.RULE_OF_THUMB, tables.EQUITY_RULE_POINTS, tables.EQUITY_VAR_SHORTCUTS),
            settings=(*_SIMULATION, *_JUMP_SIZE, *_own("rule_of_thumb_hazards")),
        ),
    ),
)
