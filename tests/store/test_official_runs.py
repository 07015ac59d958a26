"""Kinds of runs, approvals, pruning and damage, on one store: two quarters, two what-ifs and a failed run."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tarfile
from dataclasses import replace
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest

import climrisk
from climrisk.errors import MissingFileError
from climrisk.operations.arrival import require_arrival
from climrisk.operations.overrides import find_overrides
from climrisk.operations.request import Request
from climrisk.report.comparable import unmatched_overrides
from climrisk.report.doubts import Doubt
from climrisk.report.over_time import over_time
from climrisk.report.run_list import Addresses, with_served_bar
from climrisk.store.appending import append_decision, new_run_id
from climrisk.store.durable import write_flushed
from climrisk.store.hashing import file_sha256
from climrisk.store.manifest import Pruning
from climrisk.store.staging import stage_run
from climrisk.store.store import Store
from climrisk.study.quarters import ends_an_earlier_quarter
from support.commands import call
from support.official_quarters import Q2, Q3, Q4, TONNES, fund_study, plain_run, positions, what_if_run
from support.report_runs import Parsed
from support.servers import DEADLINE_SECONDS, command
from support.small_study import edit


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = fund_study(tmp_path_factory.mktemp("official")).parent
    ids = {"q3": plain_run(folder, Q3, 3000), "q3_what_if": what_if_run(folder, Q3, 1000)}
    (folder / "positions.csv").write_text(positions(7) + "Fund,A,bond,much\n")
    assert call("run", folder, "--direct").status == 2
    ids["failed"] = Store(folder / "store").manifests()[-1].run_id
    ids |= {"q4": plain_run(folder, Q4, 3000), "q4_what_if": what_if_run(folder, Q4, 4500)}
    return folder, ids


@pytest.fixture
def kept(original, tmp_path):
    folder = shutil.copytree(original[0], tmp_path / "study")
    return SimpleNamespace(folder=folder, store=Store(folder / "store"), **original[1])


def tonnes(kept, *options):
    return [round(row["tonnes"]) for row in call("sql", kept.folder, TONNES, "--format", "json", *options).json]


def report_text(kept, run):
    called = call("report", kept.folder, "--run", run, "--out", kept.folder / "report.html")
    assert called.status == 0, called.err
    return Parsed((kept.folder / "report.html").read_text()).text


def approve(kept, run, *options):
    called = call("approve", kept.folder, run, "--by", "The committee", *options)
    assert called.status == 0, called.err
    return called


def prune(kept, *options, days=0):
    return call("prune", kept.folder, "--older-than-days", days, *options)


def files(kept):
    return {file for part in ("runs", "archive") for file in (kept.store.root / part).rglob("*") if file.is_file()}


def test_each_run_records_its_kind_and_what_it_overrode(kept):
    listed = call("runs", kept.folder, "--format", "json").json
    assert [run["kind"] for run in listed] == ["plain", "what-if", "plain", "plain", "what-if"]
    overrides = {"inputs.positions.0.path": {"study": "positions.csv", "run": "4500.csv"}}
    assert listed[-1]["overrides"] == climrisk.open_run(kept.folder).info.overrides == overrides


@pytest.mark.parametrize(
    ("options", "paths"),
    [
        ({"as_of": Q2, "threads": 1, "reuse": False}, []),
        ({"settings": {"as_of": Q2}}, []),
        ({"settings": {"ccf": 0.4}, "models": ("carbon_metrics",)}, []),
        ({"settings": {"seed": 99}}, ["seed"]),
        ({"scenarios": ("Net Zero 2050",)}, ["scenarios"]),
        ({"models": ("carbon_metrics", "cerm")}, ["models"]),
        ({"models": ("cerm",)}, ["models"]),
        ({"settings": {"inputs.prices": "prices.csv"}}, ["inputs.prices"]),
    ],
)
def test_only_an_option_that_changes_the_study_makes_a_what_if(original, options, paths):
    request = Request(original[0], **options)
    assert list(find_overrides(request, request.load_study())) == paths


def test_a_study_that_loads_only_with_its_overrides_is_a_what_if(kept):
    edit(kept.folder / "study.yaml", "EUR", "euros")
    request = Request(kept.folder, settings={"currency": "EUR"})
    assert find_overrides(request, request.load_study()) == {"currency": {"study": None, "run": "EUR"}}


def test_a_what_if_is_never_the_next_quarters_previous_run(kept):
    text = Parsed(kept.store.open(kept.q4).report.read_text()).text
    assert f"No figure has moved since the previous run, {kept.q3}, as of 30 September 2024" in text
    assert "What-if" not in text


def test_a_what_ifs_report_opens_with_its_overrides_and_its_difference_from_the_plain_run(kept):
    top, rest = Parsed(kept.store.open(kept.q4_what_if).report.read_text()).text.split("All differences")
    assert "What-if. It overrides inputs.positions.0.path = 4500.csv." in top
    assert "3,000 tCO2e to 4,500 tCO2e (+1,500 tCO2e)" in top
    assert f"The plain run is {kept.q4}" in rest and "More than the overrides" not in top

    edit(kept.folder / "emissions.csv", "100000", "200000")
    printed = call("run", kept.folder, "--direct", "--set", "seed=99").out
    assert "More than the overrides has changed" in " ".join(printed.split())
    assert "also differ in the files of emissions" in report_text(kept, "latest")


def test_a_banner_says_when_coverage_has_changed_and_when_an_override_changed_nothing(kept):
    def banner(**options):
        with climrisk.run(kept.folder, direct=True, **options) as run:
            return Parsed(run.report.read_text()).text.partition("Summary")[0]

    assert "Coverage" not in report_text(kept, kept.q4_what_if).partition("Summary")[0]
    idle = banner(settings={"inputs.positions.replace": {"issuer_id": {"Z": "A"}}})
    assert "inputs.positions.0.replace.issuer_id matched nothing" in idle
    (kept.folder / "wider.csv").write_text(positions(3000) + "Fund,Unknown,bond,9000000\n")
    wider = banner(settings={"inputs.positions": "wider.csv"})
    assert "too much to compare with the plain run" in wider and "covers 25% of exposure, against 100%" in wider
    assert "matched nothing" not in wider
    shutil.copy(kept.folder / "wider.csv", kept.folder / "positions.csv")
    assert f"Not comparable. Coverage has changed too much to compare with the run as of {Q3}" in banner()
    for arguments in (("run", kept.folder, "--direct"), ("diff", kept.q3, "latest", "--store", kept.store.root)):
        assert "Coverage has changed too much" in call(*arguments).out


def test_a_misspelt_entry_is_in_the_banner_even_where_another_override_moves_the_figures(original, monkeypatch):
    store = Store(original[0] / "store")
    run, plain = store.open(original[1]["q4_what_if"]), store.open(original[1]["q4"])
    overrides = {"models.stress.pass_through": {"study": 0.8, "run": {"Utilties": 0.5}}}
    run.info = replace(run.info, overrides=overrides)
    warnings = [Doubt("stress", "repricing: pass_through", '"Utilties" is no sector.', None, None)]
    monkeypatch.setattr("climrisk.report.comparable.warning_notes", lambda one: warnings * (one.run_id == run.run_id))
    assert unmatched_overrides(run, plain) == 'pass_through: "Utilties" is no sector.'
    assert unmatched_overrides(run, run) == ""


def test_what_ifs_fool_the_arrival_check_in_neither_direction(kept):
    with pytest.raises(MissingFileError, match=f"unchanged since the run as of {Q3}"):
        require_arrival(Request(kept.folder, as_of=Q4))
    (kept.folder / "positions.csv").write_text(positions(1000))  # What the what-if of Q3 tried out.
    require_arrival(Request(kept.folder, as_of=Q4))
    approve(kept, kept.q3_what_if)
    with pytest.raises(MissingFileError, match="unchanged"):
        require_arrival(Request(kept.folder, as_of=Q4))


def test_an_approval_outranks_later_runs_and_is_superseded_but_never_erased(kept):
    assert "no official run" in call("sql", kept.folder, TONNES, "--run", "official").err
    head = approve(kept, kept.q3, "--reason", "Minutes, item 4").out.split()[-1]
    restated = plain_run(kept.folder, Q3, 3200)
    assert (tonnes(kept, "--run", "official"), tonnes(kept)) == ([3000], [3200])
    assert tonnes(kept, "--all-runs", "--official") == [3000, 3000]
    assert tonnes(kept, "--all-runs") == [3000, 1000, 3000, 4500, 3200]

    approve(kept, kept.q4)
    assert f"supersedes The committee's approval of run {kept.q3}" in approve(kept, restated).out
    assert climrisk.open_run(store=kept.store.root, run="official").run_id == kept.q4
    assert "Down 200 tCO2e since the previous run" in report_text(kept, "official")
    assert f"From run {restated}" in call("diff", kept.folder, f"official:{Q3}", "official").out
    approvals = call("runs", kept.folder, "--approvals", "--format", "json").json
    assert [(one["run_id"], one["in_force"]) for one in approvals] == [
        (kept.q3, False),
        (kept.q4, True),
        (restated, True),
    ]
    assert approvals[0]["reason"] == "Minutes, item 4"
    stored = {row["note"] for row in kept.store.open(kept.q4).rows("FROM notes WHERE kind = 'warning'")}
    assert stored <= {one["warning"] for one in approvals[1]["open_warnings"]}
    verified = call("verify", kept.folder, "--head", head)
    assert verified.status == 0 and f"as of {Q3}: run {restated}, approved by The committee" in verified.out


@pytest.mark.parametrize("is_last", [True, False])
@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda file: edit(file, "The committee", "Another"), "its manifest is not the one"),
        (lambda file: shutil.rmtree(file.parent), "it was removed"),
    ],
)
def test_a_changed_or_removed_approval_fails_verify(kept, tamper, words, is_last):
    approve(kept, kept.q3)
    [file] = kept.store.runs_folder.glob("*.approval/manifest.json")
    if not is_last:
        approve(kept, kept.q4)
    tamper(file)
    called = call("verify", kept.folder)
    assert called.status == 1 and called.out.startswith(f"Approval {file.parent.name}: {words}")


def test_a_damaged_approval_never_lets_a_superseded_run_pass_as_official(kept):
    approve(kept, kept.q3)
    approve(kept, kept.q3_what_if)
    edit(kept.store.manifest_file(kept.store.head_id()), "{", "")
    assert "not known which run is official" in call("sql", kept.folder, TONNES, "--run", "official").err
    assert prune(kept, "--yes").status == 1
    approve(kept, kept.q3_what_if)
    assert tonnes(kept, "--run", "official") == [1000]


def test_only_a_complete_and_unchanged_run_is_approved(kept):
    kept.store.archived(file_sha256(kept.folder / "1000.csv")).unlink()
    edit(kept.store.runs_folder / kept.q4 / "report.html", "3,000", "2,000")
    before = files(kept)
    for run, by, words in [
        (kept.failed, "Risk", "only a complete run"),
        (kept.q4, "Risk", "report.html was changed"),
        (kept.q3_what_if, "Risk", "1000.csv was removed"),
        (kept.q3, " ", "--by is empty"),
    ]:
        called = call("approve", kept.folder, run, "--by", by)
        assert called.status > 0 and words in called.err
    assert files(kept) == before


def withdraw(kept, run, reason="The wrong tape"):
    return call("withdraw", kept.folder, run, "--by", "Ann", "--reason", reason)


def test_a_run_is_compared_with_the_quarter_end_before_and_never_with_a_withdrawn_run(kept):
    def previous():
        return kept.store.previous(kept.store.open(kept.q4)).run_id

    odd = plain_run(kept.folder, "2024-12-13", 3000)
    approve(kept, odd)
    assert previous() == kept.store.previous(kept.store.open(odd)).run_id == kept.q3
    wrong = plain_run(kept.folder, Q3, 1000)
    assert previous() == wrong
    called = withdraw(kept, wrong)
    for run_id, is_told in ((kept.q4, True), (kept.q3, False)):
        bar = with_served_bar(b"<body>", kept.store.chain(), run_id, Addresses("", "", ""), "")
        assert (b"may still compare with it" in bar) == is_told
    assert f"Run {kept.q3} now stands for test as of {Q3}" in called.out
    assert (previous(), kept.store.find("latest").run_id, kept.store.chain().current) == (
        kept.q3,
        odd,
        {kept.q3, kept.q4},
    )
    assert tonnes(kept, "--all-runs", "--official") == [3000] * 3 and tonnes(kept, "--run", wrong) == [1000]
    assert call("runs", kept.folder, "--format", "json").json[-1]["withdrawal_reason"] == "The wrong tape"
    assert "was withdrawn by Ann" in call("export", kept.folder, "--run", wrong, "--out", kept.folder / "out").err
    assert prune(kept, "--yes").status == 0 and kept.store.open(wrong)
    verified = call("verify", kept.folder, "--head", called.out.split()[-1])
    assert verified.status == 0 and f"Run {wrong} was withdrawn by Ann" in verified.out

    for refused, words in [
        (withdraw(kept, wrong), "nothing to do"),
        (withdraw(kept, odd), "Approve another one first"),
        (withdraw(kept, kept.q4_what_if), "is a what-if"),
        (withdraw(kept, kept.q4, " "), "is empty"),
        (call("approve", kept.folder, wrong, "--by", "Risk"), "cannot be approved"),
    ]:
        assert refused.status == 2 and words in refused.err
    shutil.rmtree(next(kept.store.runs_folder.glob("*.withdrawal")))
    assert ".withdrawal: it was removed" in call("verify", kept.folder).out


@pytest.mark.parametrize(
    ("day", "later", "counts"),
    [
        ("2025-09-30", "2025-12-13", True),
        ("2025-12-13", "2025-12-31", False),
        ("2025-11-30", "2025-12-31", False),
        ("2025-12-31", "2025-12-31", False),
        ("2025-07-31", "2025-10-31", True),  # Canadian banks' quarters.
        ("2025-08-31", "2025-10-31", False),
    ],
)
def test_which_dates_end_an_earlier_quarter(day, later, counts):
    assert ends_an_earlier_quarter(date.fromisoformat(day), date.fromisoformat(later)) == counts


def fill_the_disk(kept, monkeypatch, spare_bytes):
    """From now on the chain takes no entry until the store has shrunk by so much."""

    def size():
        return sum(file.stat().st_size for file in kept.store.root.rglob("*") if file.is_file())

    def write(file, text):
        if size() > limit:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write_flushed(file, text)

    limit = size() - spare_bytes
    monkeypatch.setattr("climrisk.store.appending.write_flushed", write)


def test_prune_frees_a_full_disk_and_the_others_explain_it(kept, monkeypatch):
    dead = kept.store.root / "tmp" / new_run_id()
    dead.mkdir()
    (dead / "pending.json").write_text(replace(kept.store.find(kept.q4), run_id=dead.name).to_json())
    shutil.rmtree(kept.store.chart_cache)
    fill_the_disk(kept, monkeypatch, 20_000)
    before = files(kept)
    for called in (call("approve", kept.folder, kept.q4, "--by", "Risk"), withdraw(kept, kept.q4)):
        assert called.status == 1 and "There is no room" in called.err and "Nothing was recorded" in called.err
    assert files(kept) == before
    assert prune(kept, "--yes").status == call("verify", kept.folder).status == 0
    assert {file.parent.name for file in kept.store.runs_folder.glob("*/run.duckdb")} == {kept.q3, kept.q4}
    approve(kept, kept.q4)


def test_a_prune_whose_room_others_take_says_so_and_the_next_records_it(kept, monkeypatch):
    with monkeypatch.context() as patch:
        fill_the_disk(kept, patch, 10**9)
        assert "no room to write the record of pruning" in prune(kept, "--yes").err
    assert prune(kept, "--yes").status == call("verify", kept.folder).status == 0


@pytest.mark.parametrize("number", [errno.EROFS, errno.EACCES])
def test_a_read_only_store_is_explained_and_loses_nothing(kept, monkeypatch, number):
    def refuse(file, text):
        raise OSError(number, os.strerror(number), str(file))

    monkeypatch.setattr("climrisk.store.appending.write_flushed", refuse)
    before = files(kept)
    for called in (prune(kept, "--yes"), call("approve", kept.folder, kept.q4, "--by", "Risk")):
        assert called.status == 2 and f"The store {kept.store.root} is read-only" in called.err
    assert files(kept) == before


def test_a_summary_holds_the_answers_and_the_templates_and_no_issuers_rows(kept):
    from openpyxl import load_workbook

    assert call("export", kept.folder, "--summary", "--out", kept.folder / "summary.xlsx").status == 0
    book = load_workbook(kept.folder / "summary.xlsx")
    assert {"headlines", "carbon_metrics", "coverage", "Emissions by sector"} <= set(book.sheetnames)
    assert not [sheet.title for sheet in book if "issuer_id" in next(sheet.values)]
    assert 4500 in [row["value"] for row in records(book["headlines"].values)]


def records(rows):
    names = next(rows)
    return [dict(zip(names, row, strict=True)) for row in rows]


def test_prune_lists_first_and_removes_only_what_ifs_failed_runs_and_their_own_inputs(kept):
    assert "this run is a what-if" in approve(kept, kept.q3_what_if).err
    approve(kept, kept.q3)
    before = files(kept)
    assert "nothing to prune" in prune(kept, "--yes", days=1).out
    listed = prune(kept).out
    assert kept.q4_what_if in listed and kept.failed in listed and kept.q3_what_if not in listed
    assert files(kept) == before

    assert prune(kept, "--yes").status == 0
    (kept.folder / "bad.csv").write_text(positions(7) + "Fund,A,bond,much\n")
    assert before - files(kept) == {
        *(kept.store.runs_folder / kept.q4_what_if / name for name in ("run.duckdb", "report.html")),
        *(kept.store.archived(file_sha256(kept.folder / name)) for name in ("4500.csv", "bad.csv")),
    }
    verified = call("verify", kept.folder)
    assert verified.status == 0 and f"2 runs ({kept.failed}, {kept.q4_what_if}) and 2 archived inputs" in verified.out
    assert "was pruned on" in call("sql", kept.folder, TONNES, "--run", kept.q4_what_if).err
    assert kept.store.find("latest").run_id == kept.q4
    assert tonnes(kept, "--all-runs") == [3000, 1000, 3000]
    assert "nothing to prune" in prune(kept, "--yes").out

    what_if_run(kept.folder, Q4, 4500)  # Its input is archived anew, and is needed again.
    assert "nothing to prune" in prune(kept, "--yes", days=1).out
    assert call("verify", kept.folder).status == 0


def test_a_recent_failed_run_keeps_its_inputs_however_old_their_copies(kept):
    for sha256 in kept.store.archived_hashes():
        os.utime(kept.store.archived(sha256), (0, 0))
    assert "nothing to prune" in prune(kept, days=1).out


_KILLED = """
import os, sys
from climrisk.cli import main
event, end = sys.argv.pop(1), sys.argv.pop(1)
sys.addaudithook(lambda name, given: name == event and str(given[0]).endswith(end) and os.kill(os.getpid(), 9))
main()
"""


@pytest.mark.parametrize("point", [("os.rename", "run"), ("os.rename", "head.json"), ("os.remove", "run.duckdb")])
def test_a_prune_that_is_killed_loses_nothing_else_and_the_next_finishes_it(kept, point):
    arguments = [sys.executable, "-P", "-c", _KILLED, *point, "prune", kept.folder, "--older-than-days", "0", "--yes"]
    assert subprocess.run(arguments, timeout=DEADLINE_SECONDS).returncode == -signal.SIGKILL
    assert call("verify", kept.folder).status == 0
    assert prune(kept, "--yes").status == 0
    assert {file.parent.name for file in kept.store.runs_folder.glob("*/run.duckdb")} == {kept.q3, kept.q4}
    assert len(kept.store.archived_hashes()) == 4 and len(kept.store.chain().prunings) == 1
    assert json.loads(kept.store.head_file.read_text())["run_id"].endswith(".pruning")
    assert call("verify", kept.folder).status == 0


def test_prune_waits_for_no_run_under_way_and_takes_nothing_from_it(kept):
    before = files(kept)
    with stage_run(kept.store, replace(kept.store.find(kept.q4), run_id=new_run_id())):
        called = prune(kept, "--yes")
    assert (called.status, files(kept)) == (1, before) and "is under way" in called.err


@pytest.mark.parametrize(
    "lose", [lambda run: (run / "run.duckdb").unlink(), lambda run: (run / "manifest.json").unlink(), shutil.rmtree]
)
def test_prune_leaves_the_archive_whole_while_a_run_that_may_need_it_is_unreadable(kept, lose):
    before = kept.store.archived_hashes()
    lose(kept.store.runs_folder / kept.q4)
    assert "the archive is left whole" in prune(kept, "--yes").err
    assert kept.store.archived_hashes() == before


def test_a_record_of_pruning_does_not_excuse_the_loss_of_a_plain_run(kept):
    append_decision(kept.store, Pruning(run_ids=[kept.q3], archived_sha256=[], older_than_days=0, recorded_by="x"))
    (kept.store.runs_folder / kept.q3 / "run.duckdb").unlink()
    said = call("verify", kept.folder).out
    assert "run.duckdb was removed" in said and "may not be pruned" in said


def test_others_files_are_ignored_and_left_alone(kept):
    shutil.copytree(kept.store.runs_folder / kept.q4, kept.store.runs_folder / f"{kept.q4} - Copy")
    strays = [
        "runs/@eaDir/x",
        "runs/Thumbs.db",
        "archive/ab/.DS_Store",
        "tmp/mine/x",
        f"runs/{kept.q4_what_if}/notes.txt",
    ]
    for stray in (kept.store.root / name for name in strays):
        stray.parent.mkdir(exist_ok=True)
        stray.write_text("mine")
    for called in (call("runs", kept.folder), prune(kept, "--yes"), call("verify", kept.folder)):
        assert (called.status, called.err) == (0, "")
    assert tonnes(kept, "--run", kept.q4) == [3000]
    assert all((kept.store.root / name).exists() for name in strays)


@pytest.mark.parametrize(("old", "new"), [("{", ""), (f'"{Q4}"', "null"), ('"complete"', '"done"')])
def test_a_damaged_manifest_is_verifys_to_report_and_sound_runs_stay_usable(kept, old, new):
    edit(kept.store.manifest_file(kept.q4_what_if), old, new)
    listed = call("runs", kept.folder, "--format", "json")
    assert len(listed.json) == 4 and kept.q4_what_if in listed.err
    assert tonnes(kept) == [3000]
    approve(kept, "latest")
    if not new:
        plain_run(kept.folder, Q4, 3000)
    assert call("verify", kept.folder).out == f"Run {kept.q4_what_if}: its manifest is missing or damaged.\n"


@pytest.mark.parametrize("content", [None, b"", b"not a database"])
def test_all_runs_leaves_out_a_run_whose_file_is_lost_and_says_so(kept, content):
    (database := kept.store.runs_folder / kept.q3 / "run.duckdb").unlink()
    if content is not None:
        database.write_bytes(content)
    assert tonnes(kept, "--all-runs") == [1000, 3000, 4500]
    assert f"run {kept.q3}, as of {Q3}, is left out" in call("sql", kept.folder, TONNES, "--all-runs").err


def test_from_the_third_quarter_on_the_report_charts_the_headlines(kept):
    assert "Over time" not in report_text(kept, kept.q4)
    plain_run(kept.folder, Q2, 2500)
    assert "This run after 2 earlier dates" in report_text(kept, kept.q4)
    run = kept.store.open(kept.q4_what_if)
    charts = over_time(run, list(kept.store.earlier(run)))[-1].blocks_by_title["Fund"]
    chart = next(one for one in charts if one.title.startswith("Financed emissions"))
    assert chart.categories == ["2024Q2", "2024Q3", "2024Q4"]
    assert chart.series[0].values == pytest.approx([2500, 3000, 4500])


def test_with_a_store_no_study_is_needed(kept, tmp_path):
    for arguments in (
        ["runs"],
        ["approve", kept.q4, "--by", "Risk"],
        ["sql", TONNES],
        ["lineage", "carbon_metrics"],
        ["diff", kept.q3, "official"],
        ["export", "--out", tmp_path / "tables"],
        ["prune", "--older-than-days", 0],
        ["verify"],
    ):
        called = call(*arguments, "--store", kept.store.root)
        assert called.status == 0, called.err
    assert call("verify").status == call("diff", kept.q3, "--store", kept.store.root).status == 2


def test_openlineage_names_files_by_their_absolute_paths(original):
    events = call("lineage", original[0], "carbon_metrics", "--format", "openlineage").json
    named = {one["name"] for event in events for one in event["inputs"] if one["namespace"] == "file"}
    assert str(original[0] / "emissions.csv") in named and all(Path(name).is_file() for name in named)


@pytest.mark.parametrize(("row_format", "printed"), [("csv", "東京 é".encode()), ("table", b"\\u6771\\u4eac \xe9")])
def test_a_cp1252_terminal_gets_every_row(original, row_format, printed):
    arguments = command("climrisk", "sql", original[0], "SELECT '東京 é' AS name", "--format", row_format)
    assert printed in subprocess.check_output(arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"})


def test_a_bad_option_is_blamed_on_the_option_and_a_bad_study_on_the_study(kept):
    edit(kept.folder / "study.yaml", "EUR", "euros")
    said = call("run", kept.folder, "--direct", "--set", "seed=many", "--as-of", "soon").err
    assert "--set seed: " in said and '--as-of: "soon"' in said and "study.yaml, currency: " in said
    assert said.count("study.yaml") == 1


def test_a_store_of_format_1_is_approved_and_pruned_and_keeps_every_run_that_may_be_real(tmp_path, monkeypatch):
    with tarfile.open(Path(__file__).parents[1] / "promises" / "stores" / "format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    kept = SimpleNamespace(folder=tmp_path, store=Store(tmp_path / "store"))
    monkeypatch.setattr("climrisk.audit.pruning.time", lambda: 4e9)  # Whatever this machine's clock says.
    last, failed, first = kept.store.manifests()
    assert last.kind == kept.store.open(last.run_id).info.kind == "unrecorded"
    assert kept.store.previous(kept.store.open(last.run_id)).run_id == first.run_id
    approve(kept, last.run_id)
    assert kept.store.chain().approvals[0].open_warnings
    before = {file for file in files(kept) if "archive" not in file.parts}
    assert "Kept 2 runs of store format 1" in prune(kept, "--yes").out
    assert list(kept.store.chain().pruned) == [failed.run_id] and files(kept) > before
    verified = call("verify", tmp_path)
    assert verified.status == 0 and f"run {last.run_id}, approved by" in verified.out
    assert call("lineage", tmp_path, "cerm_loss", "--run", "official", "--format", "openlineage").status == 0
