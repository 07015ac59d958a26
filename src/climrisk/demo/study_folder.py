"""Writes the demo's input files and its study file."""

import importlib
import pkgutil
import textwrap
from pathlib import Path

import pandas as pd
import yaml

from climrisk.demo import disclosures, market_data, models, portfolios, ratings
from climrisk.demo.bank_book import append_tables, bank_book
from climrisk.demo.csv_file import write_csv
from climrisk.demo.faults import plant_faults
from climrisk.demo.mortgages import mortgage_tables
from climrisk.demo.part import DemoPart
from climrisk.demo.scenarios import SCENARIOS, scenarios
from climrisk.demo.world import LAST_DAY, World, make_world
from climrisk.errors import InputError

_FEWEST_ISSUERS = 12
_LOANS_AN_ISSUER = 4
_FIRST_LINE = "# The climrisk demo. Every issuer, price, rating and scenario here is made up.\n"
_STUDY = """\
# It holds two quarters: run it with `--as-of 2025-09-30` for the earlier one.
# The borrowers K00001 and on are unlisted: they have a NACE code, an own PD and a balance sheet, and no more.
# H00001 and on are households, each with a mortgage on its home.
#
# These faults are deliberate. Look for them under the report's exclusions and notes.
{faults}
name: demo
as_of: {as_of}
currency: EUR
seed: {seed}
lgd: 0.45
nace_revision: 2

inputs:
  positions: inputs/positions_{{quarter}}.csv
  identifiers: inputs/identifiers.csv
  properties: inputs/properties.csv
  building_factors: inputs/building_factors.csv
  issuers: inputs/issuers.csv
  prices: inputs/prices.csv
  financials:
    path: inputs/financials.csv
    # The file's amounts are in millions.
    scale: {{short_term_debt: 1000000, long_term_debt: 1000000, revenue: 1000000, ebitda: 1000000, market_cap: 1000000,
      total_assets: 1000000, total_equity: 1000000}}
  emissions: inputs/emissions.csv
  esg_ratings:
    path: inputs/esg_ratings.csv
    score_range: {{best: 100, worst: 0}}
  credit_ratings: inputs/credit_ratings.csv
  scenarios: inputs/scenarios.csv
  rates:
    # A column a currency, in percent.
    path: inputs/rates.csv
    columns: {{date: date}}
    wide: {{names: currency, values: rate}}
    scale: {{rate: 0.01}}
  fx: inputs/fx.csv
  segments: inputs/segments.csv
  irc_history: inputs/irc_history.csv
{more_inputs}
scenarios: [{scenarios}]

models:
{models}"""


def write_demo(folder: Path, *, issuers: int = 60, loans: int | None = None, seed: int = 2025) -> Path:
    """Writes a study of made-up issuers into `folder`, and returns the path of its `study.yaml`.

    `issuers` and `loans` count the listed companies and the loans to them, four each by default. Unlisted borrowers
    and mortgages come on top. The same arguments give the same files. An earlier demo in the folder is
    replaced, and any other study there is refused.
    """
    loans = _LOANS_AN_ISSUER * issuers if loans is None else loans
    if issuers < _FEWEST_ISSUERS or loans < 1 or seed < 0:
        raise InputError(f"The demo needs at least {_FEWEST_ISSUERS} issuers, one loan, and a seed of 0 or more.")
    study = Path(folder) / "study.yaml"
    try:
        _claim(study)
        _write(study, make_world(issuers, seed), loans)
    except OSError as error:
        raise InputError(
            f"{folder}: the demo cannot be written here ({error.strerror}). Name another folder."
        ) from None
    return study


def _claim(study: Path) -> None:
    """Marks the folder as the demo's before any input is written, so that a broken-off demo can be written again."""
    is_ours = study.is_file() and study.read_bytes().startswith(_FIRST_LINE.rstrip().encode())
    for path in (study, study.parent / "inputs"):
        if path.exists() and not is_ours:
            raise InputError(f"{path} is not the demo's, and would be overwritten. Name a new folder for the demo.")
    study.parent.mkdir(parents=True, exist_ok=True)
    study.write_text(_FIRST_LINE, encoding="utf-8")


def _write(study: Path, world: World, loans: int) -> None:
    tables = _common_tables(world, loans)
    faults = plant_faults(world, tables)
    append_tables(tables, *bank_book(world), mortgage_tables(world))
    parts = _model_parts(world)
    more = {name: table for part in parts.values() for name, table in part.tables.items()}
    for name, table in (tables | more).items():
        write_csv(table, study.parent / "inputs" / f"{name}.csv")
    settings = {model: dict(part.settings) for model, part in parts.items()}
    text = _STUDY.format(
        faults="\n".join(f"# - {fault}" for fault in faults),
        as_of=LAST_DAY,
        seed=world.seed,
        more_inputs="".join(f"  {name}: inputs/{name}.csv\n" for name in more if name not in tables),
        scenarios=", ".join([*SCENARIOS, *(name for part in parts.values() for name in part.scenarios)]),
        models=textwrap.indent(yaml.safe_dump(settings, sort_keys=False, width=110), "  "),
    )
    study.write_text(_FIRST_LINE + text, encoding="utf-8", newline="\n")


def _common_tables(world: World, loans: int) -> dict[str, pd.DataFrame]:
    positions = portfolios.positions(world, loans)
    return {f"positions_{quarter}": table for quarter, table in positions.items()} | {
        "issuers": world.issuers[["issuer_id", "name", "sector", "country", "region", "currency", "kind"]],
        "prices": market_data.prices(world),
        "financials": disclosures.financials(world),
        "emissions": disclosures.emissions(world),
        "esg_ratings": ratings.esg_ratings(world),
        "credit_ratings": ratings.credit_ratings(world),
        "scenarios": scenarios(),
        "rates": market_data.rates(world),
        "fx": market_data.fx(world),
        "segments": disclosures.segments(world),
        "irc_history": portfolios.irc_history(world, positions[max(positions)]),
    }


def _model_parts(world: World) -> dict[str, DemoPart]:
    found = sorted(module.name for module in pkgutil.iter_modules(models.__path__))
    # The report follows the study's order, and reads best from the cost and then default probabilities on.
    last = ("exceedance", "carbon_metrics", "pillar3")
    names = sorted(found, key=lambda name: (name != "stress", name != "structural_pd", name in last))
    return {name: importlib.import_module(f"{models.__name__}.{name}").join(world) for name in names}
