"""Applies the settings that name sectors, by name or by NACE prefix, to the issuers' segments."""

from collections.abc import Iterable

import pandas as pd

from climrisk.classifications.names import name_key
from climrisk.engine.context import StepContext
from climrisk.tasks.inputs.sector_matching import sector_matcher, segment_classifier


def longest_matches(ctx: StepContext, segments: pd.DataFrame, entries: Iterable[str]) -> list[str | None]:
    """Finds, for each row of `segments` (issuer_id, sector), the entry that applies to it, if any does.

    The segment in an issuer's own sector has the issuer's industry and NACE code. Another has those of its name.
    """
    matcher = sector_matcher(ctx, entries, "`models.equity_var`")
    classifier = segment_classifier(ctx, segments["sector"].unique())
    profiles = (
        ctx.frame("inputs.profiles").set_index("issuer_id")[["sector", "industry", "nace", "nace_2_1"]].fillna("")
    )
    own = profiles.loc[segments["issuer_id"]].to_numpy().tolist()
    businesses = [
        (name, *finer) if name_key(name) == name_key(sector) else (name, "", *classifier.of_name(name)[:2])
        for name, (sector, *finer) in zip(segments["sector"], own, strict=True)
    ]
    found = {business: matcher.longest(*business) for business in set(businesses)}
    return [found[business] for business in businesses]
