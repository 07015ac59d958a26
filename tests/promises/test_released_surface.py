"""What a release's manual shows by name keeps working. A default may change only where CHANGELOG.md names it.

test_released_stores.py holds the other promise, that what a release stored still opens.
"""

import json
import tarfile
from pathlib import Path

import pytest

import climrisk
from support.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("release-*.json"))
CHANGELOG = (Path(__file__).parents[2] / "CHANGELOG.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def today():
    return json.loads(json.dumps(surface()))


@pytest.fixture(params=RELEASES, ids=lambda file: file.stem)
def released(request):
    return json.loads(request.param.read_text())


def test_commands_keep_their_arguments_and_options(released, today):
    for name, old in released["commands"].items():
        new = today["commands"][name]
        assert [one for one, _ in new["arguments"]][: len(old["arguments"])] == [one for one, _ in old["arguments"]]
        assert all(one in old["arguments"] for one in new["arguments"] if one[1]), name
        for flag, (is_flag, _) in old["options"].items():
            assert new["options"][flag][0] == is_flag, (name, flag)
        assert all(old["options"].get(flag) == one for flag, one in new["options"].items() if one[1]), name


def test_settings_keep_their_names_defaults_and_choices(released, today):
    for key, old in released["settings"].items():
        new = today["settings"][key]
        assert set(new["choices"]) >= set(old["choices"]) and new["required"] <= old["required"], key
        # A mapping of settings may gain keys, which are checked on their own.
        is_kept = old["required"] or new["default"] == old["default"] or isinstance(old["default"], dict)
        assert is_kept or f"`{key}`" in CHANGELOG, key
    owners = {key.rpartition(".")[0] for key in released["settings"]}
    added = {key: one for key, one in today["settings"].items() if key not in released["settings"]}
    assert not [key for key, one in added.items() if one["required"] and key.rpartition(".")[0] in owners]


def test_input_tables_keep_their_columns_and_need_no_more(released, today):
    for table, old in released["inputs"].items():
        new = today["inputs"][table]
        assert {name: new[name][0] for name in old} == {name: kind for name, (kind, _) in old.items()}, table
        assert all(old.get(name) == column for name, column in new.items() if not column[1]), table


def test_result_tables_keep_their_columns_in_order_and_their_keys(released, today):
    for table, old in released["results"].items():
        new = today["results"][table]
        assert new[: len(old)] == old and not any(key for _, _, key in new[len(old) :]), table


def test_every_call_in_python_still_binds_as_it_did(released, today):
    for path, old in released["python"].items():
        new = today["python"][path]
        if old is None:
            continue
        positional = [name for name, kind, _ in old if kind != "KEYWORD_ONLY"]
        assert [name for name, kind, _ in new if kind != "KEYWORD_ONLY"][: len(positional)] == positional, path
        before, now = ({name: default for name, _, default in each} for each in (old, new))
        assert all(name in now and default in ("required", now[name]) for name, default in before.items()), path
        assert all(before.get(name) == "required" for name, default in now.items() if default == "required"), path


def test_a_study_of_the_first_release_runs_and_keeps_its_headlines(tmp_path):
    with tarfile.open(Path(__file__).parent / "stores" / "format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    expected = json.loads((tmp_path / "expected.json").read_text())["headlines"]
    run = climrisk.run(tmp_path, direct=True)

    def names(rows):
        return {tuple(row[key] for key in ("model", "portfolio", "measure", "scenario", "unit")) for row in rows}

    assert len({row["model"] for row in expected}) >= 5
    assert names(run.rows("FROM results.headlines")) >= names(expected)
    assert "could not be drawn" not in run.report.read_text()
