"""Finds the series that each class of issuers takes in each scenario, and stores it with its files and lines."""

import pandas as pd

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.tasks.inputs.scenario_series import asked_of
from climrisk.tasks.stress.methods.sector_pd.given_shocks import GivenShocks
from climrisk.tasks.stress.methods.sector_pd.ngfs_series import NgfsSeries
from climrisk.tasks.stress.methods.sector_pd.sources import Found, IssuerClass, ShiftSource
from climrisk.tasks.stress.methods.sector_pd.tables import MIXES, SERIES, SOURCES

_CLASSES = f"""
    SELECT {", ".join(f"coalesce({name}, '') AS {name}" for name in IssuerClass._fields)}
    FROM (SELECT class_id, ngfs_sector, min(issuer_id) AS issuer_id FROM {MIXES.name} GROUP BY ALL)
    JOIN inputs.profiles USING (issuer_id)
    ORDER BY class_id"""


def run(ctx: StepContext) -> None:
    if not ctx.arrow(MIXES.name).num_rows:
        return
    ngfs, given = NgfsSeries(ctx), GivenShocks(ctx)
    from_ngfs, from_given = asked_of(ctx, ngfs.scenarios), asked_of(ctx, given.scenarios)
    if twice := [name for name in from_given if scenario_key(name) in map(scenario_key, from_ngfs)]:
        raise InputError(
            f"Both `pd_shocks` and the scenario files give PD shifts for: {some_of(twice)}.\n"
            "Give the rows of `pd_shocks` a scenario name of their own."
        )
    classes = [IssuerClass(*row) for row in ctx.connection.execute(_CLASSES).fetchall()]
    sources, series = [], []
    asked: list[tuple[ShiftSource, dict[str, str]]] = [(ngfs, from_ngfs), (given, from_given)]
    for source, names in asked:
        for name, spelling in names.items():
            found = [source.find(spelling, one) for one in classes]
            with_returns: set[Found] = set()
            if used := [one for one in dict.fromkeys(found) if one.gap is None]:
                series.append(rows := source.series(spelling, used).assign(scenario=name)[list(SERIES.column_names)])
                rows = rows[rows["share_return"].notna()]
                with_returns = set(map(Found, rows["sector"], rows["region"]))
            sources.append(
                pd.DataFrame(found, dtype=object).assign(
                    scenario=name,
                    class_id=range(len(found)),
                    is_from_ngfs=[source is ngfs and one.gap is None for one in found],
                    covers_shares=[one in with_returns for one in found],
                )
            )
    ctx.write(SOURCES, pd.concat(sources) if sources else [])
    ctx.write(SERIES, pd.concat(series) if series else [])
    _note_borrowed_baselines(ctx, series)
    if from_given:
        given.note_strangers(classes)


def _note_borrowed_baselines(ctx: StepContext, series: list[pd.DataFrame]) -> None:
    if names := some_of(sorted(rows["scenario"].iloc[0] for rows in series if rows["is_baseline_borrowed"].any())):
        note = f"The mean `baseline_pd` of other scenarios, or of World, stands in where it is missing in: {names}."
        ctx.note("NGFS baselines", note, "fallback")
