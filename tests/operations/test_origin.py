from datetime import date, datetime
from types import SimpleNamespace as Record

import pytest

from climrisk.operations.origin import origin_of


def deployment(*zones):
    schedules = [Record(id=place, schedule=Record(timezone=zone)) for place, zone in enumerate(zones)]
    return Record(name="quarterly", schedules=schedules)


def flow_run(due, schedule=None, user=None):
    creator = Record(id=schedule, display_value=user) if schedule is not None or user else None
    return Record(
        expected_start_time=datetime.fromisoformat(due), auto_scheduled=schedule is not None, created_by=creator
    )


@pytest.mark.parametrize(
    ("due", "zone", "quarter_end"),
    [
        ("2025-04-05T06:00Z", "UTC", date(2025, 3, 31)),
        ("2025-01-01T00:00Z", None, date(2024, 12, 31)),
        ("2024-12-31T23:00Z", "Europe/Berlin", date(2024, 12, 31)),
        ("2025-06-30T21:00Z", "Asia/Tokyo", date(2025, 6, 30)),
        ("2025-07-01T02:00Z", "America/New_York", date(2025, 3, 31)),
    ],
)
def test_the_quarter_is_the_one_that_had_ended_in_the_schedules_zone(due, zone, quarter_end):
    assert origin_of(flow_run(due, schedule=0), deployment(zone)).quarter_end == quarter_end


def test_the_runs_own_schedule_counts_and_else_the_first():
    both = deployment("UTC", "Asia/Tokyo")
    assert origin_of(flow_run("2025-06-30T21:00Z", schedule=1), both).quarter_end == date(2025, 6, 30)
    assert origin_of(flow_run("2025-06-30T21:00Z", schedule=7), both).quarter_end == date(2025, 3, 31)


@pytest.mark.parametrize(
    ("user", "requested_by", "who"),
    [(None, " ", "an unnamed user"), (None, "analyst", "analyst"), ("account", "analyst", "account as analyst")],
)
def test_a_run_from_the_form_says_who_asked(user, requested_by, who):
    origin = origin_of(flow_run("2025-04-05T06:00Z", user=user), deployment(), requested_by)
    assert (origin.started_by, origin.is_scheduled) == (f"{who}, through the Prefect deployment quarterly", False)
