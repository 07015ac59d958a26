import sys

import pytest

from climrisk.cli import main
from support.report_runs import awkward_store


@pytest.fixture
def store(tmp_path_factory):
    return awkward_store(tmp_path_factory)[1]


@pytest.fixture
def command(store, tmp_path, monkeypatch, capsys):
    """Runs a command on the study, in an empty folder. Gives its exit status, output and messages."""
    monkeypatch.chdir(tmp_path)

    def run(name, *options):
        monkeypatch.setattr(sys, "argv", ["climrisk", name, str(store.root.parent), *map(str, options)])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


def test_report_writes_the_published_report_again(command, store, tmp_path):
    with store.open("latest") as run:
        path = tmp_path / f"report-{run.run_id}.html"
        assert command("report") == (0, f"{path}\n", "")
        assert path.read_bytes() == run.report.read_bytes()


def test_a_partial_run_is_reported_with_a_warning(command, store, tmp_path):
    status, _, messages = command("report", "--run", store.manifests()[-1].run_id, "--out", "new/partial.html")
    assert (status, "is partial" in messages) == (0, True)
    assert "planted" in (tmp_path / "new" / "partial.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "file"),
    [
        (["--out", "q4.XLSX"], "q4.XLSX"),
        (["--out", "q4"], "q4/headlines.csv"),
        (["--out", "q4", "--format", "parquet"], "q4/headlines.parquet"),
    ],
)
def test_export_takes_its_format_from_out(command, tmp_path, options, file):
    status, output, _ = command("export", *options)
    assert status == 0
    assert str(tmp_path / file) in output.splitlines()
    assert (tmp_path / file).stat().st_size


def test_export_names_files_that_are_not_from_this_run(command, store):
    command("export", "--out", "q4")
    _, _, messages = command("export", "--out", "q4", "--run", store.manifests()[-1].run_id)
    assert "not from this run" in messages
    assert "carbon_metrics.csv" in messages


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["export", "--out", "all.csv"], "--out DIR --format csv"),
        (["export", "--out", "all.xlsx", "--format", "csv"], "no `--format`"),
        (["export", "--out", "taken"], "a file stands where a folder is needed"),
        (["report", "--out", "taken/report.html"], "a file stands where a folder is needed"),
        (["report", "--run", "nothing"], "No run"),
    ],
)
def test_a_wrong_call_is_refused_clearly(command, tmp_path, arguments, message):
    (tmp_path / "taken").write_text("mine")
    status, output, messages = command(*arguments)
    assert (status, output) == (2, "")
    assert message in messages
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_a_stored_report_is_never_overwritten(command, store):
    with store.open("latest") as run:
        status, _, messages = command("report", "--out", run.report)
    assert (status, "never change" in messages) == (2, True)
