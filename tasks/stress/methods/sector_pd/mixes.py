"""Each issuer's mix of NGFS sectors: from its segments, else the setting `sectors`, else the built-in mapping."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.classifications.nace import lies_within
from climrisk.classifications.names import name_key
from climrisk.classifications.ngfs import default_mixes, sector_names
from climrisk.classifications.sectors import SectorMatcher, entry_code
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, did_you_mean, some_of
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.inputs.sector_matching import sector_matcher, segment_classifier
from climrisk.tasks.stress.methods.sector_pd.sources import IssuerClass
from climrisk.tasks.stress.methods.sector_pd.tables import MIXES

BUILT_IN = "built-in"
NO_GENERATION_MIX = "no generation mix"
# In Rev. 2 it becomes the trade of electricity, but it is no part of the grid.
_STORAGE = "D35.16"
_OF_SEGMENT = ["segment", "segment_nace", "segment_nace_2_1"]
_BUSINESS = ["sector", "industry", "nace", "nace_2_1"]
# A scenario file of the user's own may have sectors that NGFS has not.
_SECTORS_IN_FILES = """
    SELECT DISTINCT trim(variable[strpos(variable, '|') + 1:]) AS sector
    FROM inputs.scenarios WHERE regexp_matches(variable, '(?i)^ *pd_adjustment *[|]') ORDER BY sector"""
# Revenue shares that were rounded leave a remainder, which is no business.
_ROUNDING = 0.0105

Mix = list[tuple[str, float, str]]
"""NGFS sector, weight and rule. The sector is empty where nothing maps to one."""


class _Mapper:
    def __init__(self, ctx: StepContext, in_files: Iterable[str]) -> None:
        self.known = {name_key(name): name for name in (*in_files, *sector_names())}
        self.own = {entry: self._checked(entry, mix) for entry, mix in ctx.settings(StressSettings).sectors.items()}
        self.used: set[str] = set()
        self._own_matcher = sector_matcher(ctx, self.own, "`models.stress.sectors`")
        self._matcher = SectorMatcher(default_mixes())
        self.mix = cache(self._mix)

    def _checked(self, entry: str, mix: dict[str, float]) -> dict[str, float]:
        weights: dict[str, float] = {}
        for name, weight in mix.items():
            if (sector := self.known.get(name_key(name))) is None:
                hint = did_you_mean(name, self.known.values()) or f" They are: {'; '.join(self.known.values())}."
                raise InputError(f'`models.stress.sectors` maps `{entry}` to "{name}", which is no NGFS sector.{hint}')
            weights[sector] = weights.get(sector, 0) + weight / math.fsum(mix.values())
        return {sector: weight for sector, weight in weights.items() if weight > 0}

    def _mix(self, sector: str, industry: str, nace: str, nace_2_1: str, is_sovereign: bool = False) -> Mix:
        self.used.update(entries := self._own_matcher.matches(sector, industry, nace, nace_2_1))
        if entries:
            return [(name, weight, f"sectors: {entries[-1]}") for name, weight in self.own[entries[-1]].items()]
        if is_sovereign:
            return [("", 1.0, "no NGFS sector for a sovereign")]
        if generation := default_mixes(2.1).get(nace_2_1):
            return [(name, weight, f"{BUILT_IN}: {nace_2_1} of Rev. 2.1") for name, weight in generation.items()]
        if nace_2_1 != _STORAGE and (prefix := self._matcher.longest(None, None, nace, nace_2_1)):
            return [(name, weight, f"{BUILT_IN}: {prefix}") for name, weight in default_mixes()[prefix].items()]
        if nace.startswith("D"):
            return [("", 1.0, NO_GENERATION_MIX)]
        return [("", 1.0, "no code finer than a NACE section" if nace else "no NACE code")]


def run(ctx: StepContext) -> None:
    in_files = [sector for [sector] in ctx.connection.execute(_SECTORS_IN_FILES).fetchall()]
    mapper = _Mapper(ctx, in_files)
    if not (in_files or ctx.has("inputs.pd_shocks")):
        return
    issuers = _issuers(ctx)
    mixes = _issuer_mixes(ctx, mapper, issuers)
    described = issuers.iloc[mixes["issuer"]].reset_index(drop=True).assign(ngfs_sector=mixes["ngfs_sector"].array)
    # Only `pd_shocks` tells issuers apart by more than their NGFS sector and their place.
    telling = [name for name in IssuerClass._fields if name not in _BUSINESS or ctx.has("inputs.pd_shocks")]
    of_segment = {name: mixes[name].where(mixes[name] != "") for name in _OF_SEGMENT if name in mixes}
    described = described.assign(**{name: mixes[name].array for name in of_segment})
    rows = {
        "issuer_id": described["issuer_id"],
        "ngfs_sector": described["ngfs_sector"].where(described["ngfs_sector"] != ""),
        "class_id": described.groupby([*telling, *of_segment], sort=False, observed=True).ngroup(),
    }
    ctx.write(
        MIXES,
        dict.fromkeys(_OF_SEGMENT, pa.nulls(len(mixes)))
        | rows
        | of_segment
        | {name: mixes[name] for name in ("weight", "rule")},
    )


def _issuers(ctx: StepContext) -> pd.DataFrame:
    """What is not known is empty. Many issuers share each text, and categories are quick to group."""
    shared = ["kind", "country", "region", *_BUSINESS]
    rows = ctx.arrow("inputs.profiles", "issuer_id", *shared)
    filled = pa.table({name: rows[name].fill_null("") for name in rows.column_names})
    issuers: pd.DataFrame = filled.to_pandas(categories=shared)
    return issuers


def _issuer_mixes(ctx: StepContext, mapper: _Mapper, issuers: pd.DataFrame) -> pd.DataFrame:
    """`issuer`, an index in `issuers`, with `ngfs_sector`, `weight` and `rule`."""
    described = issuers[_BUSINESS].assign(is_sovereign=issuers["kind"] == "sovereign")
    own = _mixes_of(described, lambda row: mapper.mix(*row)).rename(columns={"row": "issuer"})
    parts = _with_segments(ctx, mapper, issuers, own) if ctx.arrow("inputs.segments").num_rows else own
    if unused := [entry for entry in mapper.own if entry not in mapper.used and not entry_code(entry)]:
        hint = did_you_mean(unused[0], sorted({*issuers["sector"].unique(), *issuers["industry"].unique()}))
        note = f"These entries of `models.stress.sectors` match no NACE code and no issuer's sector: {some_of(unused)}."
        ctx.note("entries of sectors", note + hint, "warning")
    return parts


def _mixes_of(rows: pd.DataFrame, find: Callable[[tuple[Any, ...]], Mix]) -> pd.DataFrame:
    """Each row's mix, with its place as `row`. `find` sees each distinct row once."""
    kind = rows.groupby(list(rows.columns), sort=False, observed=True).ngroup().reset_index(drop=True)
    distinct = rows.iloc[kind.drop_duplicates().index].itertuples(index=False, name=None)
    found = [(number, *part) for number, row in enumerate(distinct) for part in find(row)]
    types = {"kind": "int64", "ngfs_sector": "category", "weight": "float64", "rule": "category"}
    parts = pd.DataFrame(found, columns=list(types)).astype(types)
    return pd.DataFrame({"row": np.arange(len(rows)), "kind": kind}).merge(parts, on="kind").drop(columns="kind")


