"""The result tables of `carbon_metrics`."""

from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, POSITIVE, Column, Table
from climrisk.tasks.inputs.estimates.tables import ORIGIN_OF_FACTOR, SCOPE

_PORTFOLIO = Column("portfolio", "text", "The portfolio", key=True)
_SCOPES = Column("scopes", "text", "1+2, or 1+2+3 for the issuers that report scope 3", key=True)
_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
_VALUES = (
    Column(
        "enterprise_value",
        "number",
        "As given, else equity, debt, preferred equity and minority interest. Of a financial issuer, its total assets",
        must=POSITIVE,
    ),
    Column("revenue", "number", "Of the latest statement that gives one, in the study's currency", must=POSITIVE),
)

CARBON_ISSUERS = Table(
    "results.carbon_issuers",
    "What the carbon metrics use of each issuer. A figure is missing where the issuer is excluded from it",
    (
        _ISSUER,
        Column(
            "scopes_1_2", "number", "Scope 1, and scope 2 where reported, in tonnes of CO2e a year", must=NOT_NEGATIVE
        ),
        Column("scopes_1_2_3", "number", "The same plus scope 3, where that is reported", must=NOT_NEGATIVE),
        *_VALUES,
        Column("attribution_value", "number", "What exposure is divided by in `carbon_attribution`"),
        Column("value_basis", "text", "Which that is: enterprise_value, equity_and_debt, total_assets or gdp_ppp"),
    ),
)
FINANCED_EMISSIONS = Table(
    "results.financed_emissions",
    "Each reporting issuer's part in a portfolio's carbon metrics",
    (
        _PORTFOLIO,
        _SCOPES,
        _ISSUER,
        Column("exposure", "number", "The portfolio's long positions in the issuer", must=FILLED),
        Column("emissions", "number", "The issuer's emissions, in tonnes of CO2e a year", must=FILLED | NOT_NEGATIVE),
        *_VALUES,
        Column("attribution", "number", "Exposure as a fraction of enterprise value"),
        Column(
            "financed_emissions", "number", "Attribution times emissions, in tonnes of CO2e a year", must=NOT_NEGATIVE
        ),
        Column("intensity", "number", "Tonnes of CO2e per million of revenue", must=NOT_NEGATIVE),
    ),
)
CARBON_METRICS = Table(
    "results.carbon_metrics",
    "Each portfolio's carbon metrics from the input `emissions` alone, with the exposure that they cover",
    (
        _PORTFOLIO,
        _SCOPES,
        Column("financed_emissions", "number", "Tonnes of CO2e a year", must=NOT_NEGATIVE),
        Column("footprint", "number", "Financed tonnes of CO2e per million of covered exposure", must=NOT_NEGATIVE),
        Column("waci", "number", "Exposure-weighted mean of tonnes of CO2e per million of revenue", must=NOT_NEGATIVE),
        Column("exposure", "number", "The portfolio's gross exposure", must=FILLED),
        Column("covered_exposure", "number", "The part behind financed emissions and the footprint", must=FILLED),
        Column("waci_covered_exposure", "number", "The part behind the WACI", must=FILLED),
    ),
)
CARBON_ATTRIBUTION = Table(
    "results.carbon_attribution",
    "The reported or estimated tonnes that each portfolio finances of each issuer. What is not covered has no row",
    (
        _PORTFOLIO,
        _ISSUER,
        SCOPE,
        Column("issuer_kind", "text", "corporate, financial or sovereign"),
        Column("exposure", "number", "The portfolio's long positions in the issuer, but for `carbon_buildings`"),
        Column(
            "attribution",
            "number",
            "Exposure over `attribution_value`, at most 1; none where `basis` is assets",
            must=FRACTION,
        ),
        Column("financed_emissions", "number", "Tonnes of CO2e a year", must=FILLED | NOT_NEGATIVE),
        Column("is_estimated", "boolean", "The tonnes are not the issuer's own report: `quality` is above 2"),
        Column("quality", "number", "PCAF's score, from 1 (best) to 5", must=FILLED, within=(1, 5)),
        Column("basis", "text", "emissions: from that input. revenue: revenue x factor. assets: exposure x factor"),
        Column("factor", "number", "Of an estimate: tonnes per million of revenue or assets, in the study's currency"),
        *ORIGIN_OF_FACTOR,
        Column("score_gain", "number", "The fall in the score of the portfolio's companies if this one scored 2"),
    ),
)
_QUALITY = "PCAF's score from 1 (best) to 5, weighted by covered exposure"
CARBON_BUILDINGS = Table(
    "results.carbon_buildings",
    "The tonnes of each building that a loan to a household or a real estate company finances. They count as scope 1",
    (
        _PORTFOLIO,
        Column("position_id", "text", "The loan", key=True),
        Column("property_id", "text", "The building", key=True),
        Column("issuer_id", "text", "The borrower"),
        Column("issuer_kind", "text", "mortgage for a household's loan, else commercial_property"),
        Column("exposure", "number", "The part of the loan's balance that the building stands for", must=FILLED),
        Column("attribution", "number", "That over its value at origination, else today's; at most the loan's `share`"),
        Column(
            "financed_emissions", "number", "Tonnes of CO2e a year, where the building's are known", must=NOT_NEGATIVE
        ),
        Column("quality", "number", "PCAF's score: 2 as given, 3 by its label's factor, 4 by another"),
    ),
)
CARBON_INVENTORY = Table(
    "results.carbon_inventory",
    "Each portfolio's financed emissions, reported and estimated. A sovereign's tonnes count its companies' again",
    (
        _PORTFOLIO,
        SCOPE,
        Column(
            "issuer_kind",
            "text",
            "corporate, financial, sovereign, mortgage, commercial_property, or household for its other loans",
            key=True,
        ),
        Column("exposure", "number", "Gross exposure to issuers of this kind"),
        Column("covered_exposure", "number", "The part with reported or estimated emissions", must=FILLED),
        Column("reported_exposure", "number", "The part with reported emissions"),
        Column(
            "reported_emissions",
            "number",
            "Financed tonnes of CO2e a year; none where nothing is covered",
            must=NOT_NEGATIVE,
        ),
        Column("estimated_emissions", "number", "The same of the estimated part", must=NOT_NEGATIVE),
        Column("quality_score", "number", _QUALITY, within=(1, 5)),
    ),
)
CARBON_SECTORS = Table(
    "results.carbon_sectors",
    "Long exposure to companies and its financed emissions, by NACE Rev. 2 sector. Rows nest, so do not add them up",
    (
        _PORTFOLIO,
        Column("nace", "text", "A code or a sum of codes; other, for all that no row holds; or total", key=True),
        Column("row_number", "integer", "The row's place in the disclosure, from 1"),
        Column("name", "text", "The sector's name"),
        Column("exposure", "number", "Drawn amounts and market values", must=FILLED),
        Column("stage_2_exposure", "number", "Of which in stage 2; none where the portfolio gives no stages"),
        Column("stage_3_exposure", "number", "Of which in stage 3"),
        Column(
            "financed_emissions",
            "number",
            "Scopes 1, 2 and 3, each where it is covered, in tonnes of CO2e a year",
            must=NOT_NEGATIVE,
        ),
        Column("scope_3_emissions", "number", "Of which scope 3"),
        Column(
            "reported_share",
            "number",
            "The fraction of exposure whose scope 1 is the issuer's own report",
            must=FRACTION,
        ),
        Column("exposure_up_to_5_years", "number", "With a life of at most 5 years"),
        Column("exposure_5_to_10_years", "number", "With a life of over 5 and at most 10 years"),
        Column("exposure_10_to_20_years", "number", "With a life of over 10 and at most 20 years"),
        Column("exposure_over_20_years", "number", "With a life of over 20 years, or with no maturity"),
        Column("mean_life_years", "number", "Weighted by the exposure that has a maturity", must=NOT_NEGATIVE),
        Column("exposure_without_maturity", "number", "Shares, and debt with no maturity"),
        Column("estimated_emissions", "number", "The estimated part of `financed_emissions`"),
        *(
            Column(f"scope_{scope}_covered_share", "number", f"The fraction of exposure whose scope {scope} is covered")
            for scope in "123"
        ),
        Column("quality_score", "number", f"Of scope 1: {_QUALITY}"),
    ),
)
CARBON_ESTIMATOR_TEST = Table(
    "results.carbon_estimator_test",
    "How near the estimates come for the issuers that do report, each left out of its peers in turn",
    (
        Column("source", "text", "peers, or factors: the input `emission_factors`", key=True),
        SCOPE,
        Column("basis", "text", "revenue or assets", key=True),
        Column("reporters", "integer", "The issuers that report the scope and have the basis"),
        Column("tested", "integer", "Those of them that the source can estimate"),
        Column(
            "median_factor", "number", "The median of the larger over the smaller of estimate and report; 1 is exact"
        ),
        Column("total_ratio", "number", "The estimates' total over the reports' total", must=NOT_NEGATIVE),
    ),
)
