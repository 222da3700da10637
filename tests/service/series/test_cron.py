import datetime as dt
from zoneinfo import ZoneInfo

import pytest
from pydantic import ValidationError

from service.series.cron import Schedule


def utc(text):
    return dt.datetime.fromisoformat(text).replace(tzinfo=dt.UTC)


def slots(cron, start, end, zone="America/New_York"):
    """The slots that a scheduler finds when it looks every five minutes."""
    schedule = Schedule(cron=cron, timezone=zone)
    now, found = utc(start), []
    due = schedule.next_slot(now)
    while now < utc(end):
        if due <= now:
            found.append(due)
            due = schedule.next_slot(now)
        now += dt.timedelta(minutes=5)
    return found


def test_a_weekly_slot_keeps_its_local_time_across_the_change():
    assert slots("30 17 * * FRI", "2026-03-01", "2026-03-15") == [
        utc("2026-03-06T22:30"),
        utc("2026-03-13T21:30"),
    ]


def test_a_skipped_time_is_due_when_the_clocks_jump():
    assert slots("30 2 * * SUN", "2026-03-07", "2026-03-10") == [utc("2026-03-08T07:00")]


def test_a_repeated_time_is_due_once():
    assert slots("30 1 * * SUN", "2026-10-31", "2026-11-03") == [utc("2026-11-01T05:30")]


def test_a_scheduler_that_wakes_in_the_repeated_hour_does_not_find_the_slot_again():
    schedule = Schedule(cron="30 1 * * *", timezone="America/New_York")
    assert schedule.next_slot(utc("2026-11-01T06:10")) == utc("2026-11-02T06:30")


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("America/New_York", "2026-03-08"),
        ("America/New_York", "2026-11-01"),
        ("Europe/Berlin", "2026-03-29"),
        ("Europe/Berlin", "2026-10-25"),
        ("Australia/Lord_Howe", "2026-10-04"),
        ("America/Santiago", "2026-09-06"),
    ],
)
@pytest.mark.parametrize(("cron", "count"), [("0 */2 * * *", 12), ("15 0,2,7 * * *", 3)])
def test_the_day_of_a_change_has_as_many_slots_as_any_other(zone, day, cron, count):
    date = dt.date.fromisoformat(day)
    found = slots(cron, str(date - dt.timedelta(1)), str(date + dt.timedelta(2)), zone)
    assert sum(slot.astimezone(ZoneInfo(zone)).date() == date for slot in found) == count


@pytest.mark.parametrize("day", ["2026-03-08", "2026-11-01"])
@pytest.mark.parametrize("cron", ["30 * * * *", "30 0-23 * * *"])
def test_an_hourly_line_stays_hourly(cron, day):
    assert slots(cron, day, f"{day}T12:00") == [utc(f"{day}T{hour:02}:30") for hour in range(12)]


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ({"cron": "every friday"}, "five fields"),
        ({"cron": "* * * * * *"}, "five fields"),
        ({"cron": "61 * * * *"}, "bad minute"),
        ({"cron": "0 0 30 2 *"}, "bad day-of-month"),
        ({"cron": "0 0 */20 * 1#2"}, "no date matches"),
        ({"cron": "0 0 * * *", "timezone": "New York"}, "no time zone"),
        ({"cron": "0 0 * * *", "timezone": "America"}, "no time zone"),
    ],
)
def test_a_bad_schedule_is_refused_with_its_cause(schedule, words):
    with pytest.raises(ValidationError, match=words):
        Schedule(**schedule)
