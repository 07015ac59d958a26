"""Each input and each setting is changed in turn, to show that the steps' declarations are whole and no wider."""

import re
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

import climrisk
from climrisk.audit.explain import explain
from climrisk.audit.stored_job import stored_job
from climrisk.demo import write_demo
from climrisk.engine.checker import CHECKER
from climrisk.engine.job import gather_job
from climrisk.engine.reuse import StoredOutcomes
from climrisk.engine.runner import Runner, no_progress
from climrisk.flows.direct import run_steps
from climrisk.models.chunks import serial_map
from climrisk.operations.request import Request
from climrisk.store.hashing import data_sha256
from climrisk.store.store import Store
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.models import model_names, settings_class
from support.changes import INPUT_CHANGES, SCENARIOS, SETTING_CHANGES, other_value

QUICK = {
    "cerm": {"paths": 1000, "horizons": [1, 3], "downturn": 3},
    "structural_pd": {"long_term_weight": 0.6},
    "equity_var": {"paths": 600, "rule_of_thumb_hazards": [0.02, 0.1, 0.19]},
    "exceedance": {"paths": 100, "detail_count": 1},
    "pillar3": {"portfolios": ["Bond fund", "Mortgages"]},
    "irc": {"paths": 1000, "market_factors": ["World", "World Energy"]},
}
CITATIONS = ["source_line", "baseline_source"]
SETTINGS = [f"{model}.{name}" for model in model_names() for name in settings_class(model).model_fields]


@pytest.fixture(scope="module", autouse=True)
def without_suites_and_report():
    """Neither can change a result, and they would take most of the time."""
    passed = {"success": True, "unexpected_count": 0}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(CHECKER, "validate", lambda suite, rows: [passed] * len(suite["expectations"]))
        patch.setattr("climrisk.tasks.publish.report_in_store", lambda *_, **__: "")
        yield


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    """Gives, for some models, a folder with the study and one run of them."""
    folders = {}

    def folder_of(*models):
        if models not in folders:
            file = write_demo(tmp_path_factory.mktemp("base"), issuers=12)
            study = yaml.safe_load(file.read_text())
            study["models"] = {model: study["models"][model] | QUICK.get(model, {}) for model in models}
            if len(models) > 2:  # The settings' own tests have these, which take most of the time.
                study["models"]["irc"]["sensitivities"] = False
                study["models"]["equity_var"]["paths"] = 500
            if "stress" not in models:
                study["scenarios"] = SCENARIOS
            file.write_text(yaml.safe_dump(study))
            shorten(file.parent / "inputs")
            climrisk.run(file, direct=True)
            folders[models] = file.parent
        return folders[models]

    return folder_of


def shorten(inputs):
    """A year of market data and one portfolio of debt, and a second region with a carbon price."""
    scenarios = pd.read_csv(inputs / "scenarios.csv")
    regional = scenarios[scenarios["Variable"] == "Price|Carbon"].assign(Region="Europe", **{"2050": 900})
    pd.concat([scenarios, regional]).to_csv(inputs / "scenarios.csv", index=False)
    for name in ("prices", "factors", "fx", "rates", "spreads", "positions_2025Q4", "irc_history"):
        header, *lines = (inputs / f"{name}.csv").read_text().splitlines()
        kept = (line for line in lines if not line.startswith("Loan book"))
        if name != "positions_2025Q4":
            kept = (line for line in kept if re.search(r"\d{4}-\d\d-\d\d", line)[0] >= "2024-12")
        (inputs / f"{name}.csv").write_text("\n".join([header, *kept]) + "\n")


def hashes(run, direction):
    found = {}
    for row in run.rows("FROM meta.step_tables WHERE direction = ?", [direction]):
        found.setdefault(row["step"], {})[row["table_name"]] = row["content_hash"]
    return found


def assert_equals_a_fresh_run(store, run, may_differ):
    """Computes the steps that the run reused. It computed the others itself, from tables that these must match."""
    reused = {row["step"] for row in run.rows("FROM meta.steps WHERE reused")}
    stored = StoredOutcomes(store)

    def is_redone(step):
        return step.name in reused and not step.is_check and may_differ(step)

    memory = SimpleNamespace(recall=lambda step, key: None if is_redone(step) else stored.recall(step, key))
    assert_writes_the_same(Runner(stored_job(store, run, run.info.models), memory=memory), run)


def assert_writes_the_same(runner, run):
    run_steps(runner)
    written = hashes(run, "written")
    for name, record in runner.records.items():
        fresh = {table: content.sha256 for table, content in record.outcome.written.items()}
        fresh |= {table: data_sha256(rows) for table, rows in record.outcome.findings.items()}
        assert (record.status, fresh) == ("done", written.get(name, {})), name


def check_change(folder, before, cause, is_touched, settings, may_differ=lambda step: True):
    """`is_touched` tells from a step's row whether the change reaches it directly. Returns the moved figures.

    Of the reused steps, those for which `may_differ` holds are computed afresh.
    """
    store = Store(folder / "store")
    after = climrisk.run(folder, direct=True, settings=settings)
    assert_equals_a_fresh_run(store, after, may_differ)

    old_reads, new_reads = hashes(before, "read"), hashes(after, "read")
    steps = after.rows("FROM meta.steps")
    touched = {row["step"] for row in steps if is_touched(row)}
    reached = {name for name, tables in new_reads.items() if tables != old_reads.get(name)}
    assert touched and {row["step"] for row in steps if not row["reused"]} == touched | reached

    splits = explain(store, before, after, serial_map, no_progress).splits
    for split in splits:
        assert split.parts == dict.fromkeys(split.parts, 0) | {cause: split.after - split.before}, split.figure
        assert split.remainder == 0
    return [split for split in splits if split.after != split.before]


