"""The settings that `stress` and `structural_pd` share, with their defaults."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

ALL_OTHERS = "*"
INFLATION = 0.025
# Fabra and Reguant find that power stations pass on almost all.
PASS_THROUGH: Mapping[str, float] = {"D": 0.95, ALL_OTHERS: 0.8}

Share = Annotated[float, Field(ge=0, le=1)]
Name = Annotated[str, Field(min_length=1)]
Inflation = Annotated[float, Field(ge=-0.1, le=0.5)]
