"""The names of factors and groups, and how a user's spelling is matched to them."""

from collections.abc import Iterable

from climrisk.classifications.names import name_key
from climrisk.classifications.regions import region_key, region_name

ECONOMIC, TRANSITION, PHYSICAL = "economic", "transition", "physical"
HIGH_STAKE, LOW_STAKE = "high stake", "low stake"
ALL_REGIONS = "all regions"


def physical_factor(region: str) -> str:
    return f"{PHYSICAL}:{region}"


def distinct_regions(regions: Iterable[str]) -> list[str]:
    """Lists one spelling of each region, in order."""
    return sorted({region_key(name): name for name in sorted(map(region_name, regions), reverse=True)}.values())


def regions_of(factors: Iterable[str]) -> list[str]:
    """Lists the regions that have a physical factor."""
    return distinct_regions(name.partition(":")[2] for name in set(factors) if name_key(name).startswith(PHYSICAL))


def in_model_order(factors: Iterable[str]) -> list[str]:
    return [ECONOMIC, TRANSITION, *map(physical_factor, regions_of(factors))]


def group_name(label: str, region: str | None) -> str:
    """Names a group. `label` is a stake, or a sector with sensitivities of its own."""
    return f"{label}, {region or ALL_REGIONS}"
