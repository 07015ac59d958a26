"""Catches emission factors whose unit is not what the file says, by their order of magnitude."""

import numpy as np
import pandas as pd

from climrisk.engine.context import StepContext
from climrisk.errors import InputError, some_of

# Tonnes per million euros of revenue, as orders of magnitude. They are model-labelled, and enter no figure.
_SCOPE_1 = (
    (("A01", "B05", "B06", "C19", "C20", "C23", "C24", "D", "H50", "H51"), 1000.0),
    (("A", "B", "C", "E", "F", "H"), 100.0),
    (("J", "K", "L"), 3.0),
    (("",), 15.0),
)
_OTHER_SCOPES = {"2": 20.0, "3": 300.0}
_REVENUE_PER_ASSETS = 0.5
# How many times a file's median factor may be off.
_REFUSED, _DOUBTED = 200, 25
# A single factor, against the rest of its file. One for hydro power may rightly be next to nothing.
_ALONE = (1 / 1000, 300)
_LIKELY_UNITS = {-6: "t/{currency}", -3: "kg/{currency}", 3: "kg per million {currency}"}


def judge_sizes(ctx: StepContext, factors: pd.DataFrame) -> None:
    """Checks that the factors' sizes are plausible.

    `factors` has a row for each factor, with `per_million_euros`, which is missing where no rate leads to euros.
    """
    rows = factors[factors["per_million_euros"] > 0].drop_duplicates(["row_id", "basis"])
    typical = [_typical(*row) for row in zip(rows["nace"].fillna("C"), rows["scope"], rows["basis"], strict=True)]
    rows = rows.assign(times=rows["per_million_euros"] / np.array(typical))
    for (file, basis), column in rows.groupby(["source_file", "basis"]):
        times = float(np.exp(np.log(column["times"]).median()))
        if max(times, 1 / times) >= _DOUBTED:
            fault = f"{file}: {_what_is_off(column, str(basis), times)}"
            # A user who states the unit has the last word.
            if max(times, 1 / times) >= _REFUSED and column["unit"].isna().all():
                raise InputError(f"{fault}\n{_fix(times, column['currency'].iloc[0])}")
            ctx.note("emission_factors", f"{fault} {_fix(times, column['currency'].iloc[0])}", "warning")
        elif len(odd := column[~(column["times"] / times).between(*_ALONE)]):
            lines = some_of(f"line {line}" for line in sorted(odd["source_line"]))
            note = f"{file}: `per_{basis}` is hundreds of times out of line with the rest on {lines}."
            ctx.note("emission_factors", f"{note} Check the unit there.", "warning")


def _typical(nace: str, scope: str, basis: str) -> float:
    per_revenue = _OTHER_SCOPES.get(scope) or next(tonnes for codes, tonnes in _SCOPE_1 if nace.startswith(codes))
    return per_revenue * (_REVENUE_PER_ASSETS if basis == "assets" else 1)


def _what_is_off(column: pd.DataFrame, basis: str, times: float) -> str:
    row = column.sort_values(["times", "row_id"]).iloc[len(column) // 2]
    size = f"{float(f'{max(times, 1 / times):.2g}'):,.0f} times too {'large' if times > 1 else 'small'}"
    return (
        f"`per_{basis}` looks about {size} for tonnes per million {row['currency']}. Line {row['source_line']} has "
        f"{row['as_given']:g} for scope {row['scope']} of {row['sector']}."
    )


def _fix(times: float, currency: str) -> str:
    unit = _LIKELY_UNITS.get(3 * round(np.log10(times) / 3), "t per million {currency}").format(currency=currency)
    return (
        f"State the factors' true unit and currency in a column `unit`, or in the study, as in "
        f"`constants: {{unit: {unit}}}`."
    )
