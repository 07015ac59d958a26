"""Which of the scenarios' regions each issuer belongs to."""

from collections.abc import Collection
from functools import cache

import pandas as pd

from climrisk.classifications.regions import narrowest_region, region_key, region_name
from climrisk.engine.context import StepContext
from climrisk.study.models.cerm import CermSettings


def issuer_regions(ctx: StepContext, places: pd.DataFrame, regions: Collection[str]) -> list[str | None]:
    """Finds the region of each `country` and own `region`: by its entry in the setting, else the narrowest."""
    spelling = {region_key(region): region for region in sorted(regions)}
    given = ctx.settings(CermSettings).regions
    mapped = {region_key(own): spelling.get(region_key(to), region_name(to)) for own, to in given.items()}

    @cache
    def find(country: str, area: str) -> str | None:
        return (
            mapped.get(region_key(country)) or mapped.get(region_key(area)) or narrowest_region(regions, country, area)
        )

    return list(map(find, places["country"].fillna(""), places["region"].fillna("")))
