"""Shifts as the input `pd_shocks` gives them."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.ngfs import sector_names
from climrisk.classifications.regions import is_known_region, region_key, region_keys
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.tasks.inputs.sector_matching import sector_matcher
from climrisk.tasks.stress.methods.sector_pd.sources import Found, IssuerClass

_ALL_OTHERS = "*"


class GivenShocks:
    """An issuer takes the longest match of its own sector, else its NGFS sector, else `*`; then the nearest region.

    The rows of an energy label are searched in the same way, as a table of their own.
    """

    def __init__(self, ctx: StepContext) -> None:
        self._ctx = ctx
        rows = ctx.frame("inputs.pd_shocks")
        if unsaid := some_of(rows.loc[rows["kind"].isna(), "scenario"].unique()):
            note = f"These give no `kind` in `pd_shocks`, so their shifts are added to the PD's probit: {unsaid}."
            ctx.note("kind of pd_shocks", note, "assumption")
        rows = rows.fillna({"region": "", "epc": "", "pd_from": 0.0, "kind": "probit"})
        rows["region"] = rows["region"].where(rows["region"] != _ALL_OTHERS, "")
        self._matcher = sector_matcher(ctx, sorted(set(rows["sector"]) - {_ALL_OTHERS}), "pd_shocks")
        # Two spellings of one thing are one, so that `D35` and `35` cannot give it two series.
        keys: dict[str, Callable[[str], str]] = {
            "scenario": scenario_key,
            "sector": self._matcher.key,
            "region": region_key,
        }
        for column, key in keys.items():
            spelling: dict[str, str] = {}
            rows[column] = rows[column].map({one: spelling.setdefault(key(one), one) for one in rows[column].unique()})
        self._entries = [entry for entry in rows["sector"].unique() if entry != _ALL_OTHERS]
        self._has_wider_row = {name: rows[name].isin([_ALL_OTHERS, "", "World"]).any() for name in ("sector", "region")}
        rows["sector"] = list(map(_series_name, rows["sector"], rows["epc"]))
        _refuse_clashes(rows)
        rows = rows.assign(shift=rows["shift"] + (rows["kind"] == "uplift")).replace({"kind": {"uplift": "ratio"}})
        self._rows, self.scenarios = rows, list(rows["scenario"].unique())
        self._regions: dict[tuple[str, str], dict[str, str]] = {}
        for scenario, sector, region in rows[["scenario", "sector", "region"]].drop_duplicates().to_numpy():
            self._regions.setdefault((scenario, sector), {})[region_key(region)] = region
        self._by_name = {name_key(entry): entry for entry in self._entries}
        self._spelling = {self._matcher.key(entry): entry for entry in self._entries}
        self._matches = cache(self._matcher.matches)
        ctx.cite("inputs.pd_shocks", [])

    def find(self, scenario: str, issuer: IssuerClass, epc: str = "") -> Found:
        own = self._matches(issuer.sector, issuer.industry, issuer.nace, issuer.nace_2_1)
        entries = [self._spelling[self._matcher.key(entry)] for entry in reversed(own)]
        entries += [self._by_name.get(name_key(issuer.ngfs_sector), ""), _ALL_OTHERS]
        entries = [_series_name(entry, epc) for entry in entries]
        offered = [(entry, self._regions[scenario, entry]) for entry in entries if (scenario, entry) in self._regions]
        for entry, regions in offered:
            for key in (*region_keys(issuer.country, issuer.region), ""):
                if key in regions:
                    return Found(entry, regions[key] or None)
        where = f" in {issuer.country or 'an unknown country'}" if offered else ""
        return Found(gap=f"no row in `pd_shocks` for its sector{where}")

    def by_label(self, scenario: str, classes: list[IssuerClass]) -> dict[tuple[int, str], Found]:
        """Finds the series of each class's loans with each label, where there is one."""
        labels = sorted(set(self._rows.loc[self._rows["scenario"] == scenario, "epc"]) - {""})
        found = {(index, epc): self.find(scenario, one, epc) for epc in labels for index, one in enumerate(classes)}
        return {key: one for key, one in found.items() if one.gap is None}

    def series(self, scenario: str, used: list[Found]) -> pd.DataFrame:
        wanted = pd.DataFrame([(one.sector, one.region or "") for one in used], columns=["sector", "region"], dtype=str)
        rows = self._rows[self._rows["scenario"] == scenario].merge(wanted)
        self._ctx.cite("inputs.pd_shocks", rows["row_id"])
        of_ngfs = dict.fromkeys(("baseline_pd", "pd_adjustment", "share_return", "baseline_source"), np.nan)
        return rows.assign(region=rows["region"].where(rows["region"] != ""), is_baseline_borrowed=False, **of_ngfs)

    def note_strangers(self, classes: list[IssuerClass]) -> None:
        """Warns of unknown sectors and regions, since a misspelt name would leave its issuers to a wider row."""
        self._refuse_other_system(classes)
        self._refuse_unplaced(classes)
        names = {name for one in classes for name in (one.sector, one.industry, one.ngfs_sector)} | {*sector_names()}
        regions = {one.region for one in classes}
        known_names, own_regions = set(map(name_key, names)), set(map(region_key, regions))
        strangers = {
            "sector": [
                entry
                for entry in self._entries
                if name_key(entry) not in known_names and entry not in self._matcher.codes
            ],
            "region": [
                region
                for region in self._rows["region"].unique()
                if region and not is_known_region(region_key(region)) and region_key(region) not in own_regions
            ],
        }
        for column, known in (("sector", names), ("region", regions)):
            if listed := some_of(strangers[column]):
                hint = next(filter(None, (did_you_mean(one, sorted(known)) for one in strangers[column])), "")
                note = f"No issuer has these values of `{column}` in `pd_shocks`: {listed}.{hint}"
                self._ctx.note(
                    f"{column}s of pd_shocks", note, "warning" if self._has_wider_row[column] else "assumption"
                )

    def _refuse_other_system(self, classes: list[IssuerClass]) -> None:
        """Issuers in GICS's numbers or in another language would all take the row for other sectors."""
        named = [one for one in classes if one.sector not in ("", "Household", "All sectors")]
        unknown = [one.sector for one in named if not (one.nace or one.ngfs_sector)]
        if not (self._entries and self._has_wider_row["sector"]) or 2 * len(unknown) <= len(named):
            return
        if not any(self._matches(one.sector, one.industry, one.nace, one.nace_2_1) for one in named):
            raise InputError(
                f"pd_shocks: every company would take the row `*`, since its sectors ({some_of(self._entries, 3)}) "
                f"match none, and most of the issuers' are not recognised: {some_of(sorted(set(unknown)), 3)}.\n"
                "Give `issuers` a `nace`, translate their sectors with the input `sector_codes`, or use their names "
                "in `pd_shocks`."
            )

    def _refuse_unplaced(self, classes: list[IssuerClass]) -> None:
        """Issuers without a country would all take the row for other countries."""
        narrow = sorted(region for region in set(self._rows["region"]) if region_key(region) not in ("", "world"))
        if narrow and self._has_wider_row["region"] and not any(one.country or one.region for one in classes):
            raise InputError(
                f"pd_shocks: no issuer has a `country` or `region`, so none would take the rows for "
                f"{some_of(narrow, 3)}.\nGive `issuers` one of those columns, or leave those rows out with `where`."
            )


