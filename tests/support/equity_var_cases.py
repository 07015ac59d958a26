"""Portfolios for the tests of equity_var: the paper's, and made-up ones."""

import csv
from pathlib import Path

import numpy as np

from climrisk.models import equity_var as ev

PAPER_FILE = Path(__file__).parents[1] / "models" / "equity_var" / "eurostoxx50_paper.csv"
PAPER_EDGES = (0.5, 2, 4, 10, 20, 40)
SECTORS = ("Energy", "Utilities", "Banks", "Insurance", "Materials", "Health Care")


def paper_columns():
    with PAPER_FILE.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {name: [row[name] for row in rows] for name in rows[0]}


def paper_portfolio():
    columns = paper_columns()
    weight, vol, mean = (np.array(columns[name], float) for name in ("weight", "vol_10d", "mean_10d"))
    covariance = np.outer(vol, vol) * (0.43 + 0.57 * np.eye(len(vol)))
    return ev.Portfolio(weight / weight.sum(), diffusion_of(mean, covariance))


def paper_cases(view="systematic_specific"):
    """Current and then stressed, each with no, moderate and high correlation."""
    columns, tables = paper_columns(), ev.HazardTables(intensity_edges=PAPER_EDGES)
    sectors, own = np.array(columns["sector"]), np.array(columns["intensity"], float)
    intensity = np.array([own[sectors == sector].mean() for sector in sectors])
    transition, physical = ev.grade_numbers(columns["transition_grade"]), ev.grade_numbers(columns["physical_grade"])
    copulas = copulas_of(ev.Segments.whole(columns["sector"]), transition < 2)
    cases = []
    for stressed in (False, True):
        if view == "systematic_specific":
            systematic = ev.band_of(intensity, PAPER_EDGES)
            hazards = ev.systematic_specific(systematic, intensity, transition, tables, stressed=stressed)
        else:
            given = transition, physical, np.full(len(own), np.nan), columns["sector"], columns["country"]
            hazards = ev.transition_physical(*given, tables, stressed=stressed)
        cases += [ev.JumpCase(hazards.rate, ev.JumpSize()(hazards.rate), copula) for copula in copulas]
    return cases


def copulas_of(segments, best_in_class):
    return [ev.jump_copula(segments, best_in_class, levels) for levels in ev.CORRELATIONS.values()]


def made_up_segments(rng, shares, most=1):
    widths = rng.integers(1, most + 1, shares)
    sectors = [str(name) for width in widths for name in rng.choice(SECTORS, width, replace=False)]
    revenue = np.concatenate([rng.dirichlet(np.full(width, 3.0)) for width in widths])
    return ev.Segments(np.repeat(np.arange(shares), widths), sectors, revenue)


def made_up(shares, seed=0, most_segments=1, hazards=(0.004, 0.04, 0.2, 0.6), shorts=0):
    """A portfolio, and one set of hazards with no, moderate and high correlation."""
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.5, 1.5, shares) * np.where(np.arange(shares) < shorts, -0.6, 1)
    common = rng.normal(0, 0.015, (shares, 3)) + np.array([0.04, 0, 0])
    loadings = np.hstack([common, np.diag(rng.uniform(0.03, 0.06, shares))])
    portfolio = ev.Portfolio(weights / weights.sum(), ev.Diffusion(rng.normal(0.002, 0.002, shares), loadings))
    segments = made_up_segments(rng, shares, most_segments)
    hazard = rng.choice(hazards, len(segments.share))
    copulas = copulas_of(segments, rng.random(shares) < 0.3)
    return portfolio, [ev.JumpCase(hazard, ev.JumpSize()(hazard), copula) for copula in copulas]


def diffusion_of(mean, covariance):
    values, vectors = np.linalg.eigh(covariance)
    return ev.Diffusion(mean, vectors * np.sqrt(np.maximum(values, 0)))
