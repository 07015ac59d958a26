"""The result tables of `carbon_metrics`."""

from climrisk.study.tables import Column, Table

_PORTFOLIO = Column("portfolio", "text", "The portfolio", key=True)
_SCOPES = Column("scopes", "text", "1+2, or 1+2+3 for the issuers that report scope 3", key=True)
_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
_VALUES = (
    Column("enterprise_value", "number", "As given, else equity value plus both debt items; in the study's currency"),
    Column("revenue", "number", "Of the latest statement that gives one, in the study's currency"),
)

CARBON_ISSUERS = Table(
    "results.carbon_issuers",
    "What the carbon metrics use of each issuer. A figure is missing where the issuer is excluded from it",
    (
        _ISSUER,
        Column("scopes_1_2", "number", "Scope 1, and scope 2 where reported, in tonnes of CO2e a year"),
        Column("scopes_1_2_3", "number", "The same plus scope 3, where that is reported"),
        *_VALUES,
    ),
)
FINANCED_EMISSIONS = Table(
    "results.financed_emissions",
    "Each issuer's part in a portfolio's carbon metrics",
    (
        _PORTFOLIO,
        _SCOPES,
        _ISSUER,
        Column("exposure", "number", "The portfolio's long positions in the issuer"),
        Column("emissions", "number", "The issuer's emissions, in tonnes of CO2e a year"),
        *_VALUES,
        Column("attribution", "number", "Exposure as a fraction of enterprise value"),
        Column("financed_emissions", "number", "Attribution times emissions, in tonnes of CO2e a year"),
        Column("intensity", "number", "Tonnes of CO2e per million of revenue"),
    ),
)
CARBON_METRICS = Table(
    "results.carbon_metrics",
    "Each portfolio's carbon metrics, with the exposure that they cover",
    (
        _PORTFOLIO,
        _SCOPES,
        Column("financed_emissions", "number", "Tonnes of CO2e a year"),
        Column("footprint", "number", "Financed tonnes of CO2e per million of covered exposure"),
        Column("waci", "number", "Exposure-weighted mean of tonnes of CO2e per million of revenue"),
        Column("exposure", "number", "The portfolio's gross exposure"),
        Column("covered_exposure", "number", "The part behind financed emissions and the footprint"),
        Column("waci_covered_exposure", "number", "The part behind the WACI"),
    ),
)