def _series_name(sector: str, epc: str) -> str:
    return f"{sector}, label {epc}" if epc else sector


def _refuse_clashes(rows: pd.DataFrame) -> None:
    def places(some: pd.DataFrame, column: str) -> str:
        cells = some[[column, "source_file", "source_line"]].to_numpy()
        return "; ".join(f"{value} ({file}, line {line})" for value, file, line in cells)

    for scenario, kinds in rows.drop_duplicates(["scenario", "kind"]).groupby("scenario"):
        if len(kinds) > 1:
            raise InputError(
                f"pd_shocks: {scenario} has several kinds of shift: {places(kinds, 'kind')}.\n"
                "Give one `kind` on all of a scenario's rows. A blank one is probit."
            )
    key = ["scenario", "sector", "region", "pd_from", "year"]
    lowest = rows.sort_values(["pd_from", "row_id"]).drop_duplicates(key[:3])
    if len(open_below := lowest[lowest["pd_from"] > 0].head(5)):
        raise InputError(
            f"pd_shocks: a sector's lowest band must start at 0, and these start at: {places(open_below, 'pd_from')}.\n"
            "Add the missing band, or set `pd_from` to 0."
        )
    for _, twins in rows[rows.duplicated(key, keep=False)].groupby(key):
        scenario, sector, year = twins[["scenario", "sector", "year"]].iloc[0]
        raise InputError(
            f"pd_shocks: {scenario} has the sector {sector} in {year} twice, in two spellings: "
            f"{places(twins, 'shift')}.\nRemove one of the rows."
        )
