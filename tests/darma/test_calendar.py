import datetime as dt

import numpy as np
import pandas as pd
import pytest

import darma
from darma import archive
from darma.errors import InputError
from darma.history import HistoryJson
from darma.history.inference import infer_calendar
from darma.models.fourier import fourier_terms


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


def working(weekmask):
    return pd.offsets.CustomBusinessDay(weekmask=weekmask)


PATTERNS = [
    (working("Sun Mon Tue Wed Thu"), "business_daily", 5),
    (working("Mon Tue Wed Thu Fri Sat"), "business_daily", 6),
    (working("Mon Wed Fri"), "business_daily", 3),
    (working("Tue Fri"), "business_daily", 2),
    ("SMS", "semi_monthly", 24),
    ("SME", "semi_monthly", 24),
    ("SMS-16", "semi_monthly", 24),
    ("WOM-1MON", "monthly", 12),
    ("WOM-3FRI", "monthly", 12),
    ("WOM-4THU", "monthly", 12),
    (pd.offsets.LastWeekOfMonth(weekday=2), "monthly", 12),
    ("3WOM-3FRI", "quarterly", 4),
]


@pytest.mark.parametrize(("offset", "frequency", "season"), PATTERNS, ids=str)
def test_a_pattern_goes_on_as_in_pandas_through_a_missing_date(offset, frequency, season):
    expected = dates(offset, periods=70)
    for known in (expected[:14], expected[:30] + expected[31:40]):
        calendar = infer_calendar(known)
        assert (calendar.frequency, calendar.season) == (frequency, season)
        assert (
            calendar.complete(known) + calendar.after(known[-1], 30)
            == expected[: expected.index(known[-1]) + 31]
        )


@pytest.mark.parametrize("offset", ["SMS", "SME"])
def test_paydays_leave_the_weekend_as_they_did(offset):
    paydays = [pd.offsets.BDay().rollback(day).date() for day in dates(offset, periods=70)]
    assert infer_calendar(paydays[:40]).after(paydays[39], 30) == paydays[40:]


def test_one_missing_day_is_no_day_off():
    days = dates("D", periods=11)
    assert infer_calendar(days[:5] + days[6:]).frequency == "daily"


def history_on(days):
    amounts = np.random.default_rng(0).uniform(30, 40, (2, len(days)))
    return darma.build_history(days, dict(zip("ab", amounts, strict=True)))


def test_dates_that_no_calendar_foretells_are_called_a_guess():
    months = dates("MS")
    shifts = np.random.default_rng(0).integers(3, 12, len(months)).tolist()
    loose = [day + dt.timedelta(shift) for day, shift in zip(months, shifts, strict=True)]
    forecast = darma.forecast(history_on(loose), "random-walk")
    assert "dates_guessed" in [warning.code for warning in forecast.warnings]
    holidays = pd.offsets.CustomBusinessDay(holidays=["2019-01-21", "2019-02-18"])
    for offset in ("ME", holidays, "SME", "WOM-3FRI"):
        assert not history_on(dates(offset)).warnings


@pytest.mark.parametrize(
    ("offset", "season", "rows"),
    [(PATTERNS[0][0], "week", 5), (PATTERNS[1][0], "week", 6), ("SME", "year", 24)],
    ids=str,
)
def test_waves_tell_every_row_of_a_season_apart_and_then_repeat(offset, season, rows):
    days = dates(offset, periods=2 * rows + 12)
    calendar = infer_calendar(days)
    x = np.array([wave.at(days, calendar) for wave in fourier_terms(calendar, season)])
    assert np.linalg.matrix_rank(np.vstack([x, np.ones(len(days))])) == len(x) + 1 == rows
    np.testing.assert_allclose(x[:, :rows], x[:, rows : 2 * rows], atol=1e-9)


def test_a_stored_fit_keeps_the_calendar_it_was_made_with():
    days = dates("SMS", periods=42)
    new = history_on(days[:40])
    # As 0.1.0 stored it, with no word of a revision.
    old = HistoryJson(**new.to_json().model_dump(exclude={"calendar_revision"})).restore(())
    assert old.digest != new.digest
    for history, expected in ((old, old.calendar.after(days[39], 2)), (new, days[40:])):
        fit = archive.load(archive.dump(darma.fit(history, "random-walk")))
        assert [step.date for step in darma.forecast_from(fit, horizon=2).steps] == expected
    assert (old.calendar.unit, old.calendar.step) == ("day", 14)
    assert old.head(30).calendar.unit == "day"
