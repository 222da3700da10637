import datetime as dt

import pandas as pd
import pytest

from darma.calendar import infer_calendar
from darma.errors import InputError


def dates(frequency, start="2019-01-01", periods=40):
    return list(pd.date_range(start, periods=periods, freq=frequency).date)


@pytest.mark.parametrize(
    ("offset", "frequency"),
    [
        ("D", "daily"),
        ("B", "business_daily"),
        ("W-WED", "weekly"),
        ("2W-FRI", "other"),
        ("28D", "other"),
        ("MS", "monthly"),
        ("ME", "monthly"),
        ("BME", "monthly"),
        ("BMS", "monthly"),
        ("QS", "quarterly"),
        ("QE", "quarterly"),
        ("QE-FEB", "quarterly"),
        ("YS", "yearly"),
        ("YE-JUN", "yearly"),
    ],
)
def test_the_next_dates_are_those_of_pandas(offset, frequency):
    expected = dates(offset, periods=70)
    calendar = infer_calendar(expected[:40])
    assert calendar.frequency == frequency
    assert calendar.after(expected[39], 30) == expected[40:]


@pytest.mark.parametrize("offset", ["D", "B", "W-WED", "ME", "QS", "YS"])
def test_missing_dates_are_found(offset):
    whole = dates(offset)
    holed = whole[:7] + whole[9:20] + whole[21:]
    assert infer_calendar(holed).complete(holed) == whole


def test_a_holiday_does_not_move_the_following_weeks():
    weeks = dates("W-FRI")
    moved = [*weeks[:-1], weeks[-1] - dt.timedelta(1)]
    calendar = infer_calendar(moved)
    assert calendar.after(moved[-1], 1) == [weeks[-1] + dt.timedelta(7)]
    assert calendar.complete(moved) == moved


def test_a_day_late_in_the_month_survives_february():
    months = [dt.date(2024, month, 30) for month in range(5, 13)] + [dt.date(2025, 1, 30)]
    assert infer_calendar(months).after(months[-1], 2) == [
        dt.date(2025, 2, 28),
        dt.date(2025, 3, 30),
    ]


def test_dates_with_no_grid_are_irregular():
    days = [dt.date(2020, 1, 1) + dt.timedelta(n) for n in (0, 1, 2, 30, 47, 90, 101, 160)]
    calendar = infer_calendar(days)
    assert calendar.frequency == "irregular"
    assert calendar.after(days[-1], 1) == [days[-1] + dt.timedelta(17)]


def test_the_end_of_time_is_an_input_error():
    years = [dt.date(year, 1, 1) for year in range(9990, 10_000)]
    with pytest.raises(InputError, match="9999"):
        infer_calendar(years).after(years[-1], 1)
