"""Looking series up in `inputs.scenarios`. A series is judged only here, when a model asks for it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.classifications.regions import region_key, region_name
from climrisk.classifications.retracted_damages import LEFT_OUT, damage_caveat
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of
from climrisk.models.arrays import Floats, Ints
from climrisk.tasks.inputs.scenario_uses import SCENARIO_USES

_LISTED = 40


def own_scenarios(ctx: StepContext) -> tuple[str, ...] | None:
    """Returns the study's scenarios, less those that this model cannot use and another of the study can.

    None means all.

    One that no model can use stays, so that the model refuses it in its own words. Where nothing would be left, all
    stay for the same reason. The step must read `inputs.scenario_uses`, and else it gets all.
    """
    if ctx.scenarios is None or SCENARIO_USES.name not in ctx.step.reads:
        return ctx.scenarios
    uses = ctx.frame(SCENARIO_USES.name)
    others = set(uses["scenario"]) - set(uses.loc[uses["model"] == (ctx.step.lender or ctx.step.model), "scenario"])
    own = tuple(name for name in ctx.scenarios if name not in others)
    if own and others:
        note = f"It has no data for these, which run in other models only: {some_of(sorted(others), _LISTED)}."
        ctx.note("scenarios of other models", note, "assumption")
    return own or ctx.scenarios


def asked_of(ctx: StepContext, available: Iterable[str]) -> dict[str, str]:
    """Lists those of these scenarios that the study asks for, in its order: from its spelling to the one given here."""
    given = {scenario_key(name): name for name in available}
    asked = {scenario_key(name): name for name in ctx.scenarios or sorted(given.values())}
    return {name: given[key] for key, name in asked.items() if key in given}


def _variable_key(variable: str) -> str:
    return "".join(variable.lower().split())


@dataclass(frozen=True)
class ScenarioSeries:
    """One variable of one scenario and region, in the order of its years."""

    model: str
    unit: str
    years: Ints
    values: Floats
    place: str
    """Its file and line, for messages."""

    def at(self, years: Sequence[float] | Floats | Ints) -> Floats:
        """Interpolates linearly between the given years, and holds flat outside them where the caller allows that."""
        return np.interp(np.asarray(years, dtype=np.float64), self.years, self.values)


class ScenarioFinder:
    """The scenario series that a step reads. It cites each series that it hands out, and no other.

    It withholds those that rest on retracted damages, unless the study asks for them.
    """

    def __init__(self, ctx: StepContext, variables: Iterable[str]) -> None:
        self._ctx = ctx
        rows = ctx.frame("inputs.scenarios").dropna(subset=["scenario", "region", "variable"])
        self._variables = list(rows["variable"].unique())
        self._all_scenarios = _spellings(rows["scenario"])
        wanted = set(map(_variable_key, variables))
        rows = rows[rows["variable"].isin([name for name in self._variables if _variable_key(name) in wanted])]
        rows = rows.assign(
            scenario_key=[scenario_key(name) for name in rows["scenario"]],
            region_key=[region_key(name) for name in rows["region"]],
            variable_key=[_variable_key(name) for name in rows["variable"]],
        )
        pairs = zip(rows["model"].fillna(""), rows["variable"], strict=True)
        is_retracted = np.array([damage_caveat(*pair) is not None for pair in pairs], dtype=bool)
        is_withheld = is_retracted & (ctx.setting("retracted_damages") != "use")
        self._rows, self._withheld = rows[~is_withheld], rows[is_withheld]
        ctx.cite("inputs.scenarios", [])

    def scenarios(self) -> list[str]:
        """Lists the model's `own_scenarios` as the study spells them; by default, all with one of the variables."""
        if (own := own_scenarios(self._ctx)) is None:
            return _spellings(pd.concat([self._rows, self._withheld])["scenario"])
        known = set(map(scenario_key, self._all_scenarios))
        for name in own:
            if scenario_key(name) not in known:
                listed = some_of(self._all_scenarios, _LISTED)
                raise InputError(f'The scenario files have no scenario "{name}". They have: {listed}.')
        return list({scenario_key(name): name for name in own}.values())

    def having(self, variable: str) -> list[str]:
        """Lists those of the study's scenarios that have the variable, withheld or not. It refuses none."""
        rows = _of(pd.concat([self._rows, self._withheld]), variable, None)
        return list(asked_of(self._ctx, _spellings(rows["scenario"])))

    def regions(self, variable: str, scenario: str | None = None) -> list[str]:
        """Lists the regions that have the variable, in one scenario or in any."""
        return sorted(set(map(region_name, self._select(variable, scenario)["region"].unique())))

    def common_regions(self, variables: Sequence[str], scenarios: Sequence[str]) -> list[str]:
        """Lists the regions, with their models' names, that have each of the variables in each of the scenarios."""
        first, *others = (self._select(variable, scenario) for variable in variables for scenario in scenarios)
        for other in others:
            first = first[first["region_key"].isin(other["region_key"])]
        return sorted(first["region"].unique())

    def withholds(self, variable: str, scenario: str | None = None) -> bool:
        """Tells whether the files have the variable, in one scenario or in any, in a series with retracted damages."""
        return not _of(self._withheld, variable, scenario).empty

    def find(self, scenario: str, region: str, variable: str) -> ScenarioSeries | None:
        """Finds the series, or None where the files lack it. Raises where it is unreadable or ambiguous."""
        rows = self._select(variable, scenario)
        rows = rows[rows["region_key"] == region_key(region)]
        if rows.empty:
            return None
        # A download may have both a model's own "United States of America" and the downscaled "USA".
        if (is_spelt_so := rows["region"].map(region_name).map(name_key) == name_key(region_name(region))).any():
            rows = rows[is_spelt_so]
        series = f"`{variable}` of {scenario} for {region}"
        if _is_one_percentage_twice(rows):
            unit = rows["unit"].min()
            rows = rows[rows["unit"] == unit]
            self._ctx.note(series, f'It is given under several units that agree, and "{unit}" is used.', "repair")
        refuse_if_unsound(rows, series)
        self._ctx.cite("inputs.scenarios", rows["row_id"])
        rows = rows.sort_values(["year", "row_id"]).drop_duplicates("year")
        first = rows.iloc[0]
        unit = "" if pd.isna(first["unit"]) else first["unit"]
        return ScenarioSeries(
            first["model"], unit, rows["year"].to_numpy(np.int64), rows["value"].to_numpy(), _place(first)
        )

    def series(self, scenario: str, region: str, variable: str) -> ScenarioSeries:
        """Finds a series as `find` does, but refuses a missing one with a list of what the files have."""
        found = self.find(scenario, region, variable)
        if found is not None:
            return found
        if regions := self.regions(variable, scenario):
            hint = f'for the region "{region}" in {scenario}. They have it for: {some_of(regions, _LISTED)}.'
        elif self.withholds(variable, scenario):
            hint = f"for {scenario} that can be used. {LEFT_OUT}"
        elif scenarios := _spellings(self._select(variable, None)["scenario"]):
            hint = f'for the scenario "{scenario}". They have it for: {some_of(scenarios, _LISTED)}.'
        elif variants := [name for name in self._variables if _variable_key(name).startswith(_variable_key(variable))]:
            hint = (
                f"itself, only variants that are not taken for it: {some_of(sorted(variants))}. Export that variable."
            )
        else:
            hint = "at all. Add a file with that variable under `inputs.scenarios`."
        raise InputError(f"The scenario files have no `{variable}` {hint}")

    def _select(self, variable: str, scenario: str | None) -> pd.DataFrame:
        return _of(self._rows, variable, scenario)


