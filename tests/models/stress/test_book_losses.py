from dataclasses import fields, replace

import numpy as np
import pytest

from climrisk.engine.threads import ThreadMap
from climrisk.models.credit import shares_at_risk
from climrisk.models.stress import (
    Collateral,
    Loans,
    Losses,
    Path,
    PriceChanges,
    Rules,
    Scenario,
    Schedules,
    Shifts,
    book_outcomes,
    marginal_pds,
    shift_between,
    shifted_pd,
)
from support import stress_twin as twin
from support.stress_twin import Hit, made_up_book

KINDS = ["probit", "logit", "log_ratio"]
ASKED = {"years_ahead": [0, 3, 20], "horizon": 4, "cost_years": [3, 4], "weight": 0.3}


def made_up_shifts(rng, book, kind="probit", lgd_rule="frye_jacobs", rows=5):
    shifts = rng.normal(0.3, 0.5, (rows, 8))
    shifts[0, :2] = 0
    return Shifts(shifts, rng.integers(-1, rows, len(book.cohorts.pd)), kind, lgd_rule)


def made_up_prices(rng, book):
    changes, count = rng.uniform(-0.6, 0.1, (3, 6)), len(book.collateral.value)
    changes[0, :3] = 0
    return PriceChanges(changes, rng.integers(-1, 3, count), rng.uniform(0, 2, count))


def made_up_scenario(rng, book, kind="probit"):
    return Scenario([made_up_shifts(rng, book, kind)], [made_up_prices(rng, book)], **ASKED)


def outcome(book, scenario, *options):
    return book_outcomes(book, [scenario], *options)[0][0]


def losses(book, shifts, kind="probit"):
    """By field, then the baseline and today's snapshot, then cohort."""
    own = Shifts(np.array(shifts, float), np.arange(len(book.cohorts.pd)) % len(shifts), kind)
    return Losses(*outcome(book, Scenario([own])).losses.transpose(1, 2, 0))


def hit_of(book, scenario, loan, lgd_rule):
    """None if the scenario does not cover the loan."""
    parts = [one for one in scenario.shifts if one.classes[loan.cohort] >= 0 and not loan.is_defaulted]
    hit = Hit(np.zeros(8), np.zeros(8), kind=parts[0].kind if parts and not scenario.is_stack else "probit")
    for one in parts:
        own = one.shifts[one.classes[loan.cohort]]
        if scenario.is_stack and one.kind != "probit":
            own = np.array([twin.probit(twin.moved(loan.pd, x, one.kind)) - twin.probit(loan.pd) for x in own])
        hit.shifts += own
        hit.followed += own * ((lgd_rule or ("fixed" if loan.collateral else one.lgd_rule)) == "frye_jacobs")
    properties = np.flatnonzero(book.collateral.cohort == loan.cohort)
    prices, is_reached = np.ones((len(properties), 6)), False
    for own, index in zip(prices, properties, strict=True):
        for cause in (one for one in scenario.prices if one.classes[index] >= 0):
            own *= np.clip(1 + cause.scale[index] * cause.changes[cause.classes[index]], 0, 1)
            is_reached = True
    if is_reached:
        hit.prices = book.collateral.value[properties] @ prices / loan.collateral
    return hit if parts or is_reached else None


