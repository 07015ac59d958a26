"""The study: what to read, which models to run, and with which settings."""

import re
from datetime import date, datetime
from typing import Any

from pydantic import Field, SerializeAsAny, field_validator

from climrisk.errors import did_you_mean
from climrisk.study.base import Settings
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.quarters import last_quarter_end
from climrisk.study.sources import Source


class Study(Settings):
    """The top level of the study file."""

    name: str = Field(min_length=1)
    """Shown in the report and the list of runs. By default, the name of the study's folder."""
    as_of: date = Field(default_factory=lambda: last_quarter_end(date.today()))
    """The reporting date, as YYYY-MM-DD. Nothing dated or published later is used. By default, the last quarter end."""
    currency: str
    """ISO code of the currency in which results are given."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seeds every simulation. The same inputs and seed give the same bits."""
    inputs: dict[str, tuple[Source, ...]]
    """For each input table a path, a source, or a list of them."""
    scenarios: tuple[str, ...] | None = Field(default=None, min_length=1)
    """The scenarios to run. By default, all that the inputs give."""
    models: dict[str, SerializeAsAny[Settings]]
    """The models to run, each with its settings."""

    @field_validator("as_of", mode="before")
    @classmethod
    def _iso_date(cls, given: Any) -> Any:
        # pydantic would take a bare number for seconds since 1970.
        if isinstance(given, datetime):
            return given.date()
        if isinstance(given, date) or re.fullmatch(r"\d{4}-\d\d-\d\d", str(given)):
            return given
        raise ValueError(f'"{given}" is not a date in the form YYYY-MM-DD, such as 2025-12-31.')

    @field_validator("currency")
    @classmethod
    def _iso_currency(cls, given: str) -> str:
        if not re.fullmatch("[A-Za-z]{3}", given.strip()) or given.strip() in ("GBp", "GBX", "ZAc"):
            raise ValueError(f'"{given}" is not the ISO code of a currency, such as EUR.')
        return given.strip().upper()

    @field_validator("scenarios", mode="before")
    @classmethod
    def _one_scenario_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("inputs", mode="before")
    @classmethod
    def _lists_of_sources(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for table in given:
            if table not in INPUT_TABLES:
                hint = did_you_mean(str(table), INPUT_TABLES) or f" The tables are: {', '.join(INPUT_TABLES)}."
                raise ValueError(f"`{table}` is not an input table.{hint}")
        listed = {table: entry if isinstance(entry, list | tuple) else [entry] for table, entry in given.items()}
        return {
            table: [{"path": source} if isinstance(source, str) else source for source in sources]
            for table, sources in listed.items()
            if sources not in ([], [None])
        }

    def setting(self, path: str) -> Any:
        """The plain value at a dotted path such as `models.irc.paths`. None for a model or input that is not named."""
        top, *rest = path.split(".")
        value = self.model_dump(mode="json", include={top: {rest[0]}} if rest else {top})[top]
        if rest and rest[0] not in value:
            return None
        for part in rest:
            value = value[part]
        return value
