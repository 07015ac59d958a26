"""From arrays with a row a case to the rows of a result table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.study.tables import Table


class Label(NamedTuple):
    view: str
    stress: str
    correlation: str


class CaseTables:
    """Collects the tables of a step over its portfolios."""

    def __init__(self) -> None:
        self._frames: dict[Table, list[pd.DataFrame]] = defaultdict(list)

    def add(self, table: Table, portfolio: str, columns: Mapping[str, Any]) -> None:
        """Adds rows. Each column is one value, or has one for each row."""
        names = ["portfolio", *columns]
        arrays = np.broadcast_arrays([portfolio], *(np.asarray(values) for values in columns.values()))
        self._frames[table].append(pd.DataFrame({n: a.ravel() for n, a in zip(names, arrays, strict=True)}))

    def add_cases(self, table: Table, portfolio: str, labels: Sequence[Label], columns: Mapping[str, Any]) -> None:
        """Adds rows for all cases. Each column broadcasts to cases by horizons, by issuers or by bins."""
        keys = dict(zip(Label._fields, np.array(labels).T[:, :, None], strict=True))
        self.add(table, portfolio, keys | dict(columns))

    def write(self, ctx: StepContext) -> None:
        for table, frames in self._frames.items():
            ctx.write(table, pd.concat(frames))
