"""The base of every part of the study file."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from climrisk.errors import did_you_mean


class Settings(BaseModel):
    """Frozen settings that refuse unknown keys. A field's docstring is its entry in the manual."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            known = list(cls.model_fields)
            unknown = [
                f"`{key}` is not a known key.{did_you_mean(str(key), known) or f' Known keys: {_listed(known)}.'}"
                for key in given
                if key not in known
            ]
            if unknown:
                raise ValueError(" ".join(unknown))
        return given


def _listed(names: list[str]) -> str:
    return ", ".join(names) or "none"
