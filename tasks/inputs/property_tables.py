"""The derived tables on the buildings that secure loans."""

from climrisk.study.tables import Column, Table

_PLEDGE = (
    Column("portfolio", "text", "The loan's portfolio", key=True),
    Column("position_id", "text", "The loan", key=True),
    Column("property_id", "text", "The building. One without an identifier is named by its row, as in #12", key=True),
    Column("issuer_id", "text", "The borrower"),
)

PLEDGED_PROPERTIES = Table(
    "inputs.pledged_properties",
    "Each loan's part of each building that secures it, with defaults filled in",
    (
        *_PLEDGE,
        Column("value", "number", "This loan's part of the building's value, in the study's currency"),
        Column("share", "number", "That part as a fraction: loans share a building by their exposures at default"),
        Column("loan_share", "number", "The fraction of the loan that the building stands for, by `value`"),
        Column("property_value", "number", "Of the whole building, in the study's currency"),
        Column("origination_value", "number", "Of the whole building when the loan was made, if given"),
        Column("property_type", "text", "residential or commercial"),
        Column("country", "text", "Its own, else the borrower's"),
        Column("postcode", "text", "In capitals, without spaces or hyphens"),
        Column("epc", "text", "Its energy label, if given"),
        Column("energy_kwh_m2", "number", "Its yearly energy use, if given"),
        Column("typical_kwh_m2", "number", "That of its row of `building_factors`, if given"),
        Column("floor_area_m2", "number", "Of the whole building, if given"),
        Column("emissions", "number", "The whole building's tonnes a year: as given, else its area times a factor"),
        Column("emissions_quality", "integer", "PCAF's score: 2 as given, 3 by its label's factor, 4 by another"),
        Column("insured", "number", "The fraction of any damage that insurers pay, if given"),
        Column("building", "text", "Its curve in `damage_curves`, if given"),
        Column("row_id", "integer", "The row of `inputs.properties`"),
        Column("factor_row_id", "integer", "Its row of `inputs.building_factors`, if one fits"),
    ),
)
PROPERTY_DAMAGE = Table(
    "inputs.property_damage",
    "What each hazard does to each pledged building that it has a row for",
    (
        Column("scenario", "text", "As `hazards` spells it", key=True),
        Column("hazard", "text", "water, wind, temperature or solid_mass", key=True),
        *_PLEDGE,
        Column("flood_depth_m", "number", "The water's depth, if given"),
        Column("damage", "number", "The fraction of the value that is destroyed: as given, or from the depth"),
        Column("uninsured_damage", "number", "The part of that which insurers do not pay"),
        Column("hazard_row_id", "integer", "The row of `inputs.hazards`"),
    ),
)
