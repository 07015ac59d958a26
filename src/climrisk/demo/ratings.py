"""The demo's ESG scores and credit ratings, from made-up agencies."""

import numpy as np
import pandas as pd

from climrisk.demo.archetypes import GRADES
from climrisk.demo.world import World

_SIGNED = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC-"
_NUMBERED = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3"
_AGENCIES = (("Agency One", _SIGNED, 1.0), ("Agency Two", _NUMBERED, 0.8), ("Agency Three", _SIGNED, 0.5))
"""Each one's name, its scale, and the share of issuers that it rates."""


def esg_ratings(world: World) -> pd.DataFrame:
    """Scores from 100 (best) to 0. The review of November 2025 is the truth, and the one before is near it."""
    rng, parts = world.rng("esg"), []
    for kind in ("environmental", "physical"):
        for day, noise in (("2024-11-15", 0.04), ("2025-11-14", 0.0)):
            risk = world.issuers[f"{kind}_score"] + noise * rng.standard_normal(len(world.issuers))
            score = (100 * (1 - risk.clip(0.01, 0.99))).round(2)
            parts.append(world.issuers[["issuer_id"]].assign(kind=kind, date=pd.Timestamp(day), score=score))
    return pd.concat(parts).sort_values("issuer_id", kind="stable", ignore_index=True)


def credit_ratings(world: World) -> pd.DataFrame:
    """Makes up two reviews by each agency.

    The later is within the true grade, and the earlier up to two notches off.
    """
    rng, count, parts = world.rng("credit"), len(world.issuers), []
    middle = 3 * pd.Index([grade.name for grade in GRADES]).get_indexer(pd.Index(world.issuers["grade"])) - 1
    for agency, scale, share in _AGENCIES:
        notches, rated = np.array(scale.split()), rng.random(count) < share
        for first_day, days, reach in (("2024-07-01", 270, 2), ("2025-04-01", 270, 1)):
            notch = np.clip(middle + rng.integers(-reach, reach + 1, count), 0, len(notches) - 1)
            review = world.issuers[["issuer_id"]].assign(
                agency=agency,
                date=np.datetime64(first_day) + rng.integers(days, size=count),
                grade=notches[np.where(middle < 0, 0, notch)],
            )
            parts.append(review[rated])
    return pd.concat(parts).sort_values("issuer_id", kind="stable", ignore_index=True)
