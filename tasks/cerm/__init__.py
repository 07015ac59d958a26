"""The Climate Extended Risk Model: default losses on bonds and loans over decades."""

from climrisk.engine.step import Model, Scope, Step, model_settings
from climrisk.tasks.cerm import tables

_CALIBRATED: dict[str, Scope] = {
    "results.cerm_intensities": "all",
    "results.cerm_issuers": "all",
    "results.cerm_sensitivities": "all",
    "results.cerm_migration": "all",
    "results.cerm_recovery": "all",
}
_CORRELATIONS = model_settings("cerm", "economic_transition_correlation", "physical_correlation")

MODEL = Model(
    name="cerm",
    scenario_variables=(
        "Gross Domestic Product (GDP)(physical)",
        "Gross Domestic Product (GDP)(transition)",
        "GDP|PPP|including",
    ),
    scenario_inputs=("inputs.intensities",),
    replaces_scenario_files=True,
    requires=("positions", "credit_ratings"),
    steps=(
        Step(
            name="cerm.intensities",
            stage="validate",
            about="Turns each scenario into yearly intensities of the economic, transition and physical factors",
            run="climrisk.tasks.cerm.intensities:run",
            reads={
                "inputs.scenarios": "all",
                "inputs.intensities": "all",
                **dict.fromkeys(("inputs.scenario_uses", "inputs.profiles", "inputs.exposures"), "selection"),
            },
            writes=(tables.CERM_INTENSITIES, tables.CERM_LATER_INTENSITIES),
            settings=(
                "as_of",
                "scenarios",
                "retracted_damages",
                *model_settings("cerm", "gdp_effect", "regions", "transition_region", "downturn", "horizons", "extend"),
            ),
        ),
        Step(
            name="cerm.screen",
            stage="validate",
            about="Finds the bonds and loans that can be covered, and each issuer's group and grade",
            run="climrisk.tasks.cerm.screen:run",
            needs=("results.cerm_intensities",),
            reads={
                "inputs.credit_book": "selection",
                "inputs.profiles": "issuer",
                "inputs.borrowers": "issuer",
                "results.cerm_intensities": "all",
            },
            writes=(tables.CERM_ISSUERS,),
            settings=("nace_revision", *model_settings("cerm", "regions", "high_stake_sectors", "sensitivities")),
        ),
        Step(
            name="cerm.parameters",
            stage="validate",
            about="Sets the groups' sensitivities, the migration matrices and the recovery",
            run="climrisk.tasks.cerm.parameters:run",
            reads={
                "results.cerm_intensities": "all",
                "results.cerm_later_intensities": "all",
                "results.cerm_issuers": "all",
                "inputs.migration_matrices": "all",
            },
            writes=(tables.CERM_SENSITIVITIES, tables.CERM_MIGRATION, tables.CERM_RECOVERY, tables.CERM_DRIVERS),
            settings=("as_of", *_CORRELATIONS, *model_settings("cerm", "sensitivities", "recovery")),
        ),
        Step(
            name="cerm.grades",
            stage="calibrate",
            about="Works out each grade's PD and asset correlation by scenario, group and year",
            run="climrisk.tasks.cerm.grades:run",
            reads=_CALIBRATED,
            writes=(tables.CERM_GRADES,),
            settings=_CORRELATIONS,
        ),
        Step(
            name="cerm.simulate",
            stage="simulate",
            about="Computes expected and stressed losses, the premium, contributions and the reverse stress test",
            run="climrisk.tasks.cerm.simulate:run",
            needs=("results.cerm_issuers",),
            reads={
                **_CALIBRATED,
                "inputs.credit_book": "all",
                "inputs.positions": "selection",
                "inputs.borrowers": "selection",
            },
            writes=(
                tables.CERM_LOSS,
                tables.CERM_YEARLY_LOSS,
                tables.CERM_CONTRIBUTIONS,
                tables.CERM_SECTOR_CONTRIBUTIONS,
                tables.CERM_ISSUER_CONTRIBUTIONS,
                tables.CERM_TAIL_FACTORS,
                tables.CERM_DISTRIBUTION,
            ),
            settings=(
                "seed",
                *_CORRELATIONS,
                *model_settings("cerm", "horizons", "exposure_timing", "renewal", "lgd", "confidence"),
                *model_settings("cerm", "cost_of_capital", "paths", "listed_issuers"),
            ),
        ),
    ),
)
