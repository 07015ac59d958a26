"""The study: what to read, which models to run, and with which settings."""

import re
from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field, SerializeAsAny, ValidationError, ValidationInfo, field_validator

from climrisk.errors import InputError, did_you_mean
from climrisk.study.base import Settings
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.models import settings_class
from climrisk.study.quarters import last_quarter_end
from climrisk.study.sources import NaceRevision, Source


class Study(Settings):
    """The top level of the study file."""

    version: Literal[1, 2] = 1
    """Changes nothing. Studies that state it stay valid."""
    name: str = Field(min_length=1)
    """Shown in the report and the list of runs. By default, the name of the study's folder."""
    as_of: date = Field(default_factory=lambda: last_quarter_end(date.today()))
    """The reporting date, as YYYY-MM-DD. Nothing dated or published later is used. By default, the last quarter end."""
    currency: str
    """ISO code of the currency in which results are given."""
    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seeds every simulation. The same inputs and seed give the same bits."""
    lgd: float | None = Field(default=None, gt=0, le=1)
    """The `lgd` of every model that sets none of its own. Without it, that is 0.45."""
    ccf: float = Field(default=0.4, ge=0, le=1)
    """The fraction of an undrawn limit that counts as exposure at default, for positions without a `ccf`."""
    nace_revision: NaceRevision = None
    """2 or 2.1: the revision of the NACE codes in the inputs and settings. By default their codes tell it, and you are
    asked where they leave a doubt. Results are in Rev. 2."""
    ratings_lapse_after_days: int | None = Field(default=None, ge=1, le=36_600)
    """A credit rating or own PD that is older than this on `as_of` is not used. By default none lapses."""
    min_peers: int = Field(default=5, ge=1, le=1000)
    """How many issuers of a NACE class, group, division or section must report before their emissions estimate
    another's."""
    retracted_damages: Literal["leave_out", "use"] = "leave_out"
    """NGFS's Phase 5 physical damages rest on a retracted paper. The series that use them, or may, are left out, and
    physical risk is then not measured. `use` is for a supervisor who prescribes them."""
    inputs: dict[str, tuple[Source, ...]]
    """For each input table a path, a source, or a list of them."""
    scenarios: tuple[str, ...] | None = Field(default=None, min_length=1)
    """The scenarios to run. By default, all that the inputs give."""
    models: dict[str, SerializeAsAny[Settings]]
    """The models to run, each with its settings."""
    skipped_models: tuple[str, ...] = ()
    """Filled in by `--models`: the study's other models. A scenario that the rest cannot use is taken for theirs."""
    skipped_settings: dict[str, Any] = Field(default_factory=dict)
    """Filled in by `--models`: the settings of the study's other models, for those whose results the rest read."""

    @field_validator("as_of", mode="before")
    @classmethod
    def _iso_date(cls, given: Any) -> Any:
        # pydantic would take a bare number for seconds since 1970.
        if isinstance(given, datetime):
            return given.date()
        if isinstance(given, date) or re.fullmatch(r"\d{4}-\d\d-\d\d", str(given)):
            return given
        raise ValueError(f'"{given}" is not a date in the form YYYY-MM-DD, such as 2025-12-31.')

    @field_validator("version", mode="before")
    @classmethod
    def _version_as_number(cls, given: Any) -> Any:
        return int(given) if given in ("1", "2") else given

    @field_validator("models")
    @classmethod
    def _share_lgd(cls, models: dict[str, Settings], earlier: ValidationInfo) -> dict[str, Settings]:
        if (lgd := earlier.data.get("lgd")) is None:
            return models
        unset = [name for name, one in models.items() if "lgd" in type(one).model_fields.keys() - one.model_fields_set]
        return models | {name: models[name].model_copy(update={"lgd": lgd}) for name in unset}

    @field_validator("currency")
    @classmethod
    def _iso_currency(cls, given: str) -> str:
        if not re.fullmatch("[A-Za-z]{3}", given.strip()) or given.strip() in ("GBp", "GBX", "ZAc", "ILA", "ILs"):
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

    def settings_of(self, model: str) -> Settings:
        """Returns a model's settings, whether or not it runs."""
        if model in self.models:
            return self.models[model]
        try:
            return settings_class(model).model_validate(self.skipped_settings.get(model) or {})
        except ValidationError as error:
            raise InputError(f"`models.{model}` has a fault: `climrisk check` without --models names it.") from error

    def setting(self, path: str) -> Any:
        """Returns the plain value at a dotted path such as `models.irc.paths`.

        None for an input that is not named.
        """
        top, *rest = path.split(".")
        if top == "models" and rest:
            value = {rest[0]: self.settings_of(rest[0]).model_dump(mode="json")}
        else:
            value = self.model_dump(mode="json", include={top: {rest[0]}} if rest else {top})[top]
        if rest and rest[0] not in value:
            return None
        for part in rest:
            value = value[part]
        return value
