"""Each input and each setting is changed in turn, to show that the steps' declarations are whole and no wider."""

import re
import shutil
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml

import climrisk
from climrisk.audit.diff import FIGURE_TABLES, figure_of
from climrisk.audit.explain import explain, turns
from climrisk.demo import write_demo
from climrisk.engine.runner import Runner, no_progress
from climrisk.engine.sequence import run_steps
from climrisk.models.chunks import serial_map
from climrisk.operations.request import Request
from climrisk.store.hashing import data_sha256
from climrisk.store.store import Store
from climrisk.study.input_tables import INPUT_TABLES
from climrisk.study.models import model_names, settings_class
from support.changes import INPUT_CHANGES, SCENARIOS, SETTING_CHANGES, other_value
from support.studies import without_suites_and_report

QUICK = {
    "cerm": {"paths": 1000, "horizons": [1, 3], "downturn": 3},
    "structural_pd": {"long_term_weight": 0.6, "horizons": [1, 5]},
    "equity_var": {"paths": 600, "rule_of_thumb_hazards": [0.02, 0.1, 0.19]},
    "exceedance": {
        "paths": 100,
        "detail_count": 1,
        "horizons": [1, 5],
        "target_pds": [0.1],
        "stress_thresholds": [0.9],
    },
    "pillar3": {"portfolios": ["Bond fund", "Mortgages"]},
    "irc": {"paths": 1000, "market_factors": ["World", "World Energy"]},
}
CITATIONS = ["source_line", "baseline_source"]
SETTINGS = [f"{model}.{name}" for model in model_names() for name in settings_class(model).model_fields]

# A step is computed once for each fingerprint. The first test shows that this is sound.
OUTCOMES = {}
MEMORY = SimpleNamespace(recall=lambda step, fingerprint: OUTCOMES.get(fingerprint))


@pytest.fixture(scope="module")
def study_of(tmp_path_factory):
    """Gives the file of a small study of some models, or of all."""
    demo = write_demo(tmp_path_factory.mktemp("base"), issuers=12)
    shorten(demo.parent / "inputs")

    @cache
    def written(*models):
        study = yaml.safe_load(demo.read_text())
        study["models"] = {model: study["models"][model] | QUICK.get(model, {}) for model in models or model_names()}
        if not models:  # The settings' own tests have these, which take most of the time.
            study["models"]["irc"]["sensitivities"] = False
            study["models"]["equity_var"]["paths"] = 500
        if "stress" not in study["models"]:
            study["scenarios"] = SCENARIOS
        file = demo.with_name(f"{'-'.join(models) or 'all'}.yaml")
        file.write_text(yaml.safe_dump(study))
        return file

    yield written
    OUTCOMES.clear()
    unchanged.cache_clear()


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


def computed(study, **options):
    runner = Runner(Request(study, **options).gather_job(), memory=MEMORY, checks=False)
    run_steps(runner)
    assert {name: one.message for name, one in runner.records.items() if one.status != "done"} == {}
    OUTCOMES.update({record.fingerprint: record.outcome for record in runner.records.values()})
    return runner


unchanged = cache(computed)


def copied(study, tmp_path):
    return shutil.copytree(study.parent, tmp_path / "study") / study.name


def read_by(record):
    return {table: content.sha256 for table, content in record.read.items()}


def written_by(record):
    tables = {table: content.sha256 for table, content in record.outcome.written.items()}
    return tables | {table: data_sha256(rows) for table, rows in record.outcome.findings.items()}


def figures(runner):
    findings = [record.outcome.findings for record in runner.records.values()]
    rows = [row for own in findings for table in FIGURE_TABLES for row in own.get(table, ())]
    return {figure_of(row): row["value"] for row in rows if row["value"] is not None}


def check_change(before, after, cause, is_touched):
    """`is_touched` tells whether the change reaches a step directly. Returns the figures that moved."""
    old, new = before.records, after.records
    touched = {name for name, record in new.items() if is_touched(record.step)}
    reached = {name for name in new if name not in old or read_by(new[name]) != read_by(old[name])}
    redone = {name for name in new if name not in old or new[name].fingerprint != old[name].fingerprint}
    assert touched and redone == touched | reached

    first, last = figures(before), figures(after)
    common, expected = first.keys() & last.keys(), first
    for turn in turns(before.job, after.job, MEMORY, serial_map):
        expected = last if turn.cause == cause else expected
        assert {one: turn.figures.get(one) for one in common} == {one: expected[one] for one in common}, turn.cause
    assert expected is last
    return [one for one in common if first[one] != last[one]]


def change_input(folder, table):
    """Returns the settings that give the input, if the study lacks it."""
    name = f"inputs/{table}{'_2025Q4' if table == 'positions' else ''}.csv"
    settings = {} if (folder / name).exists() else {f"inputs.{table}": name}
    INPUT_CHANGES[table][1](None if settings else pd.read_csv(folder / name)).to_csv(folder / name, index=False)
    return settings


def blanked(values, declared, prefix=""):
    """Blanks whatever in a study lies outside the declared paths."""
    kept = {}
    for name, value in dict(values).items():
        if prefix + name in declared:
            kept[name] = value
        elif any(path.startswith(f"{prefix}{name}.") for path in declared):
            kept[name] = blanked(value, declared, f"{prefix}{name}.")
        else:
            kept[name] = None
    return kept if isinstance(values, dict) else values.model_copy(update=kept)