def _with_segments(ctx: StepContext, mapper: _Mapper, issuers: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """A segment is named by an NGFS sector, or by anything that maps to one. The rest of revenue keeps the own mix."""
    segments = _segments(ctx, issuers)

    def find(row: tuple[Any, ...]) -> Mix:
        name, nace, nace_2_1 = row
        if sector := mapper.known.get(name_key(name)):
            return [(sector, 1.0, "segments")]
        return [(sector, weight, "segments") for sector, weight, _ in mapper.mix(name, "", nace, nace_2_1) if sector]

    # The issuer's own code is finer than the name of its sector.
    is_own = segments["segment"].map(name_key) == issuers["sector"].iloc[segments["issuer"]].map(name_key).to_numpy()
    segments = segments[~is_own | segments["segment"].map(name_key).isin(mapper.known)].reset_index(drop=True)
    found = _mixes_of(segments[_OF_SEGMENT], find)
    unmapped = segments.drop(index=found["row"].unique())
    _note_unmapped(ctx, mapper, unmapped)
    parts = pd.concat([unmapped.merge(own, on="issuer"), found.join(segments, on="row")], ignore_index=True)
    parts["weight"] *= parts["revenue_share"]
    rest = 1 - np.bincount(parts["issuer"], parts["weight"], len(issuers))
    own = own.assign(weight=own["weight"] * np.where(rest > _ROUNDING, rest, 0)[own["issuer"]])
    parts = pd.concat([own[own["weight"] > 0], parts]).astype({"ngfs_sector": str, "rule": str}).reset_index(drop=True)
    parts[_OF_SEGMENT] = parts[_OF_SEGMENT].fillna("")
    # A segment's code that only widens the issuer's own, as Utilities does that of a wind farm, says nothing new.
    own_codes = issuers["nace"].to_numpy()[parts["issuer"]]
    is_wider = [
        code != mine and lies_within(mine, code) for code, mine in zip(parts["segment_nace"], own_codes, strict=True)
    ]
    parts.loc[is_wider, _OF_SEGMENT[1:]] = ""
    # Where a segment repeats the own sector, the rule says `segments`.
    key = ["issuer", "ngfs_sector", *(_OF_SEGMENT if ctx.has("inputs.pd_shocks") else ())]
    parts = parts.groupby(key, as_index=False).agg({"weight": "sum", "rule": "last"})
    if (is_repeat := parts.duplicated(key[:2])).any():  # The two columns are the stored table's key.
        parts.loc[is_repeat, "ngfs_sector"] += " (" + parts.loc[is_repeat, "segment"] + ")"
    return parts.assign(weight=parts["weight"] / np.bincount(parts["issuer"], parts["weight"])[parts["issuer"]])


def _segments(ctx: StepContext, issuers: pd.DataFrame) -> pd.DataFrame:
    """The segments that earn something, each with its codes and with `issuer`, an index in `issuers`."""
    segments = ctx.frame("inputs.segments").rename(columns={"sector": "segment"})
    segments["issuer"] = pd.Index(issuers["issuer_id"]).get_indexer(segments["issuer_id"])
    names = segments["segment"].unique()
    classifier = segment_classifier(ctx, names)
    codes = pd.DataFrame([(name, *classifier.of_name(name)[:2]) for name in names], columns=_OF_SEGMENT).fillna("")
    earning = segments[(segments["issuer"] >= 0) & (segments["revenue_share"] > 0)]
    return earning[["issuer_id", "issuer", "segment", "revenue_share"]].merge(codes, on="segment")


def _note_unmapped(ctx: StepContext, mapper: _Mapper, unmapped: pd.DataFrame) -> None:
    shocked = set(map(name_key, ctx.arrow("inputs.pd_shocks")["sector"].unique().to_pylist()))
    unmapped = unmapped[~unmapped["segment"].map(name_key).isin(shocked)]
    if names := sorted(unmapped["segment"].unique()):
        hint = did_you_mean(names[0], mapper.known.values())
        note = f"These segments map to no NGFS sector, and take their issuer's own: {some_of(names)}.{hint}"
        ctx.note("segments without an NGFS sector", note, "warning", issuers=unmapped["issuer_id"])
