"""The result tables of `pillar3`."""

from climrisk.study.model_inputs.property import HAZARDS
from climrisk.study.tables import FILLED, Column, Table

_TEMPLATE = Column("template", "text", "CRFR1, CRFR2 or CRFR3", key=True)
_CELL = (
    _TEMPLATE,
    Column("sheet", "text", "total, or in CRFR2 a country", key=True),
    Column("row_code", "text", "The EBA's code of the row, such as 0010", key=True),
    Column("column_code", "text", "The EBA's code of the column", key=True),
)

POSITIONS = Table(
    "results.pillar3_positions",
    "The positions behind the templates. A loan has a row for each of its properties. What is not known is blank",
    (
        Column("portfolio", "text", "The portfolio", key=True),
        Column("position_id", "text", "The position", key=True),
        Column("property_id", "text", "The building, if any", key=True),
        Column("issuer_id", "text", "The borrower or issuer"),
        Column("is_company", "boolean", "It is a non-financial company"),
        Column("nace_2_1", "text", "A company's code in NACE Rev. 2.1, or all that its code of Rev. 2 may be"),
        Column("country", "text", "The property's, else the company's"),
        Column("is_in_eu", "boolean", "That country is a member of the EU"),
        Column("property_type", "text", "residential or commercial"),
        Column("epc", "text", "The property's energy label"),
        Column("energy_kwh_m2", "number", "Its energy use: as given, else that of `building_factors`"),
        Column("is_energy_estimated", "boolean", "That is from `building_factors`"),
        Column("balance", "number", "The drawn amount or market value, split by the properties' values", must=FILLED),
        Column("provision", "number", "The booked allowance, split alike"),
        Column("is_stage_2", "boolean", "It is in stage 2"),
        Column("is_non_performing", "boolean", "It is in stage 3, or in default"),
        Column("life_years", "number", "Its remaining life"),
        Column("life_band", "text", "up to 5, 5 to 10, 10 to 20, or over 20, which includes no maturity"),
        Column("financed_emissions", "number", "Tonnes of CO2e a year, of the scopes that are known"),
        *(Column(f"scope_{scope}_emissions", "number", f"Of which scope {scope}") for scope in "123"),
        Column("reported_balance", "number", "The part of `balance` whose scope 1 is reported, and not estimated"),
        Column("is_subject", "boolean", "Some hazard damages one of its properties or sites by `least_damage` or more"),
        *(Column(f"is_subject_to_{hazard}", "boolean", f"The same of the hazard {hazard}") for hazard in HAZARDS),
    ),
)
CELLS = Table(
    "results.pillar3",
    "The cells of the EBA's templates",
    (*_CELL, Column("value", "number", "In the column's `unit`. Impairment is negative. Blank where it is not known")),
)
LAYOUTS = Table(
    "results.pillar3_layouts",
    "The templates' rows and columns, and what each holds",
    (
        _TEMPLATE,
        Column("line", "integer", "The entry's order in the layout", key=True),
        Column("axis", "text", "template, sheet, heading (over columns), column or row", must=FILLED),
        Column("code", "text", "The EBA's code"),
        Column("parent", "text", "The code of the row or column that it stands under"),
        Column("part_of", "text", "The code of the row or column that it adds up to, with others alike"),
        Column("label", "text", "The EBA's label, shortened"),
        Column("condition", "text", "In SQL, which rows of `pillar3_positions` it holds"),
        Column("figure", "text", "In SQL, what a column adds up"),
        Column("per", "text", "In SQL, what that sum is divided by"),
        Column("unit", "text", "Of a column: money, tCO2e, fraction or years"),
        Column("needs", "text", "What would fill it"),
    ),
)
GAPS = Table(
    "results.pillar3_gaps",
    "What the templates could not place or assess, and the cells that no input fills",
    (
        _TEMPLATE,
        Column("gap", "text", "not placed, not known or no input", key=True),
        Column("subject", "text", "The row in which an amount stays, or the row or column that lacks it", key=True),
        Column("nace_2_1", "text", "The code that is too coarse, or those between which it is undecided", key=True),
        Column("balance", "number", "The amount concerned"),
        Column("remedy", "text", "What would mend it", must=FILLED),
    ),
)
SUMS = Table(
    "results.pillar3_sums",
    "Each cell that is the sum of others, or holds another, against those",
    (
        *_CELL,
        Column("parts", "text", "The rows or columns that it is compared with, as in r0470 + r0480 + r0490", key=True),
        Column("is_sum", "boolean", "It should equal them. Otherwise it should be at least as large"),
        Column("value", "number", "The cell. A blank counts as 0, as in the EBA's rules"),
        Column("miss", "number", "The cell less its parts"),
        Column("unplaced", "number", "What positions add that are in its row and in none of the parts"),
    ),
)
