"""Warnings are ranked by the exposure that they touch, and printed."""

import pytest

from climrisk.engine.reach import Reach
from climrisk.report.doubts import Doubt, doubts
from support.commands import call
from support.credit_books import loans, run_tape, tape_study

TABLES = {
    "positions": loans("BIG,70", "MID,-25", "SMALL,5"),
    "issuers": "issuer_id,nace\nBIG,35\nMID,20\nSMALL,49",
    "credit_ratings": "issuer_id,grade\nBIG,A\nMID,A\nSMALL,A",
}


@pytest.fixture
def planted(monkeypatch):
    def review(ctx):
        ctx.note("SMALL", "Its figures are odd.", "warning")
        ctx.note("a rule", "Nobody knows whom this concerns.", "warning")
        ctx.note("names", "Routine.", "assumption")
        ctx.note("names", "Two are doubtful.", "warning", issuers=["MID", "SMALL"])
        ctx.note("names", "One of them again.", "warning", issuers=["MID"])
        ctx.note("amount", "Most of it is doubtful.", "warning", exposure=60)

    monkeypatch.setattr("climrisk.tasks.inputs.credit_book.review", review)


def test_the_most_exposure_comes_first(tmp_path, planted):
    found = doubts(run_tape(tmp_path, **TABLES), ["inputs"])
    assert [(one.share, one.brief(200)) for one in found] == [
        (0.6, "Most of it is doubtful."),
        (0.3, "Two are doubtful. One of them again. Routine."),
        (None, "Nobody knows whom this concerns."),
        (0.05, "SMALL: Its figures are odd."),
    ]


@pytest.mark.parametrize("command", [["check"], ["run", "--direct"]])
def test_check_and_run_print_them_in_that_order(tmp_path, planted, command):
    study = tape_study(tmp_path, {"irc": {"paths": 1000, "sensitivities": False}}, **TABLES)
    printed = " ".join(call(command[0], study, *command[1:]).out.split())
    places = [printed.index(text) for text in ("60% of exposure", "Most of it", "Two are")]
    assert places == sorted(places)
    # A run gives the three gravest.
    assert ("are odd" in printed) == (command == ["check"])


def test_a_long_warning_is_cut_at_a_sentence():
    doubt = Doubt("inputs", "x", "The PD is 0.5. It is in a.csv, line 2. Set `scale`.\n  Or not.", None, None)
    assert [doubt.brief(most) for most in (5, 45)] == ["The PD is 0.5.", "The PD is 0.5. It is in a.csv, line 2."]


def test_samples_of_cells_make_room_for_what_a_warning_means():
    text = 'Column "Day" looks like a date ("1 May", "2 May" and 49 more, line 74). That is not read. Set `ignore`.'
    assert Doubt("inputs", "x", text, None, None).brief(55) == 'Column "Day" looks like a date. That is not read.'


def test_without_positions_no_reach_is_known():
    assert Reach(None).of([{"subject": "A", "issuers": ["A"], "exposure": None}]) is None
