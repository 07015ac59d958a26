"""The EBA's Pillar 3 templates on climate risk, filled from the credit book."""

from climrisk.engine.step import Model, Step, model_settings
from climrisk.tasks.pillar3 import tables

MODEL = Model(
    name="pillar3",
    requires=("positions",),
    steps=(
        Step(
            name="pillar3.positions",
            stage="calibrate",
            narrows_coverage=True,
            about="Gathers what the templates ask about each position of the banking book",
            run="climrisk.tasks.pillar3.positions:run",
            reads={
                "inputs.holdings": "issuer",
                "inputs.credit_book": "issuer",
                "inputs.borrowers": "issuer",
                "inputs.issuers": "issuer",
                "inputs.profiles": "issuer",
                "inputs.pledged_properties": "issuer",
                "inputs.property_damage": "issuer",
                "inputs.sites": "all",
                "inputs.damage_curves": "all",
                "results.carbon_attribution": "issuer",
                "results.carbon_buildings": "issuer",
            },
            writes=(tables.POSITIONS,),
            settings=model_settings("pillar3", "portfolios", "least_damage"),
        ),
        Step(
            name="pillar3.cells",
            stage="calibrate",
            about="Adds the positions up into the layouts' cells, and lists what could not be placed or filled",
            run="climrisk.tasks.pillar3.cells:run",
            reads={tables.POSITIONS.name: "all"},
            writes=(tables.CELLS, tables.LAYOUTS, tables.GAPS, tables.SUMS),
        ),
    ),
)
