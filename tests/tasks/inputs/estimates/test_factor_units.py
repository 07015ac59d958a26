from datetime import date

import numpy as np
import pandas as pd
import pytest

from climrisk.engine.context import StepContext
from climrisk.engine.job import Job
from climrisk.engine.plan import declared_table
from climrisk.errors import InputError
from climrisk.store.arrow import conform
from climrisk.store.runfile import Content
from climrisk.study.loading import parse_study
from climrisk.tasks.inputs.estimates import STEPS
from climrisk.tasks.inputs.estimates.factor_units import parse_factor_unit
from climrisk.tasks.inputs.estimates.factors import bind_factors


def content(name, **columns):
    table = declared_table(name)
    return Content.of(table, conform(table, pd.DataFrame(dict.fromkeys(table.column_names) | columns)))


def read(times=1, source=None, **columns):
    """The step's context once it has read three factors, which are sound at `times` 1."""
    inputs = {"emission_factors": {"path": "factors.csv"} | (source or {})}
    study = parse_study({"name": "x", "currency": "EUR", "inputs": inputs, "models": {"carbon_metrics": {}}}, "x")
    factors = {"sector": ["D35", "C10", "G"], "scope": "1", "per_assets": np.array([1200, 60, 9]) * times} | columns
    places = {"row_id": [1, 2, 3], "source_file": "factors.csv", "source_line": [2, 3, 4]}
    rates = {"currency": ["USD", "JPY"], "date": date(2024, 12, 30), "per_euro": [1.25, 160], "row_id": [1, 2]}
    tables = (content("inputs.emission_factors", **factors, **places), content("inputs.fx", **rates))
    ctx = StepContext(STEPS[0], Job(study, {}), {one.table.name: one for one in tables}, map)
    ctx.bind_query_file("estimates/companies")
    bind_factors(ctx)
    return ctx


def first_factor(ctx):
    return ctx.query("FROM factors WHERE row_id = 1")["factor"].item()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("tCO2e/M€", (1, "EUR")),
        ("tonnes of CO2e per million", (1, None)),
        ("t CO2-eq / MEUR", (1, "EUR")),
        ("tCO2e/$m revenue", (1, "USD")),
        ("t/USDm", (1, "USD")),
        ("kg CO2e/2022 USD, purchaser price", (1000, "USD")),
        ("kg per unit", (1000, None)),
        ("Grams per euro", (1, "EUR")),
        ("kgCO2e/k€", (1, "EUR")),
        ("kg/1,000 CHF", (1, "CHF")),
        ("t/MXN", (1e6, "MXN")),
        ("kg", (0.001, None)),
        *((text, None) for text in ("kg/kWh", "kg/km", "t/t", "Mt/EUR", "t/", "EUR", "t/k EUR m", "kg/EUR/year")),
    ],
)
def test_units(text, expected):
    assert parse_factor_unit(text) == (expected and (pytest.approx(expected[0]), expected[1]))


@pytest.mark.parametrize(
    ("times", "columns"),
    [
        (1000, {"unit": "kg per million"}),
        (1e-6, {"unit": "t/EUR"}),
        (1 / 1.25, {"currency": "USD"}),
        (1e-3 / 160, {"unit": "kg CO2e/JPY"}),
    ],
)
def test_factors_are_converted_where_the_file_says_so(times, columns):
    assert first_factor(read(times, **columns)) == pytest.approx(1200)


@pytest.mark.parametrize(
    ("times", "columns", "message"),
    [
        (1000, {}, "too large(.|\n)*unit: kg per million EUR"),
        (1e-3, {}, "too small(.|\n)*unit: kg/EUR"),
        (1e-6, {}, "too small(.|\n)*unit: t/EUR"),
        (1, {"currency": "CHF"}, "line 2: there is no exchange rate between CHF and EUR"),
        (1, {"currency": "EUR", "unit": "t/$m"}, "is not in the `currency` EUR"),
        (1, {"unit": "kg/kWh"}, 'line 2: "kg/kWh" is not understood'),
        (1, {"sector": ["D35", "35", "G"]}, "line 2 and .* line 3: .* both give `per_assets`"),
    ],
)
def test_factors_that_cannot_be_right_are_refused(times, columns, message):
    with pytest.raises(InputError, match=message):
        read(times, **columns)


@pytest.mark.parametrize(("times", "scale"), [(1e-3, {}), (1, {"per_assets": 1000})])
def test_a_unit_in_the_header_is_applied_unless_a_scale_has_been(times, scale):
    source = {"columns": {"per_assets": "Factor (kgCO2e/USD)"}, "scale": scale}
    assert first_factor(read(times / 1.25, source)) == pytest.approx(1200)


@pytest.mark.parametrize(
    ("times", "columns", "expected"),
    [
        (1, {}, []),
        (1 / 160, {}, ["too small for tonnes per million EUR"]),
        (1000, {"unit": "t/M€"}, ["too large"]),
        (np.array([1, 1, 1000]), {}, ["out of line with the rest on line 4"]),
        (1, {"sector": ["D35", "Widgets", "G"]}, ["are not used: Widgets (factors.csv, line 3)"]),
    ],
    ids=["sound", "in yen", "a stated unit", "one slip", "unknown sector"],
)
def test_doubtful_factors_are_warned_of(times, columns, expected):
    found = [row["note"] for row in read(times, **columns).findings["results.notes"] if row["kind"] == "warning"]
    assert all(part in note for part, note in zip(expected, found, strict=True))


def test_each_row_has_its_own_unit_and_currency():
    ctx = read(np.array([1, 1e-3, 1 / 1.25]), unit=[None, "kg/EUR", None], currency=[None, None, "USD"])
    assert list(ctx.query("FROM factors ORDER BY row_id")["factor"]) == pytest.approx([1200, 60, 9])
