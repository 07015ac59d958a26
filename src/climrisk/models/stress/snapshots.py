"""Every snapshot of several scenarios for a small book, by the kernel, the schedules and the rule for defaults."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from climrisk.models.arrays import Floats, Ints
from climrisk.models.credit.basel import irb_terms
from climrisk.models.lanes import LANES
from climrisk.models.stress import kernel
from climrisk.models.stress.collateral import secured_lgd
from climrisk.models.stress.loans import LoanBook
from climrisk.models.stress.losses import Rules
from climrisk.models.stress.schedules import scheduled_losses
from climrisk.models.stress.shifts import SHIFT_KINDS, shift_indices, shifts_from
from climrisk.models.stress.shocks import Scenario, Shock, shock_of


@dataclass(frozen=True)
class Snapshots:
    """The cases are the baseline, each scenario's `computed_years`, and some padding."""

    shocks: list[Shock]
    first_cases: list[int]
    """Of each scenario."""
    sums: Floats
    """Shaped (cohorts, the fields of `Losses` and of `Standing`, cases). A cohort in default has zeros."""
    overlay: Floats
    """Shaped (loans, 3): the baseline's provision, the overlay, and its part from moves to stage 2."""


def snapshots_of(book: LoanBook, scenarios: Sequence[Scenario], rules: Rules) -> Snapshots:
    """Computes all cases in one pass, which shares the work that no scenario changes."""
    everyone = [Scenario(), *scenarios]
    shocks = [shock_of(book, one, rules.lgd_rule) for one in everyone]
    cases = [(index, ahead) for index, one in enumerate(everyone) for ahead in one.computed_years]
    padded = cases + cases[:1] * (-len(cases) % LANES)
    weights = np.array([everyone[index].weight * (ahead == 0) for index, ahead in padded], np.float64)
    years = int(np.ceil(book.loans.life_years.max(initial=1)))
    widths = [one.shifts.shape[1] for one in shocks]
    first_columns, rows = np.cumsum([0, *widths]), min(years, max(widths))
    each = kernel.CaseArrays(
        scenario=np.array([index for index, _ in padded], np.int64),
        columns=np.stack([first_columns[i] + shift_indices(widths[i], ahead, rows) for i, ahead in padded], axis=1),
        continues_path=np.array([0 < ahead <= everyone[index].horizon for index, ahead in padded]),
        weight=weights,
    )
    cohorts = _cohort_arrays(book, shocks, years, needs_all=bool(weights.any()))
    ratio, spread = float(rules.stage2_ratio), float(rules.stage2_spread)
    sums, overlay = kernel.sum_losses(cohorts, _loan_arrays(book), each, ratio, spread)

    if book.schedules:
        own = np.unique(book.schedules.cohort)
        loans = cohorts.first_loan[own]
        for case, (index, ahead) in enumerate(cases):
            losses, standing, from_staging = scheduled_losses(book, book.schedules, shocks[index], ahead, rules)
            sums[own, :, case] = np.transpose([*losses, *standing])
            if case == 0:
                overlay[loans, 0] = losses.provision
            overlay[loans, 1:] += weights[case] * np.transpose([losses.provision - overlay[loans, 0], from_staging])
    loans = cohorts.first_loan[:-1][book.cohorts.is_defaulted]
    for one, shock in zip(scenarios, shocks[1:], strict=True):
        if one.weight:
            today, after = defaulted_losses(book, shock, 1).T
            overlay[loans, 0] = today
            overlay[loans, 1] += one.weight * (after - today)
    first_cases = np.cumsum([len(one.computed_years) for one in everyone])[:-1].tolist()
    return Snapshots(shocks[1:], first_cases, sums, overlay)


def defaulted_losses(book: LoanBook, shock: Shock, years: int) -> Floats:
    """Computes E LGD_1 of each cohort in default, at today's price and at those of years 1 to `years`."""
    own = book.cohorts.is_defaulted
    loans = book.first_loans()[:-1][own]
    exposure, lgd = book.loans.exposure[loans, None], book.loans.lgd[loans, None]
    lost = np.pad(shifts_from(shock.lost_collateral[own], 0, years), ((0, 0), (1, 0)))
    return np.asarray(exposure * secured_lgd(lgd, exposure, book.collateral_values()[own, None], lost))


def _cohort_arrays(book: LoanBook, shocks: list[Shock], years: int, *, needs_all: bool) -> kernel.CohortArrays:
    factors = np.hstack([_factors(one.shifts, one.kinds) for one in shocks])
    systematic = np.hstack([_factors(one.systematic_shifts, one.kinds) for one in shocks])
    follows = np.any([one.systematic_shifts.any(axis=1) for one in shocks], axis=0)
    in_full = (factors == systematic).all(axis=1)
    treatment = np.where(follows, np.where(in_full, kernel.FOLLOWS, kernel.FOLLOWS_IN_PART), kernel.FIXED)
    is_wanted = needs_all | np.any([one.is_covered for one in shocks], axis=0)
    treatment[~is_wanted | book.cohorts.is_defaulted] = kernel.SKIPPED
    if book.schedules:
        treatment[book.schedules.cohort] = kernel.SKIPPED
    return kernel.CohortArrays(
        treatment=treatment.astype(np.int64),
        first_loan=book.first_loans(),
        base_pds=book.base_pds(years),
        irb_terms=irb_terms(book.cohorts.exposure_class, book.cohorts.revenue_eur_m),
        collateral=book.collateral_values(),
        kinds=np.stack([one.kinds for one in shocks], axis=1),
        factors=np.ascontiguousarray(factors),
        systematic_factors=np.ascontiguousarray(systematic),
        lost_collateral=np.ascontiguousarray(np.hstack([one.lost_collateral for one in shocks])),
    )


def _factors(shifts: Floats, kinds: Ints) -> Floats:
    is_probit = kinds == SHIFT_KINDS.index("probit")
    return shifts if is_probit.all() else np.where(is_probit[:, None], shifts, np.exp(shifts))


def _loan_arrays(book: LoanBook) -> kernel.LoanArrays:
    """Fresh copies are all of one type and layout, so the kernel is compiled once."""
    types = {"amortization": np.int64, "in_stage2": np.bool_}
    names = kernel.LoanArrays._fields
    return kernel.LoanArrays(*(getattr(book.loans, name).astype(types.get(name, np.float64)) for name in names))
