"""Finds the series that each class of issuers takes in each scenario, and stores it with its files and lines."""

import pandas as pd

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.tasks.inputs.scenario_series import asked_of
from climrisk.tasks.stress.methods.sector_pd.given_shocks import GivenShocks
from climrisk.tasks.stress.methods.sector_pd.ngfs_series import NgfsSeries
from climrisk.tasks.stress.methods.sector_pd.sources import Found, IssuerClass, ShiftSource
from climrisk.tasks.stress.methods.sector_pd.tables import LABEL_SOURCES, MIXES, SERIES, SOURCES

_CLASSES = f"""
    SELECT {", ".join(f"coalesce({name}, '') AS {name}" for name in IssuerClass._fields)}
    FROM (
        SELECT * REPLACE (
            replace(ngfs_sector, concat(' (', segment, ')'), '') AS ngfs_sector,
            if(segment_nace IS NULL, sector, segment) AS sector, coalesce(segment, industry) AS industry,
            coalesce(segment_nace, nace) AS nace, if(segment_nace IS NULL, nace_2_1, segment_nace_2_1) AS nace_2_1
        )
        FROM (SELECT unnest(arg_min(m, issuer_id)) FROM {MIXES.name} AS m GROUP BY class_id)
        JOIN inputs.profiles USING (issuer_id)
    )
    ORDER BY class_id"""


def run(ctx: StepContext) -> None:
    ngfs, given = NgfsSeries(ctx), GivenShocks(ctx)
    from_ngfs, from_given = asked_of(ctx, ngfs.scenarios), asked_of(ctx, given.scenarios)
    if twice := [name for name in from_given if scenario_key(name) in map(scenario_key, from_ngfs)]:
        raise InputError(
            f"Both `pd_shocks` and the scenario files give PD shifts for: {some_of(twice)}.\n"
            "Give the rows of `pd_shocks` a scenario name of their own."
        )
    classes = [IssuerClass(*row) for row in ctx.connection.execute(_CLASSES).fetchall()]
    asked: list[tuple[ShiftSource, dict[str, str]]] = [(ngfs, from_ngfs), (given, from_given)]
    sources, series, label_sources = [], [], []
    for source, names in asked:
        for name, spelling in names.items():
            found = [source.find(spelling, one) for one in classes]
            by_label = given.by_label(spelling, classes) if source is given else {}
            label_sources += [
                {"scenario": name, "class_id": index, "epc": epc, **one._asdict()}
                for (index, epc), one in by_label.items()
            ]
            own = _series_of(source, spelling, [*found, *by_label.values()])
            sources.append(_source_rows(found, own, is_ngfs=source is ngfs).assign(scenario=name))
            series += [] if own is None else [own.assign(scenario=name)[list(SERIES.column_names)]]
    ctx.write(SOURCES, pd.concat(sources) if sources else [])
    ctx.write(LABEL_SOURCES, label_sources)
    ctx.write(SERIES, pd.concat(series) if series else [])
    _note_borrowed_baselines(ctx, series)
    if far := [f"{series} ({sizes})" for series, sizes in ngfs.far_baselines.items()]:
        note = (
            f"The files' `baseline_pd` is far from World's for {some_of(far)}. A shift is the adjustment measured"
            " against it. Check those rows, or leave that region out with `where`, so that a wider one serves."
        )
        ctx.note("NGFS baselines by region", note, "warning")
    if from_given:
        given.note_strangers(classes)


def _series_of(source: ShiftSource, scenario: str, found: list[Found]) -> pd.DataFrame | None:
    used = [one for one in dict.fromkeys(found) if one.gap is None]
    return source.series(scenario, used) if used else None


def _source_rows(found: list[Found], series: pd.DataFrame | None, *, is_ngfs: bool) -> pd.DataFrame:
    """One scenario's rows of `results.stress_sources`. `found` has an entry for each class."""
    with_returns: set[Found] = set()
    if series is not None:
        given = series[series["share_return"].notna()]
        with_returns = set(map(Found, given["sector"], given["region"]))
    return pd.DataFrame(found, dtype=object).assign(
        class_id=range(len(found)),
        is_from_ngfs=[is_ngfs and one.gap is None for one in found],
        covers_shares=[one in with_returns for one in found],
    )


def _note_borrowed_baselines(ctx: StepContext, series: list[pd.DataFrame]) -> None:
    if names := some_of(sorted(rows["scenario"].iloc[0] for rows in series if rows["is_baseline_borrowed"].any())):
        note = f"The mean `baseline_pd` of other scenarios, or of World, stands in where it is missing in: {names}."
        ctx.note("NGFS baselines", note, "fallback")