@pytest.mark.parametrize("kind", [*KINDS, "stack"])
@pytest.mark.parametrize("lgd_rule", [None, "frye_jacobs", "fixed"])
def test_the_kernel_agrees_with_plain_loops(kind, lgd_rule):
    rng = np.random.default_rng(1)
    book, rules = made_up_book(rng, 40, 70, longest_life=14), {"ratio": 2.5, "spread": 0.7}
    if kind == "stack":
        parts = [made_up_shifts(rng, book, "logit"), made_up_shifts(rng, book, lgd_rule="fixed")]
        scenario = Scenario(parts, [made_up_prices(rng, book), made_up_prices(rng, book)], is_stack=True, **ASKED)
    else:
        scenario = made_up_scenario(rng, book, kind)
    [found], overlay = book_outcomes(book, [scenario], Rules(lgd_rule, *rules.values()))

    sums, paths, costs = (np.zeros_like(one) for one in (found.losses, found.paths, found.costs))
    overlays, defaulted = [], []
    for loan in twin.each_loan(book):
        hit = hit_of(book, scenario, loan, lgd_rule)
        assert found.is_covered[loan.cohort] == (hit is not None)
        if loan.is_defaulted:
            defaulted.append([twin.defaulted_loss(loan, hit or Hit(), year) for year in (0, 1, 4, 21)])
            overlays.append([defaulted[-1][0], 0.3 * (defaulted[-1][1] - defaulted[-1][0]), 0])
        else:
            cases = [(Hit(), 0), *((hit or Hit(), ahead) for ahead in ASKED["years_ahead"])]
            base, today, *_ = snapshots = [twin.snapshot(loan, *case, **rules) for case in cases]
            sums[loan.cohort] += np.transpose([one.losses for one in snapshots]) * (hit is not None)
            overlays.append([base.losses[3], 0.3 * (today.losses[3] - base.losses[3]), 0.3 * today.staging])
        if hit:
            own = np.array([twin.path(loan, one, 4, **rules) for one in (Hit(), hit)]).swapaxes(1, 2)
            paths[loan.portfolio] += own
            costs[loan.cohort] += np.cumsum(own[1, 5] - own[0, 5])[2:]
    assert (sums[:, 4, 1] > sums[:, 4, 0]).any() and np.ptp(defaulted, axis=1).any()
    expected = (sums, defaulted, paths, costs, np.transpose(overlays))
    for own, wanted in zip((*found[:4], overlay), expected, strict=True):
        np.testing.assert_allclose(own, wanted, rtol=1e-7, atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("years", [0, 3])
def test_no_shock_adds_exactly_nothing(kind, years):
    book = made_up_book(np.random.default_rng(2), 200, 600)
    prices = PriceChanges(np.zeros((1, 2)), np.zeros(len(book.collateral.value), int))
    scenario = Scenario([Shifts(np.zeros((1, years)), np.zeros(200, int), kind)], [prices], **ASKED)
    [found], overlay = book_outcomes(book, [scenario])
    assert found.losses.any() and (found.losses == found.losses[..., :1]).all()
    assert found.paths.any() and np.array_equal(found.paths[:, 0], found.paths[:, 1])
    assert not found.costs.any() and not overlay.overlay.any() and not overlay.overlay_from_staging.any()


def test_scenarios_in_one_pass_give_the_bits_that_each_gives_alone():
    rng = np.random.default_rng(8)
    book = made_up_book(rng, 200, 600)
    scenarios = [made_up_scenario(rng, book, kind) for kind in KINDS]
    scenarios.append(Scenario([made_up_shifts(rng, book, lgd_rule="fixed", rows=300)], years_ahead=range(9)))
    for one, together in zip(scenarios, book_outcomes(book, scenarios)[0], strict=True):
        assert all(map(np.array_equal, together, outcome(book, one)))
        assert not together.losses[~together.is_covered].any()


def test_threads_change_no_bit_and_groups_get_the_sums_of_their_cohorts(monkeypatch):
    rng = np.random.default_rng(9)
    book = made_up_book(rng, 200, 600)
    scenario = Scenario([made_up_shifts(rng, book, rows=50)], [made_up_prices(rng, book)], **ASKED)
    [whole], whole_overlay = book_outcomes(book, [scenario])
    monkeypatch.setattr("climrisk.models.stress.book._CHUNK_COHORTS", 16)
    groups = np.sort(rng.integers(0, 5, 200))
    [alone], overlay = book_outcomes(book, [replace(scenario, groups=groups)])
    assert all(map(np.array_equal, alone, outcome(book, replace(scenario, groups=groups), Rules(), ThreadMap(2))))
    assert np.array_equal(overlay, whole_overlay)
    for chunked, expected in zip(alone, whole._replace(losses=(whole.losses.T @ np.eye(5)[groups]).T), strict=True):
        np.testing.assert_allclose(chunked, expected, rtol=1e-11)


@pytest.mark.parametrize("seed", range(3))
def test_the_path_adds_up(seed):
    rng = np.random.default_rng(seed)
    book = made_up_book(rng, 100, 300)
    book = replace(book, cohorts=replace(book.cohorts, growth=np.zeros(100)))
    found = outcome(book, made_up_scenario(rng, book))
    today = Losses(*found.losses[..., 0].sum(axis=0))
    for path in map(Path._make, found.paths.sum(axis=0)):
        np.testing.assert_allclose(path.performing + np.cumsum(path.defaults), today.exposure)
        np.testing.assert_allclose(
            path.impairment, path.default_loss + np.diff(path.provision, prepend=today.provision)
        )
    base, path = map(Path._make, found.paths.sum(axis=0))
    np.testing.assert_allclose(found.costs.sum(axis=0), np.cumsum(path.impairment - base.impairment)[2:])


def test_splitting_a_loan_or_a_property_in_two_changes_nothing():
    rng = np.random.default_rng(3)
    plain = made_up_book(rng, 100, 300, plain=True)
    doubled, part = Loans(*(getattr(plain.loans, one.name).repeat(2) for one in fields(Loans))), rng.random(300)
    split = replace(plain, loans=replace(doubled, exposure=doubled.exposure * np.c_[part, 1 - part].ravel()))
    scenario = made_up_scenario(rng, plain)
    pairs = [(outcome(plain, scenario), outcome(split, scenario))]

    book = made_up_book(rng, 100, 300)
    scenario, part = made_up_scenario(rng, book), rng.random(len(book.collateral.value))
    halves = Collateral(book.collateral.cohort.repeat(2), (book.collateral.value * [part, 1 - part]).T.ravel())
    prices = [replace(one, classes=one.classes.repeat(2), scale=one.scale.repeat(2)) for one in scenario.prices]
    pairs.append((outcome(book, scenario), outcome(replace(book, collateral=halves), replace(scenario, prices=prices))))
    for whole, in_two in pairs:
        for own, expected in zip(in_two, whole, strict=True):
            np.testing.assert_allclose(own, expected, rtol=1e-9, atol=1e-7)


@pytest.mark.parametrize("lgd_rule", [None, "frye_jacobs"])
def test_a_lower_price_never_lowers_a_loss(lgd_rule):
    rng = np.random.default_rng(12)
    book = made_up_book(rng, 200, 300)
    scenario = made_up_scenario(rng, book)
    lower = replace(scenario.prices[0], changes=scenario.prices[0].changes - rng.uniform(0, 0.2, (3, 6)))
    before, after = (
        outcome(book, replace(scenario, prices=[one]), Rules(lgd_rule)) for one in (*scenario.prices, lower)
    )
    assert (after.losses >= before.losses * (1 - 1e-9)).all() and (after.losses > before.losses * 1.01).any()
    assert (after.defaulted_losses >= before.defaulted_losses).all()


def with_own_curves(book, years):
    """The same book, with each loan's own curve, LGD and amounts as its schedule."""
    loans, own = book.loans, ~book.cohorts.is_defaulted
    rate = np.where(loans.amortization == 2, 0, loans.rate)
    amount = loans.exposure[:, None] * shares_at_risk(loans.life_years, loans.amortization > 0, rate, years)
    terms = (loans.cohort, np.ones(len(own)), loans.life_years, marginal_pds(book.base_pds(years)))
    return replace(
        book, schedules=Schedules(*(one[own] for one in (*terms, np.tile(loans.lgd[:, None], years), amount)))
    )


@pytest.mark.parametrize("lgd_rule", [None, "frye_jacobs"])
def test_a_schedule_with_a_loans_own_curve_gives_that_loans_figures(lgd_rule):
    rng = np.random.default_rng(5)
    book = made_up_book(rng, 80, 80)
    cohorts = replace(book.cohorts, worse_weight=np.zeros(80), pd=np.minimum(book.cohorts.pd, 0.4))
    book = replace(book, loans=replace(book.loans, life_years=rng.integers(1, 13, 80).astype(float)), cohorts=cohorts)
    parts = [made_up_shifts(rng, book, "logit"), made_up_shifts(rng, book, lgd_rule="fixed")]
    scenarios = [made_up_scenario(rng, book, "logit"), Scenario(parts, is_stack=True, **ASKED)]
    (found, overlay), (expected, expected_overlay) = (
        book_outcomes(one, scenarios, Rules(lgd_rule)) for one in (with_own_curves(book, 12), book)
    )
    for own, wanted in zip(
        (*found[0], *found[1], overlay), (*expected[0], *expected[1], expected_overlay), strict=True
    ):
        np.testing.assert_allclose(own, wanted, rtol=1e-7, atol=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_pds_and_lgds_at_their_bounds_give_no_nan_and_no_loss_above_the_exposure(kind):
    rng = np.random.default_rng(4)
    book = made_up_book(rng, 200, 200, longest_life=100)
    loans = replace(book.loans, rate=np.zeros(200), life_years=np.ceil(book.loans.life_years))
    book = replace(book, cohorts=replace(book.cohorts, pd=rng.choice([0.0, 1.0], 200)), loans=loans)
    shifts = Shifts(np.array([[-np.inf], [-3], [0], [3], [1e6]]), rng.integers(0, 5, 200), kind)
    for one in (book, with_own_curves(book, 100)):
        found = outcome(one, Scenario([shifts], [made_up_prices(rng, book)], **ASKED))
        own = Losses(*found.losses.swapaxes(0, 1))
        assert all(np.isfinite(part).all() for part in found)
        assert (own.ecl >= 0).all() and (own.ecl <= own.exposure * 1.000001).all()


def test_a_pd_that_is_exactly_tripled_moves_to_stage_2_and_rounding_moves_none():
    book = made_up_book(np.random.default_rng(6), 400, 400, plain=True)
    loans = replace(book.loans, in_stage2=np.zeros(400, bool), life_years=np.full(400, 0.7))
    book = replace(book, loans=loans, cohorts=replace(book.cohorts, pd=np.linspace(0.0011, 0.3, 400)))
    assert losses(book, np.log([[3.0]]), "log_ratio").stage2_exposure[1].all()
    assert not losses(book, [[1e-14]]).stage2_exposure.any()


@pytest.mark.parametrize("kind", KINDS)
def test_the_shift_between_two_pds_takes_one_to_the_other(kind):
    base, pd = np.random.default_rng(8).uniform(0.0001, 0.999, (2, 50))
    np.testing.assert_allclose(shifted_pd(base, shift_between(base, pd, kind), kind), pd, rtol=1e-10)


def test_arrays_that_would_send_the_kernel_astray_are_refused():
    book = made_up_book(np.random.default_rng(9), 5, 9)
    for change in ({"cohort": book.loans.cohort[::-1]}, {"life_years": np.zeros(9)}, {"lgd": np.ones(3)}):
        with pytest.raises(ValueError, match="oan"):
            outcome(replace(book, loans=replace(book.loans, **change)), Scenario())
    for shifts, classes in (([[np.nan]], [0] * 5), ([[0.1]], [1] * 5), ([[0.1]], [0])):
        with pytest.raises(ValueError, match="row of `shifts`"):
            outcome(book, Scenario([Shifts(np.array(shifts), np.array(classes))]))


def test_some_cohorts_taken_out_have_the_figures_that_they_have_in_the_book():
    rng = np.random.default_rng(13)
    book = made_up_book(rng, 80, 80, longest_life=12)
    book = with_own_curves(replace(book, loans=replace(book.loans, life_years=np.ceil(book.loans.life_years))), 12)
    scenario, some = made_up_scenario(rng, book), np.flatnonzero(rng.random(80) < 0.3)
    part, properties = book.part(some)
    assert np.array_equal(outcome(part, scenario.part(some, properties)).losses, outcome(book, scenario).losses[some])