def test_a_step_writes_the_same_without_the_settings_and_files_that_its_fingerprint_leaves_out(study_of):
    base = unchanged(study_of())
    runner = Runner(base.job, checks=False)
    for step in runner.plan.steps:
        files = {name: base.job.files[name] for name in step.subjects if step.stage == "ingest"}
        runner.job = replace(base.job, study=blanked(base.job.study, step.settings), files=files)
        record = runner.run(step)
        assert (record.message, written_by(record)) == (None, written_by(base.records[step.name])), step.name


def test_every_input_has_a_change():
    assert set(INPUT_CHANGES) == set(INPUT_TABLES)


@pytest.mark.parametrize("table", INPUT_CHANGES)
def test_a_changed_input(study_of, tmp_path, table):
    before, study = unchanged(study_of()), copied(study_of(), tmp_path)
    after = computed(study, settings=change_input(study.parent, table))
    assert check_change(before, after, INPUT_CHANGES[table][0], lambda step: step.name == f"ingest.{table}")


@pytest.mark.parametrize("name", SETTINGS)
def test_a_changed_setting(study_of, name):
    model, key = name.split(".")
    study = study_of(*(["structural_pd"] if model in ("exceedance", "stress") else []), model)
    before = unchanged(study)
    if name in SETTING_CHANGES:
        value = SETTING_CHANGES[name]
    else:
        old = before.job.study.setting(f"models.{name}")
        value = other_value(old, settings_class(model).model_fields[key].annotation)
    after = computed(study, settings={f"models.{name}": value})
    check_change(before, after, "settings", lambda step: {f"models.{name}", f"models.{model}"} & set(step.settings))


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("seed", 1, "settings"),
        ("ccf", 0.9, "settings"),
        ("currency", "USD", "settings"),
        ("scenarios", SCENARIOS[:2], "scenarios"),
    ],
)
def test_a_changed_top_level_setting(study_of, key, value, cause):
    before, after = unchanged(study_of()), computed(study_of(), settings={key: value})
    check_change(before, after, cause, lambda step: key in step.settings)


@pytest.fixture(scope="module")
def stored(study_of, tmp_path_factory):
    """A copy of the study, with one stored run."""
    with without_suites_and_report():
        study = copied(study_of(), tmp_path_factory.mktemp("stored"))
        climrisk.run(study, direct=True).close()
        yield study


def test_with_no_change_every_step_is_reused_and_the_first_run_is_named(stored, tmp_path):
    study = copied(stored, tmp_path)
    before = climrisk.open_run(study)
    climrisk.run(study, direct=True)
    third = climrisk.run(study, direct=True)
    assert third.rows("SELECT DISTINCT reused, computed_in_run FROM meta.steps") == [
        {"reused": True, "computed_in_run": before.run_id}
    ]
    for name in before.table_names:
        assert name.startswith("meta.") or third.table(name).equals(before.table(name)), name


def test_through_a_store_a_change_redoes_the_same_steps_and_gets_the_same_cause(study_of, stored, tmp_path):
    study = copied(stored, tmp_path)
    before = climrisk.open_run(study)
    change_input(study.parent, "positions")
    after = climrisk.run(study, direct=True)

    old, new = unchanged(study_of()).records, computed(study).records
    written = {}
    for row in after.rows("FROM meta.step_tables WHERE direction = 'written'"):
        written.setdefault(row["step"], {})[row["table_name"]] = row["content_hash"]
    for row in after.rows("FROM meta.steps"):
        record = new[row["step"]]
        assert row["reused"] == (record.fingerprint == old[row["step"]].fingerprint), row["step"]
        assert record.step.is_check or written.get(row["step"], {}) == written_by(record), row["step"]

    splits = explain(Store(study.parent / "store"), before, after, serial_map, no_progress).splits
    assert any(split.after != split.before for split in splits)
    for split in splits:
        moved = {"changed balances": split.after - split.before}
        assert (split.parts, split.remainder) == (dict.fromkeys(split.parts, 0) | moved, 0), split.figure


@pytest.mark.parametrize("model", model_names())
def test_a_model_alone_gives_the_figures_that_it_has_among_the_others(study_of, model):
    among_others, alone = unchanged(study_of()).records, computed(study_of(), models=(model,)).records
    own = [record for record in alone.values() if record.step.model == model and not record.step.lender]
    assert any(record.outcome.findings.get("results.headlines") for record in own) or model in ("exceedance", "pillar3")
    for record in own:
        found, expected = written_by(record), written_by(among_others[record.step.name])
        differing = {table for table in {*found, *expected} if found.get(table) != expected.get(table)}
        # Citations are left out: with `irc`, the inputs hold the ratings of its panel too.
        assert differing <= {"meta.citations"}, record.step.name


def test_the_order_of_rows_changes_no_figure(study_of, tmp_path):
    def results(runner):
        written = (one.outcome.written for one in runner.records.values() if one.step.model)
        tables = {name: content.rows() for own in written for name, content in own.items()}
        # A table that cites its lines rightly follows them.
        return {name: rows.drop_columns(set(CITATIONS) & set(rows.column_names)) for name, rows in tables.items()}

    study = copied(study_of(), tmp_path)
    for file in (study.parent / "inputs").glob("*.csv"):
        header, *lines = file.read_text().splitlines()
        file.write_text("\n".join([header, *lines[::-1]]) + "\n")
    old, new = results(unchanged(study_of())), results(computed(study))
    assert [name for name in old if not new[name].equals(old[name])] == []
