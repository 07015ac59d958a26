"""The inputs of the method `site_damage` of `stress`."""

from climrisk.study.model_inputs.property import HAZARDS
from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, Column, InputTable

TABLES = (
    InputTable(
        "inputs.sites",
        "Buildings and plants, and what a flood or a storm does to each",
        (
            Column("site_id", "text", "The site's identifier", key=True, must=FILLED),
            Column("scenario", "text", "The event's name, such as `River flood, 1 in 200`", key=True, must=FILLED),
            Column("issuer_id", "text", "The issuer that owns the site", must=FILLED),
            Column("value", "number", "Before the event, in whole units of `currency`", must=FILLED | NOT_NEGATIVE),
            Column("damage", "number", "The fraction of `value` that is destroyed", optional=True, is_fraction=True),
            Column("flood_depth_m", "number", "In metres, for a site without `damage`; 0 is dry", optional=True),
            Column("building", "text", "Its curve in `damage_curves`, in any case", optional=True),
            Column(
                "insured",
                "number",
                "The fraction of the damage that insurers pay",
                optional=True,
                is_fraction=True,
                must=FRACTION,
            ),
            Column("position_id", "text", "The loan or bond that the site secures", optional=True),
            Column("currency", "text", "ISO code of the value; by default the study's", optional=True),
            Column(
                "hazard", "text", "For `pillar3`, as in `hazards`; by default water", optional=True, choices=HAZARDS
            ),
        ),
        "scenarios",
    ),
    InputTable(
        "inputs.damage_curves",
        "The damage that water does to each kind of building, with straight lines between the depths",
        (
            Column("building", "text", "The kind of building", key=True, must=FILLED),
            Column("flood_depth_m", "number", "The water's depth in metres", key=True, must=FILLED),
            Column("damage", "number", "The fraction of its value that is destroyed", is_fraction=True, must=FRACTION),
        ),
        "scenarios",
    ),
)