def _of(rows: pd.DataFrame, variable: str, scenario: str | None) -> pd.DataFrame:
    rows = rows[rows["variable_key"] == _variable_key(variable)]
    return rows if scenario is None else rows[rows["scenario_key"] == scenario_key(scenario)]


def _spellings(names: "pd.Series[str]") -> list[str]:
    """One spelling a scenario, the one without a lost character where there is one."""
    ordered = sorted(names.unique(), key=lambda name: ("?" not in name, name))
    return sorted({scenario_key(name): name for name in ordered}.values())


def _place(row: "pd.Series[str]") -> str:
    return f"{row['source_file']}, line {row['source_line']}"


def _is_one_percentage_twice(rows: pd.DataFrame) -> bool:
    """NiGEM gives some percentage changes once for each currency of the level, with values that differ by rounding."""
    units = rows["unit"].fillna("")
    if units.nunique() < 2 or not units.str.startswith("%").all() or rows["model"].nunique() > 1:
        return False
    by_year = rows.groupby("year")["value"]
    return bool(((by_year.max() - by_year.min() <= 0.001) & (by_year.count() == units.nunique())).all())


def refuse_if_unsound(rows: pd.DataFrame, series: str) -> None:
    """Raises where the rows of one series cannot be read, or contradict each other."""
    for _, row in rows[rows["problem"].notna() | rows["year"].isna()].head(1).iterrows():
        problem = row["problem"] if pd.notna(row["problem"]) else "the year is blank. Fill it in."
        raise InputError(f"{_place(row)}, {problem}")
    for column, header in (("model", "Model"), ("unit", "Unit"), ("region", "Region")):
        distinct = rows[~rows[column].fillna("").map(_variable_key).duplicated()]
        # Two spellings of a region are one series as long as their values agree.
        if len(distinct) > 1 and (column != "region" or _clashes(rows).any()):
            listed = "; ".join(f"{row[column]} ({_place(row)})" for _, row in distinct.iterrows())
            raise InputError(
                f"{series} is given for {len(distinct)} {column}s: {listed}.\n"
                f"Keep one with `where: {{{header}: ...}}` for that source in the study."
            )
    clashing = rows[_clashes(rows)]
    if not clashing.empty:
        year = clashing["year"].min()
        cells = "; ".join(
            f"{row['value']:g} ({_place(row)})" for _, row in clashing[clashing["year"] == year].iterrows()
        )
        raise InputError(f"{series} has different values for {year:.0f}: {cells}.\nRemove one of the rows.")


def _clashes(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows.groupby("year")["value"].transform("nunique") > 1
