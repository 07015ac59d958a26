import subprocess
import sys
from pathlib import Path
from pkgutil import resolve_name

import pytest

from climrisk import expectations
from climrisk.engine.context import StepContext, UndeclaredError
from climrisk.engine.job import Job
from climrisk.engine.plan import declared_table, load_model, make_plan
from climrisk.engine.step import Step
from climrisk.errors import InputError
from climrisk.expectations import load_suite
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.loading import parse_study
from climrisk.study.models import model_names, settings_class
from climrisk.study.models.structural_pd import SETTINGS as StructuralSettings
from climrisk.study.tables import FILLED, FRACTION, Column, Table
from climrisk.tasks.inputs.tables import CHECKED_TABLES, HOLDINGS
from climrisk.tasks.validation.offenders import columns_of


def study_of(models, inputs=INPUT_TABLES):
    return parse_study(
        {"name": "x", "currency": "EUR", "inputs": dict.fromkeys(inputs, "x.csv"), "models": models}, "x"
    )


def test_every_step_follows_what_it_waits_for_and_each_table_has_one_writer():
    plan = make_plan(study_of(model_names()[::-1]))
    order = [step.name for step in plan.steps]
    written = [table.name for step in plan.steps for table in step.writes]
    assert len(set(order)) == len(order) and len(set(written)) == len(written)
    for step in plan.steps:
        assert callable(resolve_name(step.run))
        assert set(step.reads) <= set(written), step.name
        assert set(step.needs) <= set(step.reads), step.name
        assert all(order.index(name) < order.index(step.name) for name in plan.upstream[step.name]), step.name
    assert set(plan.inputs) == set(INPUT_TABLES)


@pytest.mark.parametrize("model", model_names())
def test_every_setting_is_declared_by_a_step_and_described(model):
    declared = {path for step in load_model(model).steps for path in step.settings}
    for name, field in settings_class(model).model_fields.items():
        assert {f"models.{model}", f"models.{model}.{name}"} & declared, name
        assert field.description, name


def test_every_input_and_result_table_has_a_suite():
    results = [table.name for model in model_names() for step in load_model(model).steps for table in step.writes]
    for name in (*CHECKED_TABLES, *results):
        suite = load_suite(declared_table(name))
        assert suite["name"] == name and suite["expectations"]
        assert all(
            entry["description"] and entry["severity"] in ("critical", "warning") for entry in suite["expectations"]
        )
        assert name.startswith("inputs.") or any(map(columns_of, suite["expectations"]))


def test_a_column_declares_its_expectations_and_no_suite_is_left_without_a_table():
    table = Table("results.made_up", "", (Column("pd", "number", "", must=FILLED | FRACTION), Column("x", "text", "")))
    assert [(one["type"], one["kwargs"]) for one in load_suite(table)["expectations"]] == [
        ("expect_column_values_to_not_be_null", {"column": "pd"}),
        ("expect_column_values_to_be_between", {"column": "pd", "min_value": 0, "max_value": 1}),
    ]
    for file in Path(expectations.__file__).parent.glob("*/*.json"):
        assert declared_table(f"{file.parent.name}.{file.stem}")


def test_only_the_inputs_that_the_models_need_are_read_or_required():
    assert set(make_plan(study_of(["carbon_metrics"])).inputs) == {
        "positions",
        "identifiers",
        "sector_codes",
        "issuers",
        "prices",
        "financials",
        "emissions",
        "emission_factors",
        "fx",
        "properties",
        "building_factors",
    }
    with pytest.raises(InputError, match="carbon_metrics needs `positions`"):
        make_plan(study_of(["carbon_metrics"], ["issuers"]))


def test_a_step_reaches_only_what_it_declares(tmp_path):
    step = Step("x", "calibrate", "", "", {"inputs.rates": "all"}, settings=("as_of", "models.structural_pd.horizons"))
    ctx = StepContext(step, Job(study_of(["structural_pd"]), {}), {}, map)
    assert ctx.query("SELECT count(*) AS n FROM inputs.rates")["n"][0] == 0
    assert ctx.settings(StructuralSettings).horizons == (1, 5, 10)
    for reach in (
        lambda: ctx.frame("inputs.prices"),
        lambda: ctx.seed,
        lambda: ctx.settings(StructuralSettings).long_term_weight,
        lambda: ctx.write(HOLDINGS, []),
    ):
        with pytest.raises(UndeclaredError):
            reach()
    (tmp_path / "x.csv").write_text("a\n1\n")
    for query in ("FROM inputs.prices", f"FROM '{tmp_path / 'x.csv'}'"):
        with pytest.raises(Exception, match=r"does not exist|disabled"):
            ctx.query(query)


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import climrisk.cli.app", "numpy duckdb pydantic"),
        ("import climrisk.store.store, climrisk.store.trends", "pandas pydantic"),
        (f"import climrisk.flows.direct as d, climrisk.engine.plan as p; list(map(p.load_model, {model_names()}))", ""),
    ],
)
def test_heavy_packages_are_imported_late(code, heavy):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    ).split()
    assert not {*heavy.split(), "prefect", "great_expectations", "numba", "scipy", "matplotlib", "pandas"} & set(loaded)
