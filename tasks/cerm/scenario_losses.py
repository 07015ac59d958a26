"""Simulates one portfolio under every scenario. Each scenario and horizon is one piece of work."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from climrisk.models.cerm import CellBook, Factors, HorizonLoss, Simulation, horizon_loss, yearly_stressed_loss
from climrisk.models.chunks import ChunkMap
from climrisk.models.credit import Estimate


@dataclass(frozen=True)
class ScenarioLosses:
    horizons: list[int]
    summed: dict[tuple[str, int], HorizonLoss]
    """By scenario and horizon."""
    yearly: dict[str, list[Estimate]]
    """Each single year's stressed loss, by scenario."""


def simulate_book(
    book: CellBook, scenarios: dict[str, Factors], horizons: list[int], simulation: Simulation, map_chunks: ChunkMap
) -> ScenarioLosses:
    # Years after the last repayment add nothing, so horizons beyond it share one result.
    last = int(np.flatnonzero(book.at_risk.any(axis=(0, 2))).max(initial=0)) + 1
    cases = [
        (name, years) for years in sorted({min(each, last) for each in horizons}, reverse=True) for name in scenarios
    ]
    items = [(book.up_to(years), scenarios[name]) for name, years in cases]
    summed = dict(zip(cases, map_chunks(partial(_summed, simulation), items), strict=True))
    yearly = map_chunks(partial(_yearly, simulation, book.up_to(last)), list(scenarios.values()))
    repaid = [Estimate(0.0, 0.0)] * (book.years - last)
    return ScenarioLosses(
        horizons,
        {(name, horizon): summed[name, min(horizon, last)] for name in scenarios for horizon in horizons},
        {name: years + repaid for name, years in zip(scenarios, yearly, strict=True)},
    )


def _summed(simulation: Simulation, case: tuple[CellBook, Factors]) -> HorizonLoss:
    return horizon_loss(*case, simulation)


def _yearly(simulation: Simulation, book: CellBook, factors: Factors) -> list[Estimate]:
    return yearly_stressed_loss(book, factors, simulation)
