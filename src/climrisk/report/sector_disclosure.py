"""The workbook's sheet of exposure and financed emissions by sector, laid out to be read and handed in as it is."""

from dataclasses import dataclass

from climrisk.report.blocks import Row
from climrisk.store.run import Run


@dataclass(frozen=True)
class FormColumn:
    key: str
    label: str
    style: str
    """The name of one of the workbook's styles."""
    code: str = ""
    """A supervisor's code, which stands under the label."""
    group: str = ""
    """A heading over the neighbouring columns that share it."""


@dataclass(frozen=True)
class Form:
    """A sheet with a title, labels in plain words, a block of rows under each heading, and notes."""

    name: str
    title: str
    subtitle: str
    columns: list[FormColumn]
    rows_by_heading: dict[str, list[Row]]
    """A row that has `is_strong` is set in bold, and `indent` moves its name in. A cell that it lacks is grey."""
    notes: tuple[str, ...]


_NOTES = (
    "Rows nest: a section holds its divisions, so do not add the rows up. Sovereigns and short positions are left out.",
    "An empty cell is missing, and is not zero. Emissions are not scaled up for the exposure that is not covered.",
    "Shares, and debt with no maturity, count as over 20 years. The mean life leaves them out.",
    "The columns follow template 1 of the EBA's Pillar 3 disclosures where the inputs allow. No compliance is claimed.",
)
_ROWS = """
    SELECT *, length(nace) = 1 OR nace = 'total' OR contains(nace, '+') AS is_strong
    FROM results.carbon_sectors ORDER BY portfolio, "row_number\""""


def sector_disclosure(run: Run) -> list[Form]:
    """Builds the sheet of emissions by sector, or returns None where the run has no `carbon_sectors`."""
    by_portfolio: dict[str, list[Row]] = {}
    for row in run.rows(_ROWS) if run.has("results.carbon_sectors") else []:
        by_portfolio.setdefault(row["portfolio"], []).append(row)
    money = f"({run.info.currency})"
    columns = [
        FormColumn("nace", "NACE Rev. 2", "text"),
        FormColumn("name", "Sector", "text"),
        FormColumn("exposure", f"Exposure {money}", "large"),
        FormColumn("stage_2_exposure", f"Of which stage 2 {money}", "large"),
        FormColumn("stage_3_exposure", f"Of which stage 3 {money}", "large"),
        FormColumn("financed_emissions", "Financed emissions, scopes 1, 2 and 3 (tCO2e)", "large"),
        FormColumn("scope_3_emissions", "Of which scope 3 (tCO2e)", "large"),
        FormColumn("estimated_emissions", "Of which estimated (tCO2e)", "large"),
        FormColumn("reported_share", "Exposure with the company's own report of scope 1", "percent"),
        FormColumn("exposure_up_to_5_years", f"Life up to 5 years {money}", "large"),
        FormColumn("exposure_5_to_10_years", f"Over 5, up to 10 years {money}", "large"),
        FormColumn("exposure_10_to_20_years", f"Over 10, up to 20 years {money}", "large"),
        FormColumn("exposure_over_20_years", f"Over 20 years {money}", "large"),
        FormColumn("mean_life_years", "Mean life (years)", "medium"),
        *(FormColumn(f"scope_{scope}_covered_share", f"Exposure covered, scope {scope}", "percent") for scope in "123"),
        FormColumn("quality_score", "PCAF score of scope 1 (1 best, 5 worst)", "medium"),
    ]
    subtitle = f"{run.info.name}, as of {run.info.as_of}. From the table carbon_sectors of run {run.info.run_id}."
    form = Form(
        "Emissions by sector", "Exposure and financed emissions by sector", subtitle, columns, by_portfolio, _NOTES
    )
    return [form] if by_portfolio else []
