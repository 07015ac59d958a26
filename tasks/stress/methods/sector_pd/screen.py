"""Finds the series that each issuer takes in each scenario, and stores every link from the issuer to the files."""

import pandas as pd

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.tasks.inputs.scenario_series import asked_of
from climrisk.tasks.stress.methods.sector_pd.given_shocks import GivenShocks
from climrisk.tasks.stress.methods.sector_pd.mixes import BUSINESS, issuer_mixes
from climrisk.tasks.stress.methods.sector_pd.ngfs_series import NgfsSeries
from climrisk.tasks.stress.methods.sector_pd.notes import note_gaps, note_mapping, note_series
from climrisk.tasks.stress.methods.sector_pd.sources import IssuerClass, ShiftSource
from climrisk.tasks.stress.methods.sector_pd.tables import GAPS, MAPPING, MIXES, SERIES, SOURCES


def run(ctx: StepContext) -> None:
    ngfs, given = NgfsSeries(ctx), GivenShocks(ctx)
    from_ngfs, from_given = asked_of(ctx, ngfs.scenarios), asked_of(ctx, given.scenarios)
    if twice := [name for name in from_given if scenario_key(name) in map(scenario_key, from_ngfs)]:
        raise InputError(
            f"Both `pd_shocks` and the scenario files give PD shifts for: {some_of(twice)}.\n"
            "Give the rows of `pd_shocks` a scenario name of their own."
        )
    issuers = ctx.frame("inputs.profiles")[["issuer_id", "kind", "country", "region", *BUSINESS]].fillna("")
    mixes = issuer_mixes(ctx, issuers, ngfs.sectors)
    if not (from_ngfs or from_given) or mixes.empty:
        return
    classes = _number_classes(mixes, issuers, by_business=bool(from_given))
    ngfs_sector = mixes["ngfs_sector"].where(mixes["ngfs_sector"] != "")
    ctx.write(MIXES, mixes.assign(issuer_id=issuers["issuer_id"].array.take(mixes["issuer"]), ngfs_sector=ngfs_sector))

    sources, series = [], []
    asked: list[tuple[ShiftSource, dict[str, str]]] = [(ngfs, from_ngfs), (given, from_given)]
    for source, names in asked:
        for name, spelling in names.items():
            found = [source.find(spelling, one) for one in classes]
            sources.append(pd.DataFrame(found, dtype=object).assign(scenario=name, class_id=range(len(found))))
            if used := [one for one in dict.fromkeys(found) if one.gap is None]:
                series.append(source.series(spelling, used).assign(scenario=name)[list(SERIES.column_names)])
    ctx.write(SOURCES, pd.concat(sources))
    ctx.write(SERIES, pd.concat(series) if series else [])

    for table, name in ((MIXES, "mixes"), (SOURCES, "sources"), (SERIES, "series")):
        ctx.bind(name, ctx.written[table.name])
    ctx.bind_query_file("stress/held")
    ctx.write_query_file(GAPS, "stress/gaps")
    note_gaps(ctx)
    if from_ngfs:
        ctx.write_query_file(MAPPING, "stress/mapping")
        note_mapping(ctx)
        note_series(ctx, list(from_ngfs))
    if from_given:
        given.note_strangers(issuers)


def _number_classes(mixes: pd.DataFrame, issuers: pd.DataFrame, *, by_business: bool) -> list[IssuerClass]:
    """Gives `mixes` its `class_id`. Only `pd_shocks` tells issuers apart by more than their NGFS sector and place."""
    described = issuers.iloc[mixes["issuer"]].reset_index(drop=True).assign(ngfs_sector=mixes["ngfs_sector"].array)
    if not by_business:
        described[BUSINESS] = ""
    described = described[list(IssuerClass._fields)]
    mixes["class_id"] = described.groupby(list(described.columns), sort=False).ngroup().to_numpy()
    first_rows = described[~mixes["class_id"].duplicated().to_numpy()]
    return [IssuerClass(*row) for row in first_rows.itertuples(index=False)]
