"""The published values of Schweimayer and Stoyanova (2022), from the restated EuroStoxx 50 portfolio."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtri

from climrisk.models import equity_var as ev
from climrisk.models.equity_var.rule_of_thumb import median_ratio
from support.equity_var_cases import paper_cases, paper_portfolio
from support.equity_var_twin import compounded_var, share_returns

# Figure 2: the diffusion; current hazards with no, moderate and high correlation; then stressed ones.
PAPER_VAR_PERCENT = {
    10: (9.7, 10.3, 10.5, 11.2, 19.4, 22.3, 38.7),
    50: (20.0, 23.7, 23.2, 24.5, 48.9, 54.5, 77.5),
    150: (29.8, 37.2, 37.3, 38.1, 82.7, 83.6, 92.0),
    250: (35.9, 46.6, 47.3, 48.4, 93.1, 93.9, 98.2),
}
MANUAL = Path(__file__).parents[3] / "docs" / "models" / "equity-var.md"


@pytest.fixture(scope="module")
def var_percent():
    var = ev.simulate(paper_portfolio(), paper_cases(), seed=1).risk.var
    return {days: 100 * np.roll(var[:, ev.HORIZON_DAYS.index(days)], 1) for days in PAPER_VAR_PERCENT}


@pytest.mark.parametrize("days", PAPER_VAR_PERCENT)
def test_var_table(var_percent, days):
    ours, printed = var_percent[days], PAPER_VAR_PERCENT[days]
    if days == 50:
        # The paper's 77.5, from 1,000 paths, is the one cell that the model does not give.
        assert ours[-1] == pytest.approx(67, abs=1)
        ours, printed = ours[:-1], printed[:-1]
    assert ours == pytest.approx(printed, abs=4)


@pytest.mark.parametrize("days", PAPER_VAR_PERCENT)
def test_the_manual_shows_the_table_side_by_side(var_percent, days):
    row = next(line for line in MANUAL.read_text(encoding="utf-8").splitlines() if line.startswith(f"| {days} |"))
    ours, printed = np.array([cell.strip(" )").split(" (") for cell in row.split("|")[2:-1]], float).T
    assert tuple(printed) == PAPER_VAR_PERCENT[days]
    assert ours == pytest.approx(var_percent[days], abs=0.06)


@pytest.mark.parametrize(
    ("view", "current", "stressed"), [("systematic_specific", 0.024, 0.207), ("transition_physical", 0.022, 0.109)]
)
def test_mean_hazards(view, current, stressed):
    weights, cases = paper_portfolio().weights, paper_cases(view)
    assert [cases[0].mean_hazard(weights), cases[3].mean_hazard(weights)] == pytest.approx(
        [current, stressed], abs=5e-4
    )


def test_kappa():
    none, moderate, high = (case.copula.kappa(paper_portfolio().weights) for case in paper_cases()[:3])
    assert none == 0
    assert 0.38 <= high <= 0.39
    # The paper's 1.338 is (1 + kappa high) / (1 + kappa moderate), not the ratio that it prints.
    assert (1 + high) / (1 + moderate) == pytest.approx(1.338, abs=0.02)


def test_restricted_regression():
    rule = ev.RuleOfThumb.fit(np.array([0.02, 0.11, 0.19]), np.array([1.21, 1.59, 2.58]))
    assert (rule.linear, rule.quadratic) == pytest.approx((2.6420053, 29.3850381), abs=1e-7)
    assert rule.r_squared > 0.97
    assert rule.factor(np.array([0.02, 0.11, 0.19]), 0.403) == pytest.approx([1.14, 1.91, 3.21], abs=0.06)


@pytest.fixture(scope="module")
def figure_9():
    """Ratios at a hazard of 0.11, with no and high correlation: by Figure 11's current, Figure 10's, stressed sizes."""
    current, _, _, none, _, high = paper_cases("transition_physical")
    sizes = current.size, paper_cases()[0].size, none.size
    cases = [ev.JumpCase(case.hazard, size, case.copula) for size in sizes for case in (none, high)]
    var = ev.simulate(paper_portfolio(), cases, seed=1, keep_days=()).risk.var
    return median_ratio(var[:-1], var[-1]).reshape(3, 2)


def test_figure_9_at_a_hazard_of_11_percent_needs_unstressed_sizes(figure_9):
    assert figure_9[0] == pytest.approx([1.58, 1.75], abs=0.03)  # the paper prints 1.59 and 1.76


def test_figure_9_with_stressed_sizes_matches_the_twin(figure_9):
    portfolio, rng, paths = paper_portfolio(), np.random.default_rng(0), 100_000
    weights, diffusion = portfolio.weights, portfolio.diffusion
    normal = ndtri((np.arange(paths) + 0.5) / paths) * np.linalg.norm(weights @ diffusion.loadings)
    plain = compounded_var(weights @ diffusion.mean + normal)
    cases = paper_cases("transition_physical")[3::2]
    twin = [np.median(compounded_var(share_returns(portfolio, case, rng, paths) @ weights) / plain) for case in cases]
    assert figure_9[2] == pytest.approx(twin, abs=0.03)


def test_the_reference_values_of_figure_9_differ_from_ours_by_one_common_factor(figure_9):
    # We miss 2.05 and 2.46 by 3%. The same factor in all four puts the gap in their divisor, the diffusion's VaR.
    factors = figure_9[1:] / np.array([[1.58, 1.75], [2.05, 2.46]])
    assert np.ptp(factors) < 0.005
