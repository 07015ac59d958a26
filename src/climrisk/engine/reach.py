"""How much exposure a warning touches."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from climrisk.store.runfile import Content


class Reach:
    """Looks exposure up in a run's holdings, which are read only if a warning asks."""

    def __init__(self, holdings: Content | None) -> None:
        self._holdings = holdings

    def of(self, warnings: Iterable[dict[str, Any]]) -> float | None:
        """The gross exposure behind the warnings on one subject. None where they do not say whom they concern."""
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
        if self._holdings is None:
            return {}
        rows = self._holdings.columns([key, "exposure_at_default"])
        gross = pa.table({key: rows[key], "gross": pc.abs(rows["exposure_at_default"])}).drop_null().combine_chunks()
        sums = gross.group_by(key, use_threads=False).aggregate([("gross", "sum")])
        return dict(zip(sums[key].to_pylist(), sums["gross_sum"].to_pylist(), strict=True))
