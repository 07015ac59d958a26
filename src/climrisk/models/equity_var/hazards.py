"""From grades to hazard rates, in the paper's two views, now and under stress (Sections 3.3.2, 4.1 and 4.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from climrisk.classifications.names import name_key
from climrisk.models.arrays import Floats, Ints
from climrisk.models.equity_var.grades import GRADES, MISSING, band_middle, band_of, downgraded
from climrisk.models.equity_var.sectors import TRANSITION_NOTCHES, Segments

STEP_DAYS = 10
STEPS = 25


@dataclass(frozen=True)
class HazardTables:
    """The paper's Tables 1 to 3 and 5 to 8. Rates are expected events in 250 days, for the grades A to G."""

    systematic_rates: Sequence[float] = (0.05, 0.1, 0.25, 0.5, 1, 2, 4)
    specific_multiples: Sequence[float] = (-0.75, -0.25, 0, 0.25, 1, 3, 5)
    specific_rates: Sequence[float] = (0, 0, 0, 0.5, 1, 2, 4)
    transition_rates: Sequence[float] = (0.05, 0.1, 0.25, 0.5, 1, 2, 4)
    physical_rates: Sequence[float] = (0.02, 0.04, 0.125, 0.25, 0.5, 1, 2)
    intensity_edges: Sequence[float] = (25, 100, 200, 500, 1000, 2000)
    """Tonnes of CO2e per million of revenue: 50 times Table 1, whose figures seem to include index weights."""
    physical_edges: Sequence[float] = (0.15, 0.3, 0.45, 0.6, 0.75, 0.9)
    intensity_stress: float = 7.0
    specific_notches: int = 2
    transition_notches: Mapping[str, int] = field(default_factory=dict)
    """Adds to Table 7, or overrides it."""
    other_sector_notches: int = 2
    exposed_countries: Sequence[str] = ("IT", "ES", "NL")
    exposed_country_factor: float = 1 / 3
    other_country_factor: float = 2 / 3
    insurer_sectors: Sequence[str] = ("Insurance",)
    insurer_factor: float = 0.75

    def notches_by_sector(self) -> dict[str, int]:
        """Computes the stress of the transition grade, by `name_key`, for the sectors that have one of their own."""
        return {
            name_key(name): notches
            for table in (TRANSITION_NOTCHES, self.transition_notches)
            for name, notches in table.items()
        }


@dataclass(frozen=True)
class Hazards:
    """Each segment's expected events in one 10-day step, and the grades behind them by kind."""

    rate: Floats
    grades: Mapping[str, Ints]


def systematic_specific(
    systematic: Ints, intensity: Floats, specific: Ints, tables: HazardTables, *, stressed: bool = False
) -> Hazards:
    """Computes the jump rate lam = lam_sys + lam_spec (Eq. 2.8, Table 2). All arrays are by segment.

    `intensity` is the sector's mean behind each systematic grade. Where it is NaN, the stress takes the middle of the
    grade's band. The stress divides the intensity edges and downgrades the specific grade (Table 5).
    """
    _require(systematic=systematic, specific=specific)
    if stressed:
        edges = tables.intensity_edges
        level = np.where(np.isnan(intensity), band_middle(systematic, edges, edges[-1]), intensity)
        systematic = band_of(level, [edge / tables.intensity_stress for edge in edges])
        specific = downgraded(specific, tables.specific_notches)
    base = _per_step(tables.systematic_rates, systematic)
    rate = base * (1 + np.asarray(tables.specific_multiples)[specific]) + _per_step(tables.specific_rates, specific)
    return Hazards(rate, {"systematic": systematic, "specific": specific})


def transition_physical(
    transition: Ints,
    physical: Ints,
    physical_score: Floats,
    sectors: Sequence[str],
    countries: Sequence[str | None],
    tables: HazardTables,
    *,
    stressed: bool = False,
) -> Hazards:
    """Computes the jump rate lam = lam_trs + lam_phy (Table 3), by segment. A missing physical grade has no rate.

    The stress downgrades the transition grade by sector (Tables 7 and 8), and grades the physical score on edges that
    shrink by country and for insurers (Table 6). Where the score is NaN it takes the middle of the grade's band.
    """
    _require(transition=transition)
    graded = physical != MISSING
    if stressed:
        by_sector = tables.notches_by_sector()
        notches = np.array([by_sector.get(name_key(name), tables.other_sector_notches) for name in sectors])
        transition = downgraded(transition, notches)
        edges = tables.physical_edges
        score = np.where(np.isnan(physical_score), band_middle(physical, edges, 1.0), physical_score)
        regraded = band_of(score / _edge_factors(sectors, countries, tables), edges)
        physical = np.where(graded, np.maximum(regraded, physical), MISSING)
    rate = _per_step(tables.transition_rates, transition) + graded * _per_step(tables.physical_rates, physical)
    return Hazards(rate, {"transition": transition, "physical": physical})


def with_spillovers(rate: Floats, segments: Segments, spillovers: Mapping[str, Sequence[str]]) -> Floats:
    """Adds to each segment of a sector the mean rate of every sector that spills over into it (Eq. 3.5).

    The means are taken before any spillover, so effects do not chain. A sector with no segment adds nothing.
    """
    keys, total = np.asarray(segments.keys), rate.copy()
    links = {(name_key(target), name_key(source)) for target, sources in spillovers.items() for source in sources}
    for target, source in sorted(links):
        if (keys == source).any():
            total[keys == target] += rate[keys == source].mean()
    return total


def _edge_factors(sectors: Sequence[str], countries: Sequence[str | None], tables: HazardTables) -> Floats:
    exposed = {country.upper() for country in tables.exposed_countries}
    insurers = {name_key(name) for name in tables.insurer_sectors}
    is_exposed = [(country or "").upper() in exposed for country in countries]
    by_country = np.where(is_exposed, tables.exposed_country_factor, tables.other_country_factor)
    return by_country * np.where([name_key(name) in insurers for name in sectors], tables.insurer_factor, 1.0)


def _per_step(rates: Sequence[float], grades: Ints) -> Floats:
    if len(rates) != len(GRADES):
        raise ValueError(f"a table of rates needs one value for each of the {len(GRADES)} grades")
    return np.asarray(rates, dtype=np.float64)[grades] / STEPS


def _require(**grades: Ints) -> None:
    for kind, values in grades.items():
        if ((values < 0) | (values >= len(GRADES))).any():
            raise ValueError(f"every {kind} grade must be given, as a number from 0 (A) to 6 (G)")
