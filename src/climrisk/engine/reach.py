"""How much exposure a warning touches."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from climrisk.store.runfile import Content


class Reach:
    """Looks exposure up in a run's `inputs.exposures`, which is read only if a warning asks."""

    def __init__(self, exposures: Content | None) -> None:
        self._exposures = exposures

    def of(self, warnings: Iterable[dict[str, Any]]) -> float | None:
        """Sums the gross exposure behind the warnings on one subject. None where they do not say whom they concern."""
        warnings = list(warnings)
        stated = [row["exposure"] for row in warnings if row.get("exposure") is not None]
        issuers = {issuer for row in warnings for issuer in row.get("issuers") or ()}
        if issuers and self._by_issuer:
            stated.append(math.fsum(self._by_issuer.get(issuer, 0.0) for issuer in issuers))
        if stated or not warnings:
            return max(stated, default=None)
        subject = warnings[0].get("subject", "")
        return self._by_issuer.get(subject, self._by_portfolio.get(subject))

    @cached_property
    def _by_issuer(self) -> dict[str, float]:
        return self._sums("issuer_id")

    @cached_property
    def _by_portfolio(self) -> dict[str, float]:
        return self._sums("portfolio")

    def _sums(self, key: str) -> dict[str, float]:
        if self._exposures is None:
            return {}
        rows = self._exposures.columns([key, "gross_at_default"]).drop_null().combine_chunks()
        sums = rows.group_by(key, use_threads=False).aggregate([("gross_at_default", "sum")])
        return dict(zip(sums[key].to_pylist(), sums["gross_at_default_sum"].to_pylist(), strict=True))
