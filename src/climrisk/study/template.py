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


def write_template(folder: Path) -> Path:
    """Writes the study and an empty table for each input. It overwrites nothing."""
    files = {folder / "inputs" / f"{name}.csv": _header(name, table) for name, table in INPUT_TABLES.items()}
    files[folder / "study.yaml"] = _study()
    if taken := [file for file in files if file.exists()]:
        raise InputError(f"{taken[-1]} exists already, and nothing was written. Choose another folder.")
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        file.write_text(text, encoding="utf-8")
    return folder / "study.yaml"


def _header(name: str, table: Table) -> str:
    return _USUAL_HEADERS.get(name, ",".join(table.column_names)) + "\n"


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
