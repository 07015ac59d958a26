"""The method `sector_pd`: shifts by sector and region, from NGFS's short-term scenarios or from `pd_shocks`."""

from climrisk.engine.step import Step, model_settings
from climrisk.tasks.stress.method import Method
from climrisk.tasks.stress.methods.sector_pd import tables

_PACKAGE = "climrisk.tasks.stress.methods.sector_pd"

# Three steps, so that one issuer's lineage does not lead to the positions of all the others.
METHOD = Method(
    cases=f"{_PACKAGE}.cases:cases",
    reads={
        tables.MIXES.name: "issuer",
        tables.SOURCES.name: "all",
        tables.LABEL_SOURCES.name: "all",
        tables.SERIES.name: "all",
    },
    settings=model_settings("stress", "fade_years"),
    steps=(
        Step(
            name="stress.sector_mixes",
            stage="validate",
            about="Maps each issuer to one or more of NGFS's sectors",
            run=f"{_PACKAGE}.mixes:run",
            reads={
                "inputs.profiles": "issuer",
                "inputs.segments": "issuer",
                "inputs.scenarios": "selection",
                "inputs.pd_shocks": "selection",
            },
            writes=(tables.MIXES,),
            settings=("nace_revision", *model_settings("stress", "sectors")),
        ),
        Step(
            name="stress.sector_shifts",
            stage="validate",
            about="Finds the series of PD shifts for each sector and country, or why there is none",
            run=f"{_PACKAGE}.choose_series:run",
            needs=(tables.MIXES.name,),
            reads={
                "inputs.scenarios": "all",
                "inputs.pd_shocks": "all",
                "inputs.profiles": "selection",
                tables.MIXES.name: "selection",
            },
            writes=(tables.SOURCES, tables.LABEL_SOURCES, tables.SERIES),
            settings=("scenarios", "nace_revision", *model_settings("stress", "transfer", "equity_variable")),
        ),
        Step(
            name="stress.sector_gaps",
            stage="validate",
            about="Adds up the exposure that each NGFS sector gets, and the exposure that no series reaches",
            run=f"{_PACKAGE}.review:run",
            needs=(tables.SOURCES.name,),
            # Not the series, so that a what-if on the shifts need not add up the whole book again.
            reads={
                **dict.fromkeys((tables.MIXES.name, tables.SOURCES.name, tables.LABEL_SOURCES.name), "all"),
                "inputs.credit_book": "all",
                "inputs.scenarios": "selection",
                **dict.fromkeys(("inputs.exposures", "inputs.profiles", "inputs.borrowers"), "all"),
            },
            writes=(tables.MAPPING, tables.GAPS),
            settings=("currency", *model_settings("stress", "equity_variable")),
        ),
    ),
)
