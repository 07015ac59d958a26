"""Collateral as one thing, from `properties` and from `sites`, and the prices that `property_shocks` give it."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.models.stress import PriceChanges
from climrisk.tasks.axes import indices_in
from climrisk.tasks.inputs.scenario_series import asked_of
from climrisk.tasks.stress.dated import reading_times
from climrisk.tasks.stress.tables import PLEDGED_SITES

# In the order in which they decide between the rows of `property_shocks`.
_KIND = ["epc", "country", "property_type"]


def pledges(ctx: StepContext) -> pa.Table:
    """Lists the rows of `inputs.pledged_properties`, and after them the sites that secure a position."""
    columns = ("portfolio", "position_id", "property_id", "issuer_id", "value", *_KIND)
    return pa.concat_tables([ctx.arrow(name, *columns) for name in ("inputs.pledged_properties", PLEDGED_SITES.name)])


class ShockedPrices(NamedTuple):
    scenario: str
    changes: PriceChanges
    """Their classes follow the rows of `pledges`."""
    last_year: int


class PropertyShocks:
    """Gives each property the series of `property_shocks` that fits it best."""

    def __init__(self, ctx: StepContext, pledged: pa.Table) -> None:
        self._ctx, self._rows = ctx, ctx.frame("inputs.property_shocks").fillna(dict.fromkeys(_KIND, ""))
        self.scenarios = {scenario_key(name): name for name in asked_of(ctx, sorted(self._rows["scenario"].unique()))}
        """Those that the study asks for, by their keys."""
        if self.scenarios:
            distinct = [pledged[name].unique() for name in _KIND]
            codes = np.zeros(len(pledged), np.int64)
            for name, values in zip(_KIND, distinct, strict=True):
                codes = codes * len(values) + indices_in(pledged[name], values)
            _, first, pledge_kind = np.unique(codes, return_index=True, return_inverse=True)
            self._kinds = pledged.select(_KIND).take(first).to_pandas().fillna("").to_numpy()
            self._pledge_kind = pledge_kind.astype(np.int32)

    def of(self, scenario: str) -> ShockedPrices | None:
        """Finds a scenario's changes of prices, or None if it has none that reaches any property."""
        if (name := self.scenarios.get(scenario_key(scenario))) is None:
            return None
        rows = self._rows[self._rows["scenario"].map(scenario_key) == scenario_key(scenario)]
        # A filled key sorts after a blank one, so the series that wins comes last.
        series: list[pd.DataFrame] = [own.sort_values("year") for _, own in rows.groupby(_KIND)]
        series.sort(key=lambda own: tuple(own[_KIND].iloc[0] != ""))
        taken = np.full(len(self._kinds), -1, np.int64)
        for index, own in enumerate(series):
            wanted = own[_KIND].iloc[0].to_numpy()
            taken[((wanted == "") | (wanted == self._kinds)).all(axis=1)] = index
        if not (taken >= 0).any():
            return None
        last_year = int(rows["year"].max())
        changes, dated = (
            np.array([np.interp(times, own["year"], own["change"], left=0.0) for own in series])
            for times in reading_times(self._ctx.as_of, last_year)
        )
        return ShockedPrices(name, PriceChanges(changes, taken[self._pledge_kind], dated_changes=dated), last_year)
