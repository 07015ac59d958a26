"""The method `sector_pd`: shifts by sector and region, from NGFS's short-term scenarios or from `pd_shocks`."""

from climrisk.engine.step import Step, model_settings
from climrisk.tasks.stress.method import Method
from climrisk.tasks.stress.methods.sector_pd import tables

METHOD = Method(
    cases="climrisk.tasks.stress.methods.sector_pd.cases:cases",
    reads={tables.MIXES.name: "issuer", tables.SOURCES.name: "all", tables.SERIES.name: "all"},
    steps=(
        Step(
            name="stress.sector_shifts",
            stage="validate",
            about="Finds the series of PD shifts for each issuer's sectors and country, or why it has none",
            run="climrisk.tasks.stress.methods.sector_pd.screen:run",
            reads={
                "inputs.scenarios": "all",
                "inputs.pd_shocks": "all",
                "inputs.profiles": "issuer",
                "inputs.segments": "issuer",
                "inputs.holdings": "issuer",
                "inputs.borrowers": "selection",
            },
            writes=(tables.MIXES, tables.SOURCES, tables.SERIES, tables.MAPPING, tables.GAPS),
            settings=(
                *("as_of", "currency", "scenarios", "nace_revision"),
                *model_settings("stress", "sectors", "transfer", "equity_variable"),
            ),
        ),
    ),
)
