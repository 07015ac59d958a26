"""Each issuer's rate of the setting `growth`."""

import numpy as np

from climrisk.engine.context import StepContext
from climrisk.models.arrays import Floats
from climrisk.study.carbon_prices import ALL_OTHERS
from climrisk.study.models.stress import StressSettings
from climrisk.tasks.inputs.sector_matching import sector_matcher

_BUSINESS = ["sector", "industry", "nace", "nace_2_1"]


def issuer_growth(ctx: StepContext) -> tuple[Floats, list[str]]:
    """Finds the rate of each row of `inputs.profiles` by its longest match, and the entries that match none."""
    rates = ctx.settings(StressSettings).growth
    entries, others = [entry for entry in rates if entry != ALL_OTHERS], rates.get(ALL_OTHERS, 0.0)
    if not entries:
        return np.full(len(ctx.arrow("inputs.profiles", "kind")), others), []
    issuers = ctx.arrow("inputs.profiles", *_BUSINESS).to_pandas().fillna("")
    matcher = sector_matcher(ctx, entries, "`models.stress.growth`")
    matches = [matcher.matches(*row) for row in issuers.drop_duplicates().itertuples(index=False)]
    by_business = np.array([rates[own[-1]] if own else others for own in matches])
    used = {entry for own in matches for entry in own}
    return by_business[issuers.groupby(_BUSINESS, sort=False).ngroup()], [one for one in entries if one not in used]
