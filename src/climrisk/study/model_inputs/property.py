"""The inputs on the buildings that secure loans."""

from climrisk.study.tables import FILLED, FRACTION, NOT_NEGATIVE, Column, InputTable

EPC_LABELS = ("A", "B", "C", "D", "E", "F", "G")
PROPERTY_TYPES = ("residential", "commercial")
HAZARDS = ("water", "wind", "temperature", "solid_mass")

_SCENARIO = Column("scenario", "text", "The scenario's name", key=True, must=FILLED)
_KIND_OF_BUILDING = (
    Column(
        "property_type",
        "text",
        "residential or commercial; none means all others",
        key=True,
        optional=True,
        choices=PROPERTY_TYPES,
    ),
    Column("country", "text", "ISO code or English name; none means all others", key=True, optional=True),
    Column("epc", "text", "The energy label, A to G; none means all others", key=True, optional=True),
)

TABLES = (
    InputTable(
        "inputs.properties",
        "The buildings that secure loans. The loan tape itself can be the source",
        (
            Column("position_id", "text", "The loan that it secures", key=True, must=FILLED),
            Column("portfolio", "text", "That loan's portfolio, where identifiers repeat", key=True, optional=True),
            Column(
                "property_id",
                "text",
                "Needed where a loan has several properties, or a property secures several loans",
                key=True,
                optional=True,
            ),
            Column(
                "value", "number", "Of the whole property today. A row without one secures nothing", must=NOT_NEGATIVE
            ),
            Column("currency", "text", "ISO code of both values; by default the loan's", optional=True),
            Column(
                "property_type",
                "text",
                "residential (the default for a household) or commercial",
                optional=True,
                choices=PROPERTY_TYPES,
            ),
            Column("country", "text", "ISO code or English name; by default the borrower's", optional=True),
            Column("postcode", "text", "As text, with any leading zero", optional=True),
            Column("epc", "text", "The energy label, A to G. A+ and the like are A", optional=True),
            Column("energy_kwh_m2", "number", "Yearly energy use", optional=True),
            Column("floor_area_m2", "number", "Of the whole property", optional=True, must=NOT_NEGATIVE),
            Column("emissions", "number", "Tonnes of CO2e a year", optional=True, must=NOT_NEGATIVE),
            Column("origination_value", "number", "Its value when the loan was made", optional=True, must=NOT_NEGATIVE),
            Column(
                "insured",
                "number",
                "The fraction of any damage that insurers pay",
                optional=True,
                is_fraction=True,
                must=FRACTION,
            ),
            Column(
                "building",
                "text",
                "Its curve in `damage_curves`; by default the one whose name starts with its type",
                optional=True,
            ),
            Column("reporting_date", "date", "The rows of the latest date up to `as_of` count", optional=True),
        ),
        "terms",
    ),
    InputTable(
        "inputs.building_factors",
        "What a square metre emits. The row that matches the label wins, then the country, then the type",
        (
            *_KIND_OF_BUILDING,
            Column("kg_per_m2", "number", "Kilograms of CO2e a year", must=FILLED | NOT_NEGATIVE),
            Column("energy_kwh_m2", "number", "Yearly energy use", optional=True, must=NOT_NEGATIVE),
        ),
        "emissions",
    ),
    InputTable(
        "inputs.hazards",
        "What a flood or a storm does to the properties in each place",
        (
            _SCENARIO,
            Column("postcode", "text", "A postcode or its first characters. The longest match wins", key=True),
            Column(
                "property_id",
                "text",
                "One property. It beats any postcode",
                key=True,
                optional=True,
                stands_for="postcode",
            ),
            Column("country", "text", "Of the postcode; none means all", key=True, optional=True),
            Column(
                "hazard",
                "text",
                "water (the default), wind, temperature or solid_mass",
                key=True,
                optional=True,
                choices=HAZARDS,
            ),
            Column("flood_depth_m", "number", "In metres; 0 is dry"),
            Column(
                "damage",
                "number",
                "The fraction of the value that is destroyed. It beats `flood_depth_m`",
                optional=True,
                stands_for="flood_depth_m",
                is_fraction=True,
                must=FRACTION,
            ),
        ),
        "scenarios",
        needs_rows=True,
    ),
    InputTable(
        "inputs.property_shocks",
        "Changes of property prices. The row that matches the label wins, then the country, then the type",
        (
            _SCENARIO,
            Column("year", "integer", "The change is dated 31 December of this year", key=True, must=FILLED),
            *_KIND_OF_BUILDING,
            Column(
                "change", "number", "The price against the baseline's, as a fraction", is_fraction=True, must=FILLED
            ),
        ),
        "scenarios",
        needs_rows=True,
    ),
)
