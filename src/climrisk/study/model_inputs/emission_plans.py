"""The input that `exceedance` alone reads."""

from climrisk.study.tables import FILLED, Column, InputTable

TABLES = (
    InputTable(
        "inputs.emission_plans",
        "Planned or projected yearly emissions, in tonnes of CO2e. They extend the history in `exceedance`",
        (
            Column("issuer_id", "text", "The issuer", key=True),
            Column("year", "integer", "The year in which the planned period ends", key=True, must=FILLED),
            Column("scope1", "number", "Planned direct emissions"),
            Column("allowance", "number", "Emissions allowed in that year", optional=True),
            Column("published_on", "date", "The day on which the plan became known", optional=True),
        ),
        cause="emissions",
    ),
)
