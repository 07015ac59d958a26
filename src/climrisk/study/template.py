"""The study that `climrisk init` writes."""

from pathlib import Path
from textwrap import wrap

from climrisk.errors import InputError
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.models import model_names, settings_class
from climrisk.study.tables import Table

_FIRST_INPUTS = ("positions", "issuers", "prices", "financials", "emissions", "rates", "scenarios")
_FIRST_MODELS = ("carbon_metrics", "structural_pd")
_USUAL_HEADERS = {
    "scenarios": "Model,Scenario,Region,Variable,Unit,2020,2030,2040,2050",
    "fx": "Date,USD,GBP,JPY,CHF",
    "migration": "from,AAA,AA,A,BBB,BB,B,CCC,D",
}
_HEAD = """\
# A climrisk study. `climrisk check .` reads and validates the inputs, and `climrisk run .` runs the models.

currency: EUR            # of all results
lgd: 0.45                # of bonds and loans that have none of their own, in every model
# name: my study         # by default, this folder's name
# as_of: 2025-12-31      # by default, the last quarter end
# seed: 0
# scenarios: [Current Policies, Delayed transition, Net Zero 2050]    # by default, all that the files give

# An input is a path, a source, or a list of them. A path may be a glob, and may hold {as_of}, {year} or {quarter}.
# A source reads a file in its own layout, for example:
#
#   rates:
#     path: downloads/DGS1.csv
#     columns: {date: observation_date, rate: DGS1}     # ours: theirs
#     constants: {currency: USD}
#     scale: {rate: 0.01}                               # the file is in percent
#
# Amounts are whole currency units, rates are fractions, and emissions are tonnes of CO2e.
# Columns in brackets are optional. Only the inputs that your models use are read.
inputs:
"""
_BANK_HEADERS = {
    "loans": "portfolio,position_id,issuer_id,asset_class,exposure,undrawn,maturity,coupon,amortization,pd,lgd,stage,"
    "provision",
    "customers": "issuer_id,name,kind,nace,country",
    "pd_shocks": "scenario,sector,year,shift",
    "properties": "position_id,value,property_type,postcode,epc,energy_kwh_m2,floor_area_m2",
    "property_shocks": "scenario,year,property_type,epc,change",
    "hazards": "scenario,postcode,damage",
    "building_factors": "epc,kg_per_m2,energy_kwh_m2",
}
_BANK_STUDY = """\
# A lender's climrisk study. `climrisk check .` reads and validates the inputs, and `climrisk run .` runs the models.
# Amounts are whole currency units, and rates are fractions: a PD of 1% is 0.01.

currency: EUR            # of all results
lgd: 0.45                # of loans that have none of their own
# as_of: 2026-12-31      # by default, the last quarter end

# To read your own export in its own layout, give a source in place of a path:
#
#   positions:
#     path: FACILITY_{quarter}.csv
#     columns: {position_id: FAC_ID, issuer_id: CUST_NO, exposure: BALANCE, lgd: LGD_PCT}     # ours: theirs
#     scale: {lgd: 0.01}                                                                      # the file is in percent
#     dimensions: [PRODUCT, BRANCH]                           # your columns, by which costs are also broken down
inputs:
  # A row a facility. `asset_class` is loan or bond, or a word such as mortgage or overdraft.
  positions: inputs/loans.csv
  # Each facility's one-year `pd`, from the same tape.
  credit_ratings: inputs/loans.csv
  # A row a borrower. `kind` is corporate, financial, sovereign or household. A household needs no name or `nace`.
  issuers: inputs/customers.csv
  # Shifts of the PDs' probits, by year. `sector` is a NACE code, `household`, or `*` for all others.
  pd_shocks: inputs/pd_shocks.csv
  # In place of those, or beside them: NGFS's scenario files, as downloaded.
  # scenarios: downloads/ngfs_*.csv

  # Fill in what you have of these, and remove the `#`.
  # The buildings that secure the loans:
  # properties: inputs/properties.csv
  # Their prices against the baseline, such as -0.1 for a fall of a tenth:
  # property_shocks: inputs/property_shocks.csv
  # The fraction of their value that a flood or a storm destroys, by postcode:
  # hazards: inputs/hazards.csv
  # What a square metre emits a year, by energy label:
  # building_factors: inputs/building_factors.csv

models:
  stress: {}
  # With the bank's CET1 and RWA, it gives the change of the capital ratio:
  # stress: {capital: {cet1: 450000000, rwa: 3000000000}}
  # Financed emissions. Those of companies need `emissions` and `financials`, or `emission_factors`:
  # carbon_metrics: {}
  # The EBA's climate templates:
  # pillar3: {}
"""


def write_template(folder: Path, *, bank: bool = False) -> Path:
    """Writes the study and an empty table for each input, or for a lender's few. It overwrites nothing."""
    headers = _BANK_HEADERS if bank else {name: _header(name, table) for name, table in INPUT_TABLES.items()}
    files = {folder / "inputs" / f"{name}.csv": header + "\n" for name, header in headers.items()}
    files[folder / "study.yaml"] = _BANK_STUDY if bank else _study()
    if taken := [file for file in files if file.exists()]:
        raise InputError(f"{taken[-1]} exists already, and nothing was written. Choose another folder.")
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        file.write_text(text, encoding="utf-8")
    return folder / "study.yaml"


def _header(name: str, table: Table) -> str:
    return _USUAL_HEADERS.get(name, ",".join(column for column in table.column_names if column != "dimensions"))


def _comment(text: str) -> list[str]:
    return [f"  # {line}" for line in wrap(text, 112)]


def _study() -> str:
    lines = []
    for name, table in INPUT_TABLES.items():
        columns = ", ".join(f"[{column.name}]" if column.optional else column.name for column in table.columns)
        lines += _comment(f"{table.about}." if name in _USUAL_HEADERS else f"{table.about}: {columns}.")
        lines += [f"  {'' if name in _FIRST_INPUTS else '# '}{name}: inputs/{name}.csv", ""]
    lines += ["# Only the models named here run. The manual's reference lists their settings.", "models:"]
    for name in model_names():
        lines += _comment((settings_class(name).__doc__ or "").partition("\n")[0])
        lines += [f"  {'' if name in _FIRST_MODELS else '# '}{name}: {{}}", ""]
    return _HEAD + "\n".join(lines)
