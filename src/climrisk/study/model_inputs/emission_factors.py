"""The input from which emissions are estimated for the issuers that report none."""

from climrisk.study.tables import FILLED, NOT_NEGATIVE, Column, InputTable

EMISSION_FACTORS = InputTable(
    "inputs.emission_factors",
    "Each sector's yearly tonnes of CO2e per million of revenue or of assets, for the issuers that report none",
    (
        Column(
            "sector",
            "text",
            "A NACE code at any level, a span such as C10-C12, or a sector's name",
            key=True,
            must=FILLED,
        ),
        Column("region", "text", "A country, or a `region` of `issuers`; none or World means all", True, True),
        Column("year", "integer", "The latest year up to that of `as_of` counts", key=True, optional=True),
        Column("scope", "text", "1, 2 or 3, also written as Scope 1", key=True, must=FILLED),
        Column(
            "per_revenue",
            "number",
            "Tonnes per million of revenue, unless `unit` says otherwise",
            optional=True,
            must=NOT_NEGATIVE,
        ),
        Column(
            "per_assets", "number", "Tonnes per million of total assets, likewise", optional=True, must=NOT_NEGATIVE
        ),
        Column("currency", "text", "ISO code of that million; by default the unit's, else the study's", optional=True),
        Column("unit", "text", "Of both factors, as in kg CO2e/USD or t per million EUR", optional=True),
    ),
    cause="emissions",
)
TABLES = (EMISSION_FACTORS,)
