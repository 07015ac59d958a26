from dataclasses import replace

import pytest

from climrisk.report.headlines import PREVIOUS, Headline, leading, read_headlines

VAR = Headline("equity_var", "Fund", "VaR", "Stressed", "fraction", 0.4663, 0.002, 0.3591, 0.001, 0.98, "EUR")
LOSS = Headline("cerm", "Fund", "Loss", "Net Zero 2050", "money", 12.34e6, None, 10e6, None, 0.9, "EUR")


@pytest.mark.parametrize(
    ("line", "finding", "adds", "relative"),
    [
        (VAR, "rises from 35.9% to 46.6%", "+10.7 pp", "+30%"),
        (LOSS, "rises from EUR 10m to EUR 12.3m", "+EUR 2.34m", "+23%"),
        (replace(LOSS, value=8e6), "falls from EUR 10m to EUR 8m", "−EUR 2m", "−20%"),
        (replace(LOSS, value=21.4e6), "rises from EUR 10m to EUR 21.4m", "+EUR 11.4m", "×2.1"),
        (replace(LOSS, value=140e6), "rises from EUR 10m to EUR 140m", "+EUR 130m", "×14"),
        (replace(LOSS, value=10.03e6), "rises from EUR 10m to EUR 10.03m", "+EUR 30k", "+0.3%"),
        (replace(LOSS, value=10e6), "stays at EUR 10m", "EUR 0", ""),
        (replace(LOSS, without_climate=0.0), "rises from EUR 0 to EUR 12.3m", "+EUR 12.3m", ""),
        (replace(LOSS, without_climate=None), "EUR 12.3m", "–", ""),
        (
            replace(VAR, value=4.49e-4, without_climate=4.4e-4, value_se=None, change_se=None),
            "rises from 0.044% to 0.0449%",
            "+0.09 bp",
            "+2.0%",
        ),
        (replace(LOSS, value=None), "could not be computed", "–", ""),
        (replace(VAR, value=0.3601), "stays at about 36.0%", "+0.1 pp", ""),
    ],
)
def test_findings(line, finding, adds, relative):
    assert (line.finding, line.change_text, line.relative_change_text) == (finding, adds, relative)


@pytest.mark.parametrize(
    ("before", "sentence"),
    [
        (None, "Not in the previous run."),
        (VAR, "Unchanged since the previous run."),
        (replace(VAR, value=0.465), "Previous run: 46.5% (within simulation error)."),
        (replace(VAR, value=0.5), "Down 3.4 pp since the previous run."),
        (replace(VAR, value=0.4, covered_share=0.7), "Up 6.6 pp since the previous run, which covered 70%."),
        (replace(VAR, value=None), "Not in the previous run."),
    ],
)
def test_what_moved(before, sentence):
    assert replace(VAR, before=before).movement_sentence(PREVIOUS) == sentence


def test_each_measure_leads_with_its_worst_scenario():
    worse = replace(LOSS, scenario="Delayed transition", value=20e6)
    other = replace(LOSS, portfolio="Other")
    assert leading([VAR, replace(LOSS, value=None), worse, LOSS, other]) == [VAR, worse, other]


def test_stored_figures_are_paired_with_the_previous_run_s(awkward, awkward_run):
    lines = read_headlines(awkward_run, awkward.previous(awkward_run))
    # Half a percent more of 2,000 + 3,000 + ... + 30,000 t. The intensity does not depend on the portfolio's size.
    assert {line.movement_text for line in lines if line.unit == "tCO2e"} == {"+2,320 tCO2e"}
    assert {line.movement_text for line in lines if line.unit != "tCO2e"} == {"unchanged"}
