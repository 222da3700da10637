import datetime as dt

import numpy as np
import pytest

from darma.errors import InputError
from darma.history import build_history
from service.series.merging import count_changes, merge_rows


def weeks(*numbers):
    return [dt.date(2025, 1, 1) + dt.timedelta(weeks=number) for number in numbers]


STORED = build_history(weeks(0, 1, 2), {"a": [1, 2, 3], "b": [4, None, 6]})
WITH_RATE = build_history(
    weeks(0, 1, 2),
    {"a": [1, 2, 3], "b": [4, 5, 6]},
    covariates={"rate": [0.0, 0.1, 0.2]},
    future_covariates={"rate": [0.3, 0.4, 0.5]},
)


def test_rows_are_added_and_revised_by_date_whatever_the_order_of_parts():
    merged = merge_rows(STORED, build_history(weeks(3, 1), {"b": [8, 5], "a": [7, 2]}))
    assert merged.parts == ("a", "b")
    assert merged.amounts.tolist() == [[1, 4], [2, 5], [3, 6], [7, 8]]
    assert count_changes(STORED, merged) == (1, 1, 0)
    assert count_changes(merged, STORED) == (0, 1, 1)


def test_the_same_rows_change_nothing():
    again = build_history(weeks(1), {"a": [2], "b": [None]})
    assert merge_rows(STORED, again).digest == STORED.digest


def test_a_remainder_summed_in_another_order_is_no_revision():
    first = build_history(weeks(0), {"a": [0.1], "b": [0.2], "c": [0.3]}, total=[1.01])
    second = build_history(weeks(0), {"c": [0.3], "b": [0.2], "a": [0.1]}, total=[1.01])
    assert first.amounts[0, 3] != second.amounts[0, 3]
    assert merge_rows(first, second).digest == first.digest


def test_a_row_whose_total_leaves_nothing_has_a_zero_remainder():
    stored = build_history(weeks(0), {"a": [10], "b": [20]}, total=[40])
    merged = merge_rows(stored, build_history(weeks(1), {"a": [15], "b": [25]}, total=[40]))
    assert merged.amounts[-1].tolist() == [15, 25, 0]


def test_other_parts_are_refused_by_name():
    with pytest.raises(InputError, match="lack 'b' and bring 'c'"):
        merge_rows(STORED, build_history(weeks(3), {"a": [1], "c": [1]}))


@pytest.mark.parametrize("date", ["2025-03-06", "2205-03-12"])
def test_a_mistyped_date_is_refused(date):
    stored = build_history(weeks(*range(10)), {"a": [1] * 10, "b": [2] * 10})
    rows = build_history([dt.date.fromisoformat(date)], {"a": [1], "b": [2]})
    with pytest.raises(InputError, match=f"weekly and ends on 2025-03-05.*{date}"):
        merge_rows(stored, rows)


def test_a_new_row_uses_up_the_future_covariates_until_its_date():
    rows = build_history(weeks(4), {"a": [1], "b": [1]}, covariates={"rate": [0.45]})
    merged = merge_rows(WITH_RATE, rows)
    np.testing.assert_array_equal(merged.covariates["rate"], [0.0, 0.1, 0.2, 0.45])
    np.testing.assert_array_equal(merged.future_covariates["rate"], [0.5])


def test_a_row_without_covariates_takes_those_given_for_its_date_or_is_refused():
    merged = merge_rows(WITH_RATE, build_history(weeks(1, 3), {"a": [9, 1], "b": [1, 1]}))
    np.testing.assert_array_equal(merged.covariates["rate"], [0.0, 0.1, 0.2, 0.3])
    with pytest.raises(InputError, match="2025-02-12 has no value"):
        merge_rows(WITH_RATE, build_history(weeks(6), {"a": [1], "b": [1]}))


def test_a_revised_covariate_is_a_revision():
    rows = build_history(weeks(1), {"a": [2], "b": [5]}, covariates={"rate": [0.15]})
    assert count_changes(WITH_RATE, merge_rows(WITH_RATE, rows)) == (0, 1, 0)


def test_future_covariates_must_come_with_the_last_row():
    rows = build_history(
        weeks(1), {"a": [2], "b": [5]}, covariates={"rate": [0.1]}, future_covariates={"rate": [1]}
    )
    with pytest.raises(InputError, match="Send them with the last row"):
        merge_rows(WITH_RATE, rows)


def test_a_row_that_a_holiday_moved_uses_up_its_own_weeks_covariate():
    early = [weeks(3)[0] - dt.timedelta(days=1)]
    row = build_history(early, {"a": [7], "b": [8]}, covariates={"rate": [0.3]})
    assert merge_rows(WITH_RATE, row).future_covariates["rate"].tolist() == [0.4, 0.5]
