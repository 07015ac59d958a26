"""Default risk from emissions above a threshold."""

from climrisk.engine.step import Model, Scope, Step, model_settings
from climrisk.tasks.exceedance import tables


def _settings(*names: str) -> tuple[str, ...]:
    return model_settings("exceedance", *names)


_PARAMETERS: dict[str, Scope] = {
    tables.FIT.name: "issuer",
    tables.IMPACTS.name: "issuer",
    tables.BASE_HAZARD.name: "issuer",
    tables.BASE_CURVES.name: "issuer",
}
_DYNAMICS = _settings("alpha", "speed", "vol")

MODEL = Model(
    name="exceedance",
    requires=("emissions",),
    steps=(
        Step(
            name="exceedance.screen",
            stage="validate",
            about="Finds each issuer's periods and thresholds, or why it has none",
            run="climrisk.tasks.exceedance.screen:run",
            reads={
                "inputs.emissions": "issuer",
                "inputs.emission_plans": "issuer",
                "inputs.profiles": "issuer",
                "inputs.emission_faults": "selection",
                "inputs.borrowers": "selection",
                "inputs.holdings": "selection",
            },
            writes=(tables.HISTORY, tables.ISSUERS),
            settings=("as_of", *_settings("threshold", "quantile", "periods_per_year", "rate", "detail_issuers")),
        ),
        Step(
            name="exceedance.base_hazard",
            stage="validate",
            about="Takes each issuer's base hazard from its grade or own PD, or from its spread",
            run="climrisk.tasks.exceedance.base_hazard:run",
            reads={
                tables.ISSUERS.name: "selection",
                "inputs.spreads": "issuer",
                "inputs.borrowers": "issuer",
                "inputs.migration_matrices": "all",
            },
            writes=(tables.BASE_HAZARD, tables.BASE_CURVES),
            settings=(
                "as_of",
                *_settings("base_hazard", "base_source", "speed", "vol", "level", "start", "lgd"),
                *_settings("horizons", "stress_horizon"),
            ),
        ),
        Step(
            name="exceedance.fit",
            stage="calibrate",
            about="Counts the exceedances and fits their sizes, pooled where they are few",
            run="climrisk.tasks.exceedance.fit:run",
            reads={tables.HISTORY.name: "all", tables.ISSUERS.name: "all"},
            writes=(tables.FIT,),
            settings=_settings("min_exceedances", "rate", "shape", "scale"),
        ),
        Step(
            name="exceedance.impacts",
            stage="calibrate",
            about="Works out what an exceedance adds to each issuer's hazard",
            run="climrisk.tasks.exceedance.impacts:run",
            reads={
                tables.ISSUERS.name: "issuer",
                tables.FIT.name: "selection",
                "results.asset_values": "issuer",
                "inputs.fx_rates": "all",
            },
            writes=(tables.IMPACTS,),
            settings=("currency", *_settings("power", "penalty_price")),
        ),
        Step(
            name="exceedance.pd",
            stage="calibrate",
            about="Computes the PD term structures",
            run="climrisk.tasks.exceedance.term_structure:run",
            reads={**_PARAMETERS, tables.HISTORY.name: "issuer"},
            writes=(tables.PD,),
            settings=("as_of", *_DYNAMICS, *_settings("horizons")),
        ),
        Step(
            name="exceedance.portfolio",
            stage="calibrate",
            narrows_coverage=True,
            about="Averages the leading PDs by portfolio",
            run="climrisk.tasks.exceedance.portfolio:run",
            reads=dict.fromkeys((tables.PD.name, tables.IMPACTS.name, tables.ISSUERS.name, "inputs.holdings"), "all"),
            writes=(tables.PORTFOLIO,),
        ),
        Step(
            name="exceedance.reverse_stress",
            stage="calibrate",
            about="Finds the rate of exceedances that gives each target PD, refitting at each threshold",
            run="climrisk.tasks.exceedance.reverse_stress:run",
            needs=(tables.IMPACTS.name,),
            reads={
                tables.HISTORY.name: "all",
                tables.ISSUERS.name: "all",
                tables.IMPACTS.name: "issuer",
                tables.BASE_HAZARD.name: "issuer",
                tables.BASE_CURVES.name: "issuer",
            },
            writes=(tables.REVERSE_STRESS,),
            settings=(
                *_DYNAMICS,
                *_settings("min_exceedances", "shape", "scale", "target_pds", "stress_horizon", "stress_thresholds"),
            ),
        ),
        Step(
            name="exceedance.detail",
            stage="calibrate",
            about="Picks the issuers that are shown in detail",
            run="climrisk.tasks.exceedance.detail:run",
            reads={tables.PD.name: "all", tables.ISSUERS.name: "all"},
            writes=(tables.DETAIL,),
            settings=_settings("detail_issuers", "detail_count"),
        ),
        Step(
            name="exceedance.diagnostics",
            stage="calibrate",
            about="Computes the mean-excess, parameter-stability and quantile plots",
            run="climrisk.tasks.exceedance.diagnostics:run",
            reads={
                tables.DETAIL.name: "selection",
                **dict.fromkeys((tables.HISTORY.name, tables.ISSUERS.name, tables.FIT.name), "all"),
            },
            writes=(tables.DIAGNOSTICS,),
        ),
        Step(
            name="exceedance.sensitivity",
            stage="calibrate",
            about="Varies the rate, alpha, the shape and the scale in turn",
            run="climrisk.tasks.exceedance.sensitivity:run",
            reads={tables.DETAIL.name: "selection", **_PARAMETERS},
            writes=(tables.SENSITIVITY,),
            settings=(*_DYNAMICS, *_settings("horizons")),
        ),
        Step(
            name="exceedance.simulate",
            stage="simulate",
            about="Simulates hazard paths and default times",
            run="climrisk.tasks.exceedance.simulate:run",
            reads={tables.DETAIL.name: "selection", **_PARAMETERS},
            writes=(tables.SIMULATION, tables.PATHS),
            settings=("seed", *_DYNAMICS, *_settings("horizons", "paths")),
        ),
    ),
)
