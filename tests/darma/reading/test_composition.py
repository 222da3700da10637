import numpy as np
import pandas as pd
import pytest

from tests.darma.reading.files import CSV, parts, reading, refusal, warnings

A, B, C, D = np.random.default_rng(1).uniform(80, 120, (4, 30)) * [[1], [2], [3], [4]]


def csv(columns, decimals=1):
    days = pd.date_range("2020-01-01", periods=30, freq="MS", name="date")
    return pd.DataFrame(columns, index=days).round(decimals).to_csv()


def test_a_total_is_spotted_by_its_values_and_leaves_no_remainder_of_rounding():
    result = reading(csv({"a": A, "GCE": A + B + C, "b": B, "c": C}))
    assert result.history.parts == ("a", "b", "c")
    assert "'GCE'" in warnings(result)["total_found"]


@pytest.mark.parametrize("name", ["Total", "Total assets", "Insgesamt", "TLAACBW027SBOG"])
def test_a_total_is_spotted_by_its_name_and_leaves_a_remainder(name):
    read = parts(csv({name: A + B + C, "a": A, "b": B}), remainder="rest")
    assert list(read) == ["a", "b", "rest"]
    np.testing.assert_allclose(read["rest"], C, atol=0.16)


def test_nested_subtotals_are_left_out():
    columns = {"x": A + B + C + D, "y": A + B + C, "z": A + B, "a": A, "b": B, "c": C, "d": D}
    result = reading(csv(columns))
    assert result.history.parts == ("a", "b", "c", "d")
    assert "'y', 'z'" in warnings(result)["subtotals_left_out"]


def test_a_sum_beside_another_column_is_refused_until_the_total_is_named():
    content = csv({"income": 50 * D, "a": A, "b": B, "spending": A + B})
    detail = refusal(content).detail
    assert "'spending' is the sum of 'a', 'b', and leaves out 'income'" in detail
    assert "`total`" in detail
    assert list(parts(content, total="spending")) == ["a", "b"]


def test_a_total_among_the_named_parts_is_refused():
    error = refusal(csv({"a": A, "b": B, "sum": A + B}), parts=["a", "b", "sum"])
    assert error.code == "total_among_parts"


def test_a_total_that_is_a_little_off_is_not_taken_for_a_part():
    near = (A + B + C) * (1 + np.linspace(-0.005, 0.005, 30))
    assert "'x' may be a total" in refusal(csv({"a": A, "b": B, "c": C, "x": near})).detail


def test_a_column_called_total_that_is_too_small_is_refused():
    assert refusal(csv({"Total": C, "a": A, "d": D})).code == "ambiguous_columns"


def test_a_part_larger_than_the_rest_stays_a_part_with_a_warning():
    result = reading(csv({"a": A, "b": B, "x": A + B + C / 3}))
    assert result.history.parts == ("a", "b", "x")
    assert "'x'" in warnings(result)["possible_total"]


def test_shares_in_which_one_equals_the_rest_are_all_parts():
    half = np.full(30, 0.5)
    assert len(parts(csv({"a": A / 400, "b": 0.5 - A / 400, "c": half}, 4))) == 3


def test_rounded_percentages_are_accepted():
    shares = {name: 100 * x / (A + B + C) for name, x in {"a %": A, "b %": B, "c %": C}.items()}
    result = reading(csv(shares, 0))
    assert result.history.parts == ("a %", "b %", "c %")
    assert not warnings(result)


def test_percentages_that_fall_short_need_a_total_or_named_parts():
    content = csv({"a %": A / 10, "b %": B / 10})
    assert refusal(content).code == "not_a_composition"
    np.testing.assert_allclose(parts(content, total="100")["other"], 100 - (A + B) / 10, atol=0.11)
    assert "shares_do_not_sum" in warnings(reading(content, parts=["a %", "b %"]))


@pytest.mark.parametrize(
    "names", [("a count", "b count", "a percent"), ("a (EUR)", "b (EUR)", "c (USD)")]
)
def test_different_units_are_refused_with_the_candidates(names):
    error = refusal(csv(dict(zip(names, (A, B, D), strict=True))))
    assert error.code == "mixed_units"
    assert f"{names[0]!r}, {names[1]!r}" in error.detail


def test_a_star_picks_many_parts():
    content = csv({"a count": A, "a percent": C, "b count": B})
    assert list(parts(content, parts=["*COUNT"])) == ["a count", "b count"]


def test_an_unknown_name_is_refused_with_the_nearest():
    assert "Did you mean 'loans'?" in refusal(CSV, parts=["cash", "lons"]).detail


def test_two_columns_of_one_name_are_refused():
    assert refusal(CSV.replace("loans", "cash")).code == "ambiguous_columns"


def test_an_empty_column_is_left_out_with_a_warning():
    result = reading(csv({"a": A, "gone": np.nan, "b": B}))
    assert result.history.parts == ("a", "b")
    assert "'gone'" in warnings(result)["empty_columns"]


def test_incomplete_rows_at_either_end_are_left_out_with_a_warning():
    late, early = A.copy(), B.copy()
    late[:13] = early[-1:] = np.nan
    history = reading(csv({"a": late, "b": early})).history
    assert (str(history.dates[0]), len(history)) == ("2021-02-01", 16)
    assert [warning.message[:34] for warning in history.warnings] == [
        "13 incomplete row(s) at the start,",
        "1 incomplete row(s) at the end, 20",
    ]


def test_a_negligible_late_starter_does_not_shorten_the_history():
    solar = np.where(np.arange(30) < 20, np.nan, 0.5)
    read = parts(csv({"a": A, "b": B, "solar": solar}))
    assert read["solar"] == [None] * 20 + [0.5] * 10


def test_rows_of_zeros_that_wait_for_data_are_left_out():
    assert len(reading(CSV + "2024-04-01,0,0\n").history) == 3


def test_covariates_past_the_last_row_are_future_covariates():
    content = "date,a,b,rate\n2024-01-01,1,2,-0.5\n2024-02-01,3,4,0.5\n2024-03-01,,,0.75\n"
    history = reading(content, covariates=["rate"]).history.to_json()
    assert history.parts == {"a": [1, 3], "b": [2, 4]}
    assert history.covariates == {"rate": [-0.5, 0.5]}
    assert history.future_covariates == {"rate": [0.75]}


def test_a_small_part_named_like_a_total_stays_a_part():
    result = reading(csv({"Total return swaps": A, "b": B, "d": D}))
    assert len(result.history.parts) == 3
    assert "possible_total" in warnings(result)


def test_a_sum_that_one_row_shows_may_be_chance():
    result = reading("date,a,b,c\n2024-01-01,1,2,3\n2024-02-01,2,4,6\n2024-03-01,3,6,9\n")
    assert result.history.parts == ("a", "b", "c")
    assert "'c' is the sum" in warnings(result)["possible_total"]


def test_a_reading_and_a_refusal_both_list_the_series_to_choose_from():
    content = csv({"a": A, "change": -B, "c": C})
    assert refusal(content).columns == ("a", "change", "c")
    assert reading(content, parts=["c", "a"]).columns == ("a", "change", "c")
