"""Financed emissions, with estimates and quality scores; the footprint; weighted average carbon intensity."""

from climrisk.engine.step import Model, Step, model_settings
from climrisk.tasks.carbon_metrics import tables

_ROWS = ("nace_revision", *model_settings("carbon_metrics", "sector_rows"))

MODEL = Model(
    name="carbon_metrics",
    requires=("positions",),
    steps=(
        Step(
            name="carbon_metrics.buildings",
            stage="validate",
            about="Attributes the emissions of buildings to the loans of households and real estate companies",
            run="climrisk.tasks.carbon_metrics.buildings:run",
            reads={"inputs.pledged_properties": "issuer", "inputs.holdings": "issuer", "inputs.profiles": "selection"},
            writes=(tables.CARBON_BUILDINGS,),
        ),
        Step(
            name="carbon_metrics.screen",
            stage="validate",
            about="Finds each issuer's reported emissions, value and revenue, or why it has none",
            run="climrisk.tasks.carbon_metrics.screen:run",
            reads={
                "inputs.profiles": "issuer",
                "inputs.latest_emissions": "issuer",
                "inputs.emission_faults": "selection",
                "inputs.financials": "issuer",
                "inputs.financial_faults": "selection",
                "inputs.closes": "issuer",
                "inputs.price_faults": "selection",
                "inputs.fx_rates": "all",
                "inputs.holdings": "selection",
                "inputs.estimated_emissions": "selection",
                "results.carbon_buildings": "selection",
            },
            writes=(tables.CARBON_ISSUERS,),
            settings=("as_of", *model_settings("carbon_metrics", "valuation")),
        ),
        Step(
            name="carbon_metrics.attribute",
            stage="validate",
            about="Attributes each issuer's reported or estimated emissions to the portfolios",
            run="climrisk.tasks.carbon_metrics.attribute:run",
            reads={
                "results.carbon_issuers": "issuer",
                "inputs.holdings": "issuer",
                "inputs.profiles": "issuer",
                "inputs.estimated_emissions": "issuer",
                "results.carbon_buildings": "issuer",
            },
            writes=(tables.CARBON_ATTRIBUTION,),
            settings=_ROWS,
        ),
        Step(
            name="carbon_metrics.aggregate",
            stage="calibrate",
            about="Adds up the reported emissions of the issuers that have an enterprise value",
            run="climrisk.tasks.carbon_metrics.aggregate:run",
            reads={
                "results.carbon_issuers": "issuer",
                "inputs.holdings": "issuer",
                "inputs.estimated_emissions": "selection",
            },
            writes=(tables.FINANCED_EMISSIONS, tables.CARBON_METRICS),
            settings=("currency",),
        ),
        Step(
            name="carbon_metrics.inventory",
            stage="calibrate",
            about="Adds up the whole book by scope and by NACE sector, and sums up the test of the estimator",
            run="climrisk.tasks.carbon_metrics.inventory:run",
            reads={
                "results.carbon_attribution": "all",
                "results.carbon_buildings": "all",
                "results.carbon_metrics": "selection",
                "inputs.holdings": "all",
                "inputs.profiles": "all",
                "inputs.emission_peers": "all",
            },
            writes=(tables.CARBON_INVENTORY, tables.CARBON_SECTORS, tables.CARBON_ESTIMATOR_TEST),
            settings=_ROWS,
        ),
    ),
)