def copied(source, tmp_path):
    folder = shutil.copytree(source, tmp_path / "study")
    return folder, climrisk.open_run(folder)


def test_every_input_has_a_change():
    assert set(INPUT_CHANGES) == set(INPUT_TABLES)


@pytest.mark.parametrize("table", INPUT_CHANGES)
def test_a_changed_input(base, tmp_path, table):
    folder, before = copied(base(*model_names()), tmp_path)
    cause, change = INPUT_CHANGES[table]
    name = f"inputs/{table}{'_2025Q4' if table == 'positions' else ''}.csv"
    settings = {} if (folder / name).exists() else {f"inputs.{table}": name}
    change(None if settings else pd.read_csv(folder / name)).to_csv(folder / name, index=False)

    def may_differ(step):
        """A new input changes the study itself. The next test shows that a file can reach no other reused step."""
        return bool(settings) or step.stage == "ingest"

    assert check_change(folder, before, cause, lambda row: row["step"] == f"ingest.{table}", settings, may_differ)


def test_a_file_reaches_later_steps_through_its_tables_alone(base, tmp_path):
    folder, run = copied(base(*model_names()), tmp_path)
    store = Store(folder / "store")
    job, stored = stored_job(store, run, run.info.models), StoredOutcomes(store)
    keys = {row["step"]: row["fingerprint"] for row in run.rows("FROM meta.steps")}

    def recall(step, _):
        return stored.recall(step, keys[step.name]) if step.stage == "ingest" or step.is_check else None

    without_files = replace(job, files=dict.fromkeys(job.files, ()))
    assert_writes_the_same(Runner(without_files, memory=SimpleNamespace(recall=recall)), run)


@pytest.mark.parametrize("name", SETTINGS)
def test_a_changed_setting(base, tmp_path, name):
    model, key = name.split(".")
    folder, before = copied(base(*(["structural_pd"] if model in ("exceedance", "stress") else []), model), tmp_path)
    if name in SETTING_CHANGES:
        value = SETTING_CHANGES[name]
    else:
        value = other_value(before.study["models"][model][key], settings_class(model).model_fields[key].annotation)

    def declares(row):
        return f'"models.{name}"' in row["settings"] or f'"models.{model}"' in row["settings"]

    # Only the model's own steps are computed afresh. Any other that declares the setting is not reused.
    check_change(folder, before, "settings", declares, {f"models.{name}": value}, lambda step: step.model == model)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("seed", 1, "settings"),
        ("ccf", 0.9, "settings"),
        ("currency", "USD", "settings"),
        ("scenarios", SCENARIOS[:2], "scenarios"),
    ],
)
def test_a_changed_top_level_setting(base, tmp_path, key, value, cause):
    folder, before = copied(base(*model_names()), tmp_path)
    check_change(folder, before, cause, lambda row: f'"{key}":' in row["settings"], {key: value})


def test_with_no_change_every_step_is_reused_and_the_first_run_is_named(base, tmp_path):
    folder, before = copied(base(*model_names()), tmp_path)
    climrisk.run(folder, direct=True)
    third = climrisk.run(folder, direct=True)
    assert third.rows("SELECT DISTINCT reused, computed_in_run FROM meta.steps") == [
        {"reused": True, "computed_in_run": before.run_id}
    ]
    for name in before.table_names:
        assert name.startswith("meta.") or third.table(name).equals(before.table(name)), name


@pytest.mark.parametrize("model", model_names())
def test_a_model_alone_gives_the_figures_that_it_has_among_the_others(base, model):
    folder = base(*model_names())
    job, stored = (
        gather_job(Request(folder, models=(model,)).load_study(), folder),
        StoredOutcomes(Store(folder / "store")),
    )
    # A step is reused only where its settings and tables are those of the whole run.
    runner = Runner(job, memory=stored, checks=False)
    run_steps(runner)
    runner.raise_if_stopped()
    with climrisk.open_run(folder) as run:
        among_others = hashes(run, "written")
    own = [record for record in runner.records.values() if record.step.model == model and not record.step.lender]
    assert any(record.outcome.findings.get("results.headlines") for record in own) or model in ("exceedance", "pillar3")
    for record in (one for one in own if not one.step.is_check):
        alone = {table: content.sha256 for table, content in record.outcome.written.items()}
        alone |= {table: data_sha256(rows) for table, rows in record.outcome.findings.items()}
        # Citations are left out: with `irc`, the inputs hold the ratings of its panel too.
        expected = among_others.get(record.step.name, {})
        differing = {table for table in {*alone, *expected} if alone.get(table) != expected.get(table)}
        assert (record.status, differing - {"meta.citations"}) == ("done", set()), record.step.name


def test_the_order_of_rows_changes_no_figure(base, tmp_path):
    folder, before = copied(base(*model_names()), tmp_path)
    for file in (folder / "inputs").glob("*.csv"):
        header, *lines = file.read_text().splitlines()
        file.write_text("\n".join([header, *lines[::-1]]) + "\n")
    after = climrisk.run(folder, direct=True)
    for row in before.rows("SELECT table_name FROM meta.tables WHERE model IS NOT NULL"):
        # A table that cites its lines rightly follows them.
        new, old = (run.table(row["table_name"]).drop(columns=CITATIONS, errors="ignore") for run in (after, before))
        assert new.equals(old), row
