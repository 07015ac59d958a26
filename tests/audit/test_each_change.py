"""Each input and each setting is changed in turn, to show that the steps' declarations are whole and no wider."""

import shutil

import pandas as pd
import pytest
import yaml

import climrisk
from climrisk.audit.explain import explain
from climrisk.demo import write_demo
from climrisk.models.chunks import serial_map
from climrisk.store.store import Store
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.models import model_names, settings_class
from climrisk.tasks.reuse import StoredOutcomes
from climrisk.tasks.runner import no_progress
from climrisk.tasks.validation.checker import CHECKER
from support.changes import INPUT_CHANGES, SCENARIOS, SETTING_CHANGES, other_value

QUICK = {
    "cerm": {"paths": 1000, "horizons": [1, 3]},
    "equity_var": {"paths": 200},
    "exceedance": {"paths": 100, "detail_count": 1},
    "irc": {"paths": 1000},
}
SETTINGS = [f"{model}.{name}" for model in model_names() for name in settings_class(model).model_fields]


@pytest.fixture(scope="module", autouse=True)
def without_suites_and_report():
    """Neither can change a result, and they would take most of the time."""
    passed = {"success": True, "unexpected_count": 0}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(CHECKER, "validate", lambda suite, rows: [passed] * len(suite["expectations"]))
        patch.setattr("climrisk.tasks.publish.render_report", lambda *_, **__: "")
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
            file.write_text(yaml.safe_dump(study))
            climrisk.run(file, direct=True)
            folders[models] = file.parent
        return folders[models]

    return folder_of


def hashes(run, direction):
    found = {}
    for row in run.rows("FROM meta.step_tables WHERE direction = ?", [direction]):
        found.setdefault(row["step"], {})[row["table_name"]] = row["content_hash"]
    return found


def check_change(folder, before, cause, is_touched, fresh, **options):
    """`is_touched` tells from a step's row whether the change reaches it directly. Returns the moved figures."""
    after = climrisk.run(folder, direct=True, **options)
    fresh_run = fresh(folder, **options)
    assert hashes(after, "written") == hashes(fresh_run, "written")

    old_reads, new_reads = hashes(before, "read"), hashes(fresh_run, "read")
    old_steps = set(before.table("meta.steps")["step"])
    steps = after.rows("FROM meta.steps")
    touched = {row["step"] for row in steps if is_touched(row)}
    reached = {
        row["step"]
        for row in steps
        if row["step"] not in old_steps or old_reads.get(row["step"]) != new_reads.get(row["step"])
    }
    assert touched and {row["step"] for row in steps if not row["reused"]} == touched | reached

    splits = explain(Store(folder / "store"), before, after, serial_map, no_progress).splits
    for split in splits:
        assert split.parts == dict.fromkeys(split.parts, 0) | {cause: split.after - split.before}, split.figure
        assert split.remainder == 0
    return [split for split in splits if split.after != split.before]


def from_nothing(folder, **options):
    return climrisk.run(folder, direct=True, reuse=False, **options)


def with_fresh_models(folder, **options):
    """Spares the steps on the inputs, which can read no model's setting."""
    recall = StoredOutcomes.recall
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(StoredOutcomes, "recall", lambda self, step, key: None if step.model else recall(self, step, key))
        return climrisk.run(folder, direct=True, **options)


def copied(source, tmp_path):
    folder = shutil.copytree(source, tmp_path / "study")
    return folder, climrisk.open_run(folder)


def test_every_input_has_a_change():
    assert set(INPUT_CHANGES) == set(INPUT_TABLES)


@pytest.mark.xdist_group("each input")
@pytest.mark.parametrize("table", INPUT_CHANGES)
def test_a_changed_input(base, tmp_path, table):
    folder, before = copied(base(*model_names()), tmp_path)
    cause, change = INPUT_CHANGES[table]
    name = f"inputs/{table}{'_2025Q4' if table == 'positions' else ''}.csv"
    settings = {} if (folder / name).exists() else {f"inputs.{table}": name}
    change(None if settings else pd.read_csv(folder / name)).to_csv(folder / name, index=False)
    moved = check_change(
        folder, before, cause, lambda row: row["step"] == f"ingest.{table}", from_nothing, settings=settings
    )
    assert moved or table == "irc_history"  # It moves the capital, which is no headline.


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name.split(".")[0])) for name in SETTINGS]
)
def test_a_changed_setting(base, tmp_path, name):
    model, key = name.split(".")
    folder, before = copied(base(*(["structural_pd"] if model == "exceedance" else []), model), tmp_path)
    if name in SETTING_CHANGES:
        value = SETTING_CHANGES[name]
    else:
        value = other_value(before.study["models"][model][key], settings_class(model).model_fields[key].annotation)

    def declares(row):
        return f'"models.{name}"' in row["settings"] or f'"models.{model}"' in row["settings"]

    check_change(folder, before, "settings", declares, with_fresh_models, settings={f"models.{name}": value})


@pytest.mark.xdist_group("each input")
@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [("seed", 1, "settings"), ("currency", "USD", "settings"), ("scenarios", SCENARIOS[:2], "scenarios")],
)
def test_a_changed_top_level_setting(base, tmp_path, key, value, cause):
    folder, before = copied(base(*model_names()), tmp_path)
    check_change(folder, before, cause, lambda row: f'"{key}":' in row["settings"], from_nothing, settings={key: value})


@pytest.mark.xdist_group("each input")
def test_with_no_change_every_step_is_reused_and_the_first_run_is_named(base, tmp_path):
    folder, before = copied(base(*model_names()), tmp_path)
    climrisk.run(folder, direct=True)
    third = climrisk.run(folder, direct=True)
    assert third.rows("SELECT DISTINCT reused, computed_in_run FROM meta.steps") == [
        {"reused": True, "computed_in_run": before.run_id}
    ]
    for name in before.table_names:
        assert name.startswith("meta.") or third.table(name).equals(before.table(name)), name


@pytest.mark.xdist_group("each input")
def test_the_order_of_rows_changes_no_figure(base, tmp_path):
    folder, before = copied(base(*model_names()), tmp_path)
    for file in (folder / "inputs").glob("*.csv"):
        header, *lines = file.read_text().splitlines()
        file.write_text("\n".join([header, *lines[::-1]]) + "\n")
    after = climrisk.run(folder, direct=True)
    for row in before.rows("SELECT table_name FROM meta.tables WHERE model IS NOT NULL"):
        assert after.table(row["table_name"]).equals(before.table(row["table_name"])), row
