"""Shifts from NGFS's short-term scenarios: a sector's change of PD, measured on the probit or the logit scale."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.regions import WORLD, region_key, region_keys
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit import LEAST_PD, MOST_PD
from climrisk.models.stress.shifts import shift_between
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.inputs.scenario_series import refuse_if_unsound
from climrisk.tasks.stress.methods.sector_pd.sources import Found, IssuerClass

BASELINE, ADJUSTMENT = "baseline_pd", "pd_adjustment"
# NGFS's baselines are several percent, so one that never reaches this is probably a fraction.
_LEAST_TYPICAL_BASELINE = 0.005
_TYPICAL_BASELINE = 0.08
_FAR = 3
_IN_PERCENT = re.compile(r"%|per ?cent|\bp\.?p\b", re.IGNORECASE)
_ROWS = """
    SELECT *, lower(trim(split_part(variable, '|', 1))) AS family, trim(variable[strpos(variable, '|') + 1:]) AS sector
    FROM inputs.scenarios
    WHERE list_contains($families, family) AND contains(variable, '|') AND scenario || region IS NOT NULL
    ORDER BY row_id"""


class NgfsSeries:
    """An issuer takes its country's series, else its nearest region's, else the world's."""

    def __init__(self, ctx: StepContext) -> None:
        self._ctx, self._settings = ctx, ctx.settings(StressSettings)
        self._equity = self._settings.equity_variable.strip(" |").lower()
        rows = self._rows = ctx.query(_ROWS, families=[BASELINE, ADJUSTMENT, self._equity])
        self._columns = {
            name: rows[name].to_numpy() for name in ("scenario", "region", "unit", "source_file", "row_id")
        }
        self._years, self._values = (rows[name].to_numpy(np.float64, na_value=np.nan) for name in ("year", "value"))
        self._lines, self._is_unread = rows["source_line"].to_numpy(), rows["problem"].notna().to_numpy()
        keyed = pd.DataFrame({"family": rows["family"]})
        for column, key in (("sector", name_key), ("region", region_key), ("scenario", scenario_key)):
            keyed[column] = rows[column].map({one: key(one) for one in rows[column].unique()})
        keys = keyed.to_numpy()
        # By family, sector and region, then by scenario: the indices of a series' rows.
        self._indices: dict[tuple[str, ...], dict[str, Ints]] = defaultdict(dict)
        for indices in keyed.groupby(list(keyed.columns)).indices.values():
            *rest, scenario = keys[indices[0]]
            self._indices[tuple(rest)][scenario] = np.asarray(indices)
        is_adjustment = rows["family"] == ADJUSTMENT
        self.scenarios = list(rows.loc[is_adjustment, "scenario"].unique())
        self._shocked = set(map(tuple, keyed.loc[is_adjustment, ["scenario", "sector"]].drop_duplicates().to_numpy()))
        self._found: dict[tuple[str, str, str, str], Found] = {}
        self._cited: list[Ints] = []
        self.far_baselines: dict[str, str] = {}
        ctx.cite("inputs.scenarios", [])

    def find(self, scenario: str, issuer: IssuerClass) -> Found:
        key = (scenario, issuer.ngfs_sector, issuer.country, issuer.region)
        if key not in self._found:
            self._found[key] = self._find(scenario_key(scenario), *key[1:])
        return self._found[key]

    def _find(self, scenario: str, name: str, country: str, own_region: str) -> Found:
        sector = name_key(name)
        if not name:
            return Found(gap="no NGFS sector")
        if (scenario, sector) not in self._shocked:
            return Found(gap=f"no series for {name}")
        for region in region_keys(country, own_region):
            if (indices := self._indices[ADJUSTMENT, sector, region].get(scenario)) is not None:
                if self._indices[BASELINE, sector, region] or self._indices[BASELINE, sector, region_key(WORLD)]:
                    return Found(name, self._columns["region"][indices[0]])
                return Found(gap=f"no `{BASELINE}` for {name}")
        return Found(gap=f"no series for {country or 'an unknown country'}")

    def series(self, scenario: str, used: list[Found]) -> pd.DataFrame:
        self._cited = []
        each = [self._series(scenario_key(scenario), str(one.sector), str(one.region)) for one in used]
        rows = pd.DataFrame({name: np.concatenate([one[name] for one in each]) for name in each[0]})
        self._ctx.cite("inputs.scenarios", self._columns["row_id"][np.concatenate(self._cited)])
        base, pd_ = rows["baseline_pd"].to_numpy(), (rows["baseline_pd"] + rows["pd_adjustment"]).to_numpy()
        if base.max() < _LEAST_TYPICAL_BASELINE:
            note = (
                f"`{BASELINE}` is read in percent, and is at most {base.max():.2%} in {scenario}. NGFS's are 5% to 11%."
            )
            self._ctx.note(
                "unit of NGFS's PDs", f"{note} If the file has fractions, set `scale: {{value: 100}}`.", "warning"
            )
        if held := some_of(rows.loc[(pd_ < LEAST_PD) | (pd_ > MOST_PD), "sector"].unique()):
            note = f"In {scenario}, baseline plus adjustment is held within {LEAST_PD:g} and {MOST_PD:g} for: {held}."
            self._ctx.note("NGFS's PDs", note, "repair")
        transfer = self._settings.transfer
        return rows.assign(pd_from=0.0, kind=transfer, shift=shift_between(base, pd_, transfer))

    def _series(self, scenario: str, name: str, region_name: str) -> dict[str, np.ndarray]:
        sector, region = name_key(name), region_key(region_name)
        indices = self._sound(self._indices[ADJUSTMENT, sector, region][scenario], -100, 100)
        years = self._years[indices]
        baselines, where = self._indices[BASELINE, sector, region], region_name
        if not baselines:
            baselines, where = self._indices[BASELINE, sector, region_key(WORLD)], WORLD
        is_own = scenario in baselines and where == region_name
        taken = [self._sound(one, 0, 100) for one in ([baselines[scenario]] if is_own else baselines.values())]
        if is_own:
            nearest = taken[0][np.minimum(np.searchsorted(self._years[taken[0]], years), len(taken[0]) - 1)]
            source = [self._place(one) for one in nearest]
        else:
            source = [f"The mean of {some_of(self._columns['scenario'][one[0]] for one in taken)} for {where}"] * len(
                years
            )
        baseline = np.mean([self._at(years, one) for one in taken], axis=0)
        if region_key(where) != region_key(WORLD):
            self._compare_with_world(name, where, years, baseline)
        share_return = np.full(len(years), np.nan)
        if (equity := self._indices[self._equity, sector, region].get(scenario)) is not None:
            share_return = self._at(years, self._sound(equity, -100, np.inf))
        return {
            "sector": np.full(len(years), name, dtype=object),
            "region": np.full(len(years), region_name, dtype=object),
            "year": years.astype(np.int64),
            "baseline_pd": baseline,
            "pd_adjustment": self._values[indices] / 100,
            "share_return": share_return,
            "source_file": self._columns["source_file"][indices],
            "source_line": self._lines[indices],
            "baseline_source": np.array(source, dtype=object),
            "is_baseline_borrowed": np.full(len(years), not is_own),
        }

    def _compare_with_world(self, sector: str, region: str, years: Floats, baseline: Floats) -> None:
        """Remembers a baseline that is far from World's, since the same adjustment is then quite another shift."""
        of_world = [
            one[np.argsort(self._years[one])]
            for one in self._indices[BASELINE, name_key(sector), region_key(WORLD)].values()
        ]
        world = np.mean([self._at(years, one) for one in of_world]) if of_world else _TYPICAL_BASELINE
        if not world / _FAR <= (own := baseline.mean()) <= world * _FAR:
            self.far_baselines.setdefault(f"{sector} in {region}", f"{own:.1%} against {world:.1%}")

    def _at(self, years: Floats, indices: Ints) -> Floats:
        """A series as fractions, with straight lines between its years and flat outside them."""
        return np.asarray(np.interp(years, self._years[indices], self._values[indices]) / 100)

    def _place(self, index: int) -> str:
        return f"{self._columns['source_file'][index]}, line {self._lines[index]}"

    def _sound(self, indices: Ints, least: float, most: float) -> Ints:
        """A series' rows in the order of its years. It must be readable, in percent, and within the bounds."""
        self._cited.append(indices)
        years, first = np.unique(self._years[indices], return_index=True)
        units = {unit for unit in self._columns["unit"][indices] if isinstance(unit, str)}
        if len(years) < len(indices) or np.isnan(years[-1]) or len(units) > 1 or self._is_unread[indices].any():
            refuse_if_unsound(self._rows.iloc[indices], self._name(indices[0]))
        for unit in (unit for unit in units if not _IN_PERCENT.search(unit)):
            raise InputError(
                f'{self._place(indices[0])}: {self._name(indices[0])} is in "{unit}". '
                "Give it in percent or percentage points, as NGFS does, and say so in its unit."
            )
        for index in indices[(self._values[indices] < least) | (self._values[indices] > most)]:
            raise InputError(
                f"{self._place(index)}: {self._name(index)} is {self._values[index]:g} in {self._years[index]:.0f}, "
                "which cannot be in percent. Correct the cell, or the source's `scale`."
            )
        return np.asarray(indices[first])

    def _name(self, index: int) -> str:
        row = self._rows.iloc[index]
        return f"`{row['variable']}` of {row['scenario']} for {row['region']}"
