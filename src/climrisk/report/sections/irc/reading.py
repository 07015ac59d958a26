"""How a portfolio's charges are to be read: which measure leads, and which effects of climate were measured."""

from dataclasses import dataclass, fields

from climrisk.store.run import Run


@dataclass(frozen=True)
class Reading:
    """How one portfolio's charges are to be read: its row of `results.irc_portfolios`."""

    portfolio: str
    leading_measure: str
    has_basel_loadings: bool
    pd_effect_needs: str | None
    factor_effect_needs: str | None
    issuers: int
    pooled_issuers: int

    @property
    def is_loans(self) -> bool:
        return self.leading_measure == "default"

    @property
    def variants(self) -> dict[str, str]:
        """Those that say something, with their labels. An extension that was not measured only repeats another."""
        if self.pd_effect_needs and self.factor_effect_needs:
            return {"base": "Base"}
        if self.pd_effect_needs:
            return {"base": "Base", "factors": "Environmental factors"}
        if self.factor_effect_needs:
            return {"base": "Base", "pd": "Adjusted PDs"}
        return {"base": "Base", "factors": "Environmental factors", "pd": "Adjusted PDs", "combined": "Both extensions"}

    @property
    def compared(self) -> list[str]:
        """`base`, and the variant with all that was measured."""
        return list(dict.fromkeys(["base", list(self.variants)[-1]]))


def read_reading(run: Run, portfolio: str) -> Reading:
    [row] = run.rows("FROM results.irc_portfolios WHERE portfolio = ?", [portfolio])
    return Reading(**{field.name: row[field.name] for field in fields(Reading)})
