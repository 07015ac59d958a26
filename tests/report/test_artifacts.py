import base64
import re
from xml.etree import ElementTree

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from climrisk.report.artifacts import run_artifacts
from climrisk.report.text import markdown_text
from support.report_runs import AWKWARD_NAMES, AWKWARD_PORTFOLIO, Parsed

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


@settings(max_examples=300)
@given(st.text("\\`*_[]()<>|~&#;!$@:/=+-.ab1", min_size=1, max_size=12))
@example("<script>")
@example("a|b")
@example("![x](http://a.b)")
def test_any_text_survives_a_markdown_table(text):
    page = Parsed(MARKDOWN.render(f"| h | i |\n| --- | --- |\n| {markdown_text(text)} | end |"))
    assert page.text == f"h i {text} end"
    assert {tag for tag, _ in page.tags} - {"code"} == {"table", "thead", "tbody", "tr", "th", "td"}


@pytest.mark.parametrize("address", ["www.example.com", "WWW.a.b/c", "https://a.b", "me@example.com"])
def test_what_looks_like_an_address_is_code_which_no_renderer_links(address):
    assert MARKDOWN.renderInline(markdown_text(f"See {address} *now*")) == f"See <code>{address}</code> *now*"


def test_a_run_s_artifacts(awkward, awkward_run):
    made = {one.key: one for one in run_artifacts(awkward_run, previous=awkward.previous(awkward_run), cache_dir=None)}
    assert list(made) == ["headline-figures", "validation", "exclusions", "carbon-metrics-chart-1"]
    assert {AWKWARD_PORTFOLIO, "4,640 tCO2e", "+2,320 tCO2e"} <= set(
        Parsed(MARKDOWN.render(made["headline-figures"].content)).pieces
    )
    assert re.match(r"(\d+) of \1 checks passed", made["validation"].content)
    assert {"I29", "Firm 29"} <= set(Parsed(MARKDOWN.render(made["exclusions"].content)).pieces)
    image = base64.b64decode(made["carbon-metrics-chart-1"].content.removeprefix("data:image/svg+xml;base64,"))
    shown = [text.text for text in ElementTree.fromstring(image).iter("{http://www.w3.org/2000/svg}text")]
    assert set(AWKWARD_NAMES[1:]) <= set(shown)
    assert AWKWARD_PORTFOLIO in shown[0]


def test_a_partial_run_s_artifacts_name_the_failure(partial_run):
    headlines = run_artifacts(partial_run, previous=None, cache_dir=None)[0]
    assert "carbon_metrics failed." in Parsed(MARKDOWN.render(headlines.content)).text
