import pytest

import climrisk
from support.commands import call
from support.small_study import TABLES, edit, small_study


def explained(study, first, second):
    found = call("diff", study, first.run_id, second.run_id, "--explain", "--json").json
    [split] = [split for split in found["explanation"]["splits"] if split["measure"].startswith("Financed")]
    return found, split


def test_each_cause_gets_the_part_worked_out_on_paper(tmp_path):
    prices = TABLES["prices"] + "A,2024-09-30,30\n"
    emissions = "issuer_id,year,scope1,published_on\nA,2022,50000,2023-10-01\nA,2023,100000,2024-10-01"
    study = small_study(tmp_path, prices=prices, emissions=emissions)
    first = climrisk.run(study, direct=True, as_of="2024-09-30")
    edit(tmp_path / "positions.csv", "2000000", "4000000")
    second = climrisk.run(study, direct=True)
    found, split = explained(study, first, second)
    # 2m of 80m times 50,000 t; then 4m; then of 100m; then times 100,000 t.
    assert (split["before"], split["after"], split["remainder"]) == (pytest.approx(1250), pytest.approx(4000), 0)
    assert {cause: part for cause, part in split["parts"].items() if part != 0} == pytest.approx(
        {"positions": 1250, "prices": -500, "emissions": 2000}
    )
    assert found["inputs"]["positions"].startswith("changed positions.csv")
    assert [change["subject"] for change in found["coverage"]] == ["carbon_metrics, Fund"]
    text = call("diff", study, first.run_id, second.run_id, "--explain").out
    assert "in this order, on the same random numbers: date, positions, prices, statements" in text
    assert any(line.split()[-5:] == ["+2,750", "+1,250", "-500", "+2,000", "0"] for line in text.splitlines())


def test_a_new_issuer_counts_as_positions_and_an_impossible_mix_is_said(tmp_path):
    study = small_study(tmp_path, positions=TABLES["positions"].replace("Fund,2,B,bond,5000000,USD", ""))
    first = climrisk.run(study, direct=True)
    small_study(tmp_path)
    _, split = explained(study, first, climrisk.run(study, direct=True))
    assert split["parts"]["positions"] == pytest.approx(2000) == split["after"] - split["before"]

    edit(tmp_path / "positions.csv", "5000000,USD", "3200000,CHF")
    edit(tmp_path / "fx.csv", "GBP", "CHF")
    found, split = explained(study, first, climrisk.run(study, direct=True))
    assert (split["parts"]["positions"], split["parts"]["prices"], split["remainder"]) == (None, pytest.approx(2000), 0)
    assert "no exchange rate between CHF and EUR" in found["explanation"]["notes"][0]
