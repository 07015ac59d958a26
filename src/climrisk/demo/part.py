"""What a model adds to the demo."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class DemoPart:
    """What a model adds to the demo, through `join(world)` in `climrisk.demo.models.<model>`."""

    settings: Mapping[str, object] = field(default_factory=dict)
    """The model's entry under `models`: plain dicts, lists, numbers and text."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """More input tables by name, in our columns. Each is written to `inputs/<name>.csv` and named in the study."""
    scenarios: Sequence[str] = ()
    """More names for the study's `scenarios`."""
