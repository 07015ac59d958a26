"""The derived tables of estimated emissions."""

from climrisk.study.tables import Column, Table

_ISSUER = Column("issuer_id", "text", "The issuer", key=True)
SCOPE = Column("scope", "text", "1, 2 or 3", key=True)
ORIGIN_OF_FACTOR = (
    Column("factor_row", "integer", "Of an estimate by the user's factor: its `row_id` in `inputs.emission_factors`"),
    Column("peer_group", "text", "Of an estimate by peers: the NACE code within which they lie"),
)

ESTIMATED_EMISSIONS = Table(
    "inputs.estimated_emissions",
    "Each issuer's emissions of each scope, reported or estimated. There is no row without a figure or a factor",
    (
        _ISSUER,
        SCOPE,
        Column("emissions", "number", "Tonnes of CO2e a year; none where only `per_assets` is known, and no size"),
        Column("is_estimated", "boolean", "The tonnes are not the issuer's own report: `quality` is above 2"),
        Column("quality", "number", "PCAF's score, from 1 (best) to 5"),
        Column("basis", "text", "emissions: from that input. revenue or assets: that size times a factor"),
        Column("factor", "number", "Of an estimate: tonnes per million of its basis, in the study's currency"),
        *ORIGIN_OF_FACTOR,
        Column("per_assets", "number", "Its sector's tonnes per million of assets, whether or not it reports"),
        Column("assets_factor_row", "integer", "The `factor_row` of `per_assets`"),
        Column("assets_peer_group", "text", "The `peer_group` of `per_assets`"),
    ),
)
EMISSION_PEERS = Table(
    "inputs.emission_peers",
    "The issuers whose reports estimate the others', each with the estimate that it would get if it did not report",
    (
        _ISSUER,
        SCOPE,
        Column("basis", "text", "revenue or assets", key=True),
        Column("nace", "text", "The NACE code under which it counts"),
        Column("emissions", "number", "As reported, in tonnes of CO2e a year"),
        Column("size", "number", "Its revenue or total assets, in the study's currency"),
        Column("by_peers", "number", "Its tonnes as estimated from the other peers; none where they are too few"),
        Column("by_factor", "number", "Its tonnes as estimated from `emission_factors`"),
    ),
)
