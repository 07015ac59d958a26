from datetime import date

import pytest
from pydantic import ValidationError

from climrisk.study.sources import Source


def test_a_source_survives_being_stored():
    source = Source(
        path="a/{quarter}/*.csv",
        columns={"shares": None},
        constants={"date": date(2021, 1, 1), "lgd": 0.45},
        where={"Year": 2021, "Model": ["a", "b"]},
        scale={"close": "1e3"},
        separator="tab",
        date_format="dd.mm.yyyy",
    )
    assert (source.separator, source.date_format, source.where["Year"]) == ("\t", "%d.%m.%Y", ("2021",))
    assert Source(**source.model_dump(mode="json")) == source


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"colums": {}}, "Did you mean `columns`"),
        ({"path": "a\0b"}, "control character"),
        ({"path": "a" * 5000}, "at most 4096"),
        ({"extract": {"issuer_id": "[A-Z]+"}}, "needs one group"),
        ({"extract": {"issuer_id": "("}}, "not a regular expression"),
        ({"scale": {"close": 0}}, "erase"),
        ({"scale": {"close": "inf"}}, "finite"),
        ({"encoding": "zlib"}, "not a known encoding"),
        ({"separator": ";;"}, "one character"),
        ({"date_format": "%d/%M/%Y"}, "the minute"),
        ({"date_format": "dayfirst"}, "year, month and day"),
        ({"time_zone": "Paris"}, "not a known time zone"),
        ({"score_range": {"best": 1, "worst": 1}}, "must differ"),
        ({"columns": {"kind": "K"}, "constants": {"kind": "physical"}}, "Keep one"),
    ],
)
def test_faults_name_their_cause(keys, message):
    with pytest.raises(ValidationError, match=message):
        Source(**{"path": "a.csv", **keys})
