"""Settings that would give a plausible but wrong charge are refused."""

import pytest
from pydantic import ValidationError

from climrisk.study.input_tables import CREDIT_GRADES
from climrisk.study.models.irc import IrcSettings

LIVE = CREDIT_GRADES[:-1]


def test_mappings_and_lists_say_the_same_and_survive_storage():
    rows = [[start - end for end in range(7)] for start in range(7)]
    mapping = {a: {b: rows[i][j] for j, b in enumerate(LIVE) if a != b} for i, a in enumerate(LIVE)}
    spreads = dict(zip(LIVE, range(7), strict=True))
    settings = IrcSettings(pnl_matrix=mapping, grade_spreads_bp=spreads, pd_ratios={"non-green": "1.14"})
    ratios = {"non_green": dict.fromkeys(LIVE[1:], 1.14)}
    assert settings == IrcSettings(pnl_matrix=rows, grade_spreads_bp=list(range(7)), pd_ratios=ratios)
    assert IrcSettings.model_validate(settings.model_dump(mode="json")) == settings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"pnl_matrix": [[end - start for end in range(7)] for start in range(7)]}, "wrong sign"),
        ({"pnl_matrix": [[0] * 8] * 7}, "seven rows of seven"),
        ({"grade_spreads_bp": [950, 430, 270, 140, 90, 65, 50]}, "from AAA to CCC"),
        ({"brown_grade": "C"}, "worse than"),
        ({"pd_ratios": {"brown": 2}}, "Set `brown_grade`"),
        ({"market_factors": ["A"], "brown_factors": ["A"]}, "named twice"),
    ],
)
def test_contradictions_are_refused(given, message):
    with pytest.raises(ValidationError, match=message):
        IrcSettings(**given)
