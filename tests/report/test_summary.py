import io

import pytest
from rich.console import Console

from climrisk.report.summary import print_summary
from support.report_runs import AWKWARD_PORTFOLIO


def printed(run, encoding="utf-8"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding)
    print_summary(run, None, Console(file=stream, width=80))
    stream.seek(0)
    return stream.read()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "ascii"])
def test_the_summary_fits_a_terminal_and_keeps_names_as_text(awkward_run, encoding):
    text = printed(awkward_run, encoding)
    assert AWKWARD_PORTFOLIO in text
    assert any(line.replace("|", " ").split()[-2:] == ["4,640", "97%"] for line in text.splitlines())
    assert "tCO2e" in text


def test_no_headlines_print_nothing(partial_run):
    assert printed(partial_run) == ""
