"""One scenario's carbon costs and lost demand as they add up over the years, for companies and for buildings."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from climrisk.classifications.retracted_damages import strongest_caveat
from climrisk.classifications.scenario_names import scenario_key
from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats, Ints
from climrisk.models.stress.carbon_gap import charged_tonnes, cost_of_a_tonne
from climrisk.models.stress.collateral import PriceChanges
from climrisk.study.stress_methods import StressMethodSettings
from climrisk.tasks.axes import indices_in
from climrisk.tasks.stress.cases import Lacking
from climrisk.tasks.stress.methods.repricing.tables import DEMAND_YEARS, GAPS, PLANS, REGIONS, YEARS

_SHOCKED = """
    SELECT r.*, default_point, leverage, rate, anchored_vol, share_vol
    FROM results.repricing AS r JOIN results.stress_assets USING (issuer_id)
    WHERE scenario = $scenario AND shock IS NOT NULL ORDER BY issuer_id"""
_NO_PRICES = "It needs a long-term scenario with `Price|Carbon` and `Emissions|CO2` under `inputs.scenarios`."
_NOTHING_TO_PRICE = (
    "It needs companies with `emissions` and with `total_assets` and both debt items in `financials`, or with a NACE"
    " code and `emission_factors` per assets; or buildings with emissions."
    " `results.repricing` says what each issuer lacks."
)


class YearlyCosts:
    """Reads the yearly tables of one scenario. Each array has a column a year, from that after `as_of` to 2050."""

    def __init__(self, ctx: StepContext, scenario: str) -> None:
        self._ctx, self.scenario = ctx, scenario
        rows = self._own(YEARS.name)
        self.regions = pd.Index(rows["region"].unique())
        self._gap, self._path, self._discounts, self.cost_per_tonne = (
            rows[name].to_numpy().reshape(len(self.regions), -1)
            for name in ("price_gap", "emission_share", "discount_factor", "cost_per_tonne")
        )

    def _own(self, table: str) -> pd.DataFrame:
        rows = self._ctx.frame(table)
        return rows[rows["scenario"] == self.scenario]

    def cost_shares(self, issuers: pd.DataFrame, *, with_plans: bool = True) -> Floats:
        """Computes each issuer's carbon cost up to each year over its assets, before any of it is passed on."""
        region = self.regions.get_indexer(pd.Index(issuers["region"]))
        scope1, scope2 = (issuers[[f"scope{one}_per_assets"]].to_numpy(np.float64) / 1e6 for one in (1, 2))
        shares = (scope1 + scope2) * self.cost_per_tonne[region]
        plans, years = self._ctx.frame(PLANS.name), shares.shape[1]
        index = pd.Index(issuers["issuer_id"]).get_indexer(pd.Index(plans["issuer_id"][::years]))
        plan, credibility, allowance = (
            plans[name].to_numpy(np.float64).reshape(-1, years)[index >= 0]
            for name in ("planned_share", "credibility", "allowance_share")
        )
        own = index[index >= 0]
        plan = plan if with_plans else np.full_like(plan, np.nan)
        tonnes = charged_tonnes(scope1[own], scope2[own], self._path[region[own]], plan, credibility, allowance)
        shares[own] = cost_of_a_tonne(self._gap[region[own]], tonnes, self._discounts[region[own]])
        return np.asarray(shares)

    def lost_demand(self, issuers: pd.DataFrame) -> Floats:
        """Finds the share of its assets that each issuer has lost with its demand, up to each year."""
        rows, years, key = self._own(DEMAND_YEARS.name), self._gap.shape[1], ["region", "demand_series"]
        series = rows[key][::years].astype("str").assign(row=np.arange(len(rows) // years))
        row = issuers[key].astype("str").merge(series, how="left", on=key)["row"].fillna(-1).to_numpy(np.int64)
        return np.append(rows["lost_demand"].to_numpy(np.float64), np.zeros(years)).reshape(-1, years)[row]


class PricedScenario(YearlyCosts):
    """Adds what the scenario reaches: the issuers that have a shock, and the buildings that have emissions."""

    @cached_property
    def issuers(self) -> pd.DataFrame:
        return self._ctx.query(_SHOCKED, scenario=self.scenario).astype({"repricing_year": float})

    @cached_property
    def _buildings(self) -> tuple[Ints, Floats]:
        """For each pledged property: its row of `regions` or -1, and its tonnes over its value."""
        rows = self._ctx.arrow("inputs.pledged_properties", "country", "emissions", "property_value")
        intensity = rows["emissions"].to_numpy() / rows["property_value"].to_numpy()
        places = self._own(REGIONS.name).fillna("").query("own_region == ''")
        countries = rows["country"].fill_null("")
        distinct = countries.unique()
        of_distinct = places.set_index("country")["region"].reindex(distinct.to_pylist())
        region = self.regions.get_indexer(pd.Index(of_distinct))[indices_in(countries, distinct)]
        return np.where(np.isfinite(intensity), region, -1), intensity

    @property
    def has_buildings(self) -> bool:
        return bool((self._buildings[0] >= 0).any())

    def price_changes(self, cost_per_tonne: Floats) -> Sequence[PriceChanges]:
        """Takes a cost of a tonne, by region and year, off the buildings' values. None of it is passed on."""
        return [PriceChanges(-cost_per_tonne, *self._buildings)] if self.has_buildings else ()

    def repricing_years(self) -> list[int]:
        """Lists the years in which the regions of the issuers and the buildings are repriced."""
        region = self._buildings[0]
        used = [*self.issuers["region"].unique(), *self.regions[np.unique(region[region >= 0])]]
        gaps = self._own(GAPS.name)
        return sorted(map(int, gaps.loc[gaps["region"].isin(used), "repricing_year"].dropna().unique()))

    @property
    def is_reference(self) -> bool:
        return scenario_key(self.scenario) == scenario_key(self._ctx.settings(StressMethodSettings).reference_scenario)

    @property
    def caveat(self) -> str | None:
        retracted = strongest_caveat(self._own(GAPS.name)["caveat"].dropna())
        estimated = int((self.issuers["emissions_source"] != "reported").sum())
        estimates = f"Emissions are estimated, wholly or partly, for {estimated:,} of {len(self.issuers):,} companies."
        return " ".join(filter(None, [retracted, estimates if estimated else None])) or None


def priced_scenarios(ctx: StepContext, method: str) -> Iterator[PricedScenario | Lacking]:
    """Yields each scenario whose carbon price reaches something, and says what the others lack."""
    gaps = ctx.frame(GAPS.name)
    if gaps.empty:
        yield Lacking(method, _NO_PRICES)
    for scenario, lacking in gaps.groupby("scenario")["lacking"]:
        if lacking.notna().all():
            yield Lacking(method, lacking.iloc[0], str(scenario))
        elif (priced := PricedScenario(ctx, str(scenario))).has_buildings or len(priced.issuers):
            yield priced
        else:
            yield Lacking(method, _NOTHING_TO_PRICE, str(scenario))
