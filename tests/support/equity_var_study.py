"""The inputs of small made-up studies for equity_var."""

import numpy as np
import pandas as pd

import climrisk
from support.studies import compute, write_study

DATES = pd.bdate_range(end="2024-12-31", periods=301)


def made_up_prices(issuers, seed=0):
    """Days by issuers."""
    rng = np.random.default_rng(seed)
    returns = (
        0.0003 + 0.01 * rng.standard_normal((len(DATES), 1)) + 0.012 * rng.standard_normal((len(DATES), len(issuers)))
    )
    return pd.DataFrame(100 * np.cumprod(1 + returns, axis=0), DATES, list(issuers))


def long_prices(prices):
    long = prices.rename_axis("date").reset_index().melt("date", var_name="issuer_id", value_name="close")
    return long.dropna()


def positions(portfolios):
    """From {portfolio: [(issuer, exposure), ...]}."""
    rows = [(name, issuer, "equity", exposure) for name, held in portfolios.items() for issuer, exposure in held]
    return pd.DataFrame(rows, columns=["portfolio", "issuer_id", "asset_class", "exposure"])


def run_study(folder, tables, *, stored=False, threads=2, inputs=None, **settings):
    """In memory and unchecked; or stored, with its expectations checked and its report written."""
    models = {"equity_var": {"paths": 1024, "contribution_horizons": [50], **settings}}
    study = write_study(folder, tables, models, inputs=inputs or {})
    return climrisk.run(study, direct=True) if stored else compute(study, checks=False, threads=threads)


def notes(run):
    return {row["subject"]: row["note"] for row in run.rows("FROM results.notes WHERE model = 'equity_var'")}
