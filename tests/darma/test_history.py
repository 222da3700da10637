import numpy as np
import pydantic
import pytest

from darma.datasets import h8
from darma.errors import InputError
from darma.history import HistoryJson, build_history
from tests.factories import weeks

DATES = weeks(3)


def test_the_bundled_data_has_the_published_first_shares():
    history = h8()
    assert history.parts == ("cash", "securities", "loans", "other")
    np.testing.assert_allclose(
        history.shares[0], [0.17951513, 0.19586750, 0.51993105, 0.10468632], atol=5e-9
    )


def test_unsorted_rows_are_sorted_with_their_covariates():
    history = build_history(
        DATES[::-1], {"a": [3, 2, 1], "b": [6, 5, 4]}, covariates={"x": [9, 8, 7]}
    )
    assert list(history.dates) == DATES
    assert history.amounts.tolist() == [[1, 4], [2, 5], [3, 6]]
    assert history.covariates["x"].tolist() == [7, 8, 9]


@pytest.mark.parametrize(
    ("dates", "parts", "code", "place"),
    [
        (DATES, {"a": [1, 2, 3]}, "too_few_parts", "`parts`"),
        (DATES, {"a": [1, 2, 3], "b": [1, 2]}, "unequal_lengths", "'b'"),
        (DATES[:2] + DATES[:1], {"a": [1, 2, 3], "b": [1, 2, 3]}, "repeated_date", "rows 1 and 3"),
        (
            DATES,
            {"a": [1, -2, 3], "b": [1, 2, 3]},
            "negative_value",
            "row 2 (2020-01-08), part 'a'",
        ),
        (DATES, {"a": [1, 2, 3], "b": [1, 2, np.inf]}, "non_finite_value", "row 3"),
        (DATES, {"a": [1, 1e308, 3], "b": [1, 1e308, 3]}, "non_finite_value", "row 2"),
        (DATES, {"a": [1, 0, 3], "b": [1, 0, 3]}, "zero_row", "row 2"),
        (DATES, {"a": [1, 2, 3], "b\0": [1, 2, 3]}, "bad_name", "b\\x00"),
    ],
)
def test_bad_input_is_refused_by_place(dates, parts, code, place):
    with pytest.raises(InputError) as refusal:
        build_history(dates, parts)
    assert refusal.value.code == code
    assert place in refusal.value.detail


@pytest.mark.parametrize("date", [20251001, "20251001", 86400, "2025-13-01", "last week"])
def test_a_date_is_never_read_as_a_timestamp(date):
    with pytest.raises(pydantic.ValidationError):
        HistoryJson(dates=[date], parts={"a": [1], "b": [2]})


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_remainder_that_is_only_rounding_is_no_part(unit):
    parts = {"a": np.array([331, 402, 517]) * unit, "b": np.array([668, 599, 483]) * unit}
    history = build_history(DATES, parts, total=np.full(3, 1000 * unit))
    assert history.parts == ("a", "b")
    assert [notice.code for notice in history.warnings] == ["remainder_is_rounding"]


def test_a_negative_remainder_warns_in_few_rows_and_fails_in_many():
    total = np.r_[np.full(38, 20.0), 9.0, 9.0]
    history = build_history(weeks(40), {"a": np.full(40, 10.0)}, total=total)
    assert history.amounts[-1].tolist() == [10, 0]
    assert [notice.code for notice in history.warnings] == ["negative_remainder"]
    with pytest.raises(InputError, match="2 of 39 rows"):
        build_history(weeks(39), {"a": np.full(39, 10.0)}, total=total[1:])


def test_json_keeps_the_digest_and_any_change_alters_it():
    def build(last):
        parts = {"a": [0.1, None, 1 / 3], "b": [1, 2, last]}
        return build_history(
            DATES, parts, covariates={"x": [1, 2, 3]}, future_covariates={"x": [4]}
        )

    text = build(3).to_json().model_dump_json()
    assert HistoryJson.model_validate_json(text).build().digest == build(3).digest
    assert build(np.nextafter(3, 4)).digest != build(3).digest
