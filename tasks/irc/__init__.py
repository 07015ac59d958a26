"""The environmental incremental risk charge."""

from climrisk.engine.step import Model, Scope, Step, model_settings
from climrisk.tasks.irc import tables

_CLASSES = model_settings("irc", "green_grade", "brown_grade")
_HISTORY = ("as_of", *model_settings("irc", "history_years"))
_FACTORS = model_settings("irc", "market_factors", "green_factors", "brown_factors")
_RATIOS = model_settings("irc", "pd_ratios", "significance", "lgd")
_SIMULATION = ("seed", *model_settings("irc", "paths", "copula", "degrees_of_freedom", "pool_above"))

_FACTOR_READS: dict[str, Scope] = {
    "inputs.profiles": "all",
    "inputs.esg_grades": "all",
    "inputs.closes": "all",
    "inputs.price_faults": "selection",
    "inputs.factors": "all",
    "inputs.loadings": "sector",
    "inputs.spreads": "sector",
}
_PANEL_READS: dict[str, Scope] = dict.fromkeys(
    ("inputs.spreads", "inputs.issuers", "inputs.credit_grades", "inputs.esg_grades"), "all"
)
_BOOK_READS: dict[str, Scope] = {
    table.name: "all"
    for table in (
        tables.ISSUERS,
        tables.FACTORS,
        tables.FACTOR_CORRELATIONS,
        tables.LOADINGS,
        tables.MIGRATION,
        tables.LOSSES,
    )
}

MODEL = Model(
    name="irc",
    requires=("positions", "credit_ratings"),
    steps=(
        Step(
            name="irc.screen",
            stage="validate",
            about="Finds the grade and greenness of each issuer of a bond or loan, or why it is left out",
            run="climrisk.tasks.irc.screen:run",
            reads={
                "inputs.credit_book": "selection",
                "inputs.profiles": "issuer",
                "inputs.borrowers": "issuer",
                "inputs.esg_grades": "issuer",
                "inputs.factors": "selection",
                "inputs.loadings": "selection",
                "inputs.irc_history": "selection",
            },
            writes=(tables.ISSUERS,),
            settings=(*_HISTORY, *_CLASSES, *_FACTORS),
        ),
        Step(
            name="irc.loadings",
            stage="calibrate",
            about="Builds the factors, and regresses each issuer's returns on them",
            run="climrisk.tasks.irc.loadings:run",
            reads={tables.ISSUERS.name: "sector", "inputs.migration_matrices": "all", **_FACTOR_READS},
            writes=(tables.FACTORS, tables.FACTOR_CORRELATIONS, tables.LOADINGS, tables.REGRESSIONS),
            settings=(*_HISTORY, *_FACTORS, *model_settings("irc", "green_grade")),
        ),
        Step(
            name="irc.probabilities",
            stage="calibrate",
            about="Measures the green premium in bond spreads, and adjusts the PDs by it",
            run="climrisk.tasks.irc.probabilities:run",
            reads={tables.ISSUERS.name: "selection", "inputs.migration_matrices": "all", **_PANEL_READS},
            writes=(tables.GREEN_PREMIUM, tables.PD, tables.MIGRATION),
            settings=(*_HISTORY, *_CLASSES, *_RATIOS),
        ),
        Step(
            name="irc.grade_spreads",
            stage="calibrate",
            about="Finds the spread of each credit grade",
            run="climrisk.tasks.irc.grade_spreads:run",
            reads={**_PANEL_READS, "inputs.esg_grades": "selection"},
            writes=(tables.GRADE_SPREADS,),
            settings=(*_HISTORY, *model_settings("irc", "grade_spreads_bp", "pnl_matrix")),
        ),
        Step(
            name="irc.revalue",
            stage="calibrate",
            about="Values each position in each grade, and sums the losses by issuer",
            run="climrisk.tasks.irc.revalue:run",
            reads={"inputs.credit_book": "issuer", tables.ISSUERS.name: "issuer", tables.GRADE_SPREADS.name: "all"},
            writes=(tables.LOSSES,),
            settings=model_settings("irc", "lgd", "pnl_matrix", "default_duration_years"),
        ),
        Step(
            name="irc.simulate",
            stage="simulate",
            about="Simulates a year of migrations and defaults in the four variants",
            run="climrisk.tasks.irc.simulate:run",
            needs=(tables.LOSSES.name,),
            reads={
                **_BOOK_READS,
                tables.PD.name: "selection",
                tables.GREEN_PREMIUM.name: "selection",
                "inputs.credit_book": "selection",
                "inputs.borrowers": "selection",
            },
            writes=(
                tables.IRC,
                tables.EFFECTS,
                tables.CONTRIBUTIONS,
                tables.GROUP_CONTRIBUTIONS,
                tables.TAIL,
                tables.DEFAULT_MOMENTS,
                tables.BASEL,
                tables.PORTFOLIOS,
            ),
            settings=_SIMULATION,
        ),
        Step(
            name="irc.capital",
            stage="simulate",
            about="Compares the charge with the quarter's mean",
            run="climrisk.tasks.irc.capital:run",
            reads={tables.IRC.name: "all", tables.PORTFOLIOS.name: "selection", "inputs.irc_history": "all"},
            writes=(tables.CAPITAL,),
            settings=("as_of",),
        ),
        Step(
            name="irc.sensitivities",
            stage="simulate",
            about="Recomputes the charge under other PDs, LGDs, correlations, copula and green threshold",
            run="climrisk.tasks.irc.sensitivities:run",
            reads={
                **_FACTOR_READS,
                **_PANEL_READS,
                **_BOOK_READS,
                tables.PORTFOLIOS.name: "selection",
                "inputs.loadings": "all",
                "inputs.migration_matrices": "all",
            },
            writes=(tables.SENSITIVITIES,),
            settings=(*_HISTORY, *_CLASSES, *_FACTORS, *_RATIOS, *_SIMULATION, *model_settings("irc", "sensitivities")),
        ),
    ),
)
