"""Days that a business calendar skips, and covariates that act within their own period."""

import datetime as dt
from dataclasses import replace

import pandas as pd
import pytest

from darma import InputError
from darma.history import HistoryJson
from darma.history.days_off import holidays_of
from darma.history.periods import spread_within
from tests.factories import history_of, wandering

QUARTERS = {end.date(): float(n) for n, end in enumerate(pd.date_range("2019", "2022", freq="QE"))}


def test_forecast_dates_skip_the_days_off_and_a_stored_history_keeps_them():
    days = list(pd.bdate_range("2024-06-03", "2024-07-02").date)
    history = history_of(wandering(len(days)), days, days_off=[dt.date(2024, 7, 4)])
    stored = HistoryJson.model_validate_json(history.to_json().model_dump_json()).build()
    assert [day.day for day in stored.calendar.after(days[-1], 3)] == [3, 5, 8]
    assert stored.digest == history.digest != replace(history, days_off=()).digest


@pytest.mark.parametrize(
    ("place", "day"), [("hk", "2024-02-12"), ("CH-ZH", "2024-05-01"), ("NYSE", "2024-03-29")]
)
def test_a_place_has_its_own_holidays(place, day):
    assert dt.date.fromisoformat(day) in holidays_of(place, range(2024, 2025))
    assert dt.date.fromisoformat(day) not in holidays_of("US", range(2024, 2025))


@pytest.mark.parametrize(("place", "words"), [("Mars", "no country"), ("CH-XX", "CH-AG")])
def test_an_unknown_place_is_refused_with_the_choices(place, words):
    with pytest.raises(InputError, match=words):
        holidays_of(place, range(2024, 2025))


def test_a_quarters_value_acts_within_that_quarter_unless_it_was_revised():
    months = list(pd.date_range("2020-01-01", periods=7, freq="MS").date)
    history = history_of(wandering(7), months).with_covariates({"x": QUARTERS})
    own = history.within_periods
    assert history.covariates["x"].tolist() == [3, 3, 3, 4, 4, 4, 5]
    assert own.covariates["x"].tolist() == [4, 4, 4, 5, 5, 5, 6]
    assert own.future_covariates["x"][:3].tolist() == [6, 6, 7]
    assert (own.within_periods, own.digest) == (own, history.digest)
    revised = replace(history, covariates={"x": history.covariates["x"] + [0, 9, 0, 0, 0, 0, 0]})
    assert revised.within_periods.covariates["x"][:3].tolist() == [4, 12, 4]


def test_a_scenario_starts_on_the_first_day_of_its_first_quarter():
    days = [dt.date(2025, 12, 31), dt.date(2026, 1, 1), dt.date(2026, 4, 1)]
    scenario = {dt.date(2026, 3, 31): 6.0, dt.date(2026, 6, 30): 8.0}
    assert spread_within(scenario, days, before=[4.0]) == [4, 6, 8]
