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


def short_table(rows, count, seed):
    random = np.random.default_rng(seed)
    walks = np.exp(np.cumsum(random.normal(0.01, 0.03, (rows, count)), axis=0))
    days = pd.date_range("2020-01-01", periods=rows, freq="MS", name="date")
    return pd.DataFrame(random.lognormal(6, 1, count) * walks, days).add_prefix("c")


@pytest.mark.parametrize(("rows", "count", "terms"), [(5, 10, 5), (12, 12, 8), (24, 35, 27)])
def test_a_sum_of_scattered_series_is_found_with_few_dates(rows, count, terms):
    frame = short_table(rows, count, seed=rows)
    clean = reading(frame.round(1).to_csv())
    assert (len(clean.history.parts), warnings(clean)) == (count, {})
    members = sorted(np.random.default_rng(0).permutation(count)[:terms])
    frame["EU"] = frame.iloc[:, members].sum(axis=1)
    names = ", ".join(f"'c{member}'" for member in members)
    assert f"'EU' is the sum of {names}, and" in refusal(frame.round(1).to_csv()).detail


def test_a_sum_whose_terms_too_few_dates_hide_is_reported():
    frame = short_table(8, 60, seed=0)
    frame["EU"] = frame.iloc[:, ::3].sum(axis=1)
    assert "'EU' may be the sum" in warnings(reading(frame.round(1).to_csv()))["possible_total"]


def test_several_named_totals_that_do_not_add_up_are_refused_with_few_rows():
    content = "d,Total fruit,Total citrus,a,b\n2024-01,90,40,11,22\n2024-02,95,42,13,21\n"
    assert "'Total fruit', 'Total citrus' are named like totals" in refusal(content).detail


def test_a_copy_of_a_part_is_reported():
    assert "'b' and 'c'" in warnings(reading(csv({"a": D, "b": C, "c": C})))["possible_total"]


def test_a_line_of_which_is_left_out_unless_such_lines_are_the_parts():
    assert list(parts(csv({"a": A, "d": D, "of which: b": B}))) == ["a", "d"]
    content = csv({"Total": A + B + C, "of which a": A, "of which b": B})
    assert list(parts(content)) == ["of which a", "of which b", "other"]


@pytest.mark.parametrize(
    "columns",
    [
        {"a (2015 = 100)": A, "b (2015 = 100)": B},
        {"a (index)": A, "b (index)": B},
        {"a": 100 * A / A[7], "b": 100 * B / B[7]},
        {"a": 100 * A / A[12:24].mean(), "b": 100 * B / B[12:24].mean()},
    ],
)
def test_index_numbers_are_refused_unless_they_are_named_as_parts(columns):
    assert refusal(csv(columns)).code == "index_numbers"
    assert "index_numbers" in warnings(reading(csv(columns), parts=["*"]))


def test_a_base_year_does_not_make_amounts_index_numbers():
    assert not warnings(reading(csv({"a, EUR (2015=100)": A, "Index funds": B})))
    assert "index_numbers" in warnings(reading("Output (2015=100)\n" + csv({"a": A, "b": B})))


def test_a_part_called_id_is_kept_among_codes_and_otherwise_reported():
    assert list(parts(csv({"MY": A, "ID": B.astype(int), "TH": C}))) == ["MY", "ID", "TH"]
    result = reading(csv({"cash": A, "Order id": B.astype(int), "loans": C}))
    assert result.history.parts == ("cash", "loans")
    assert "'Order id'" in warnings(result)["columns_left_out"]


def test_a_late_part_called_notes_is_no_column_of_footnotes():
    notes = np.where(np.arange(30) < 20, np.nan, C)
    assert list(parts(csv({"Bills": A, "Notes": notes, "Bonds": B}))) == ["Bills", "Notes", "Bonds"]


@pytest.mark.parametrize("digits", [6, 7, 8, "float32"])
def test_shares_that_miss_their_total_only_by_rounding_leave_no_remainder(digits):
    shares = {name: x / (A + B + C) for name, x in {"a": A, "b": B, "c": C}.items()}
    if digits == "float32":
        shares = {name: x.astype(np.float32).astype(float) for name, x in shares.items()}
    assert list(parts(csv(shares, 17 if digits == "float32" else digits), total="1")) == list("abc")


def test_a_small_exact_remainder_of_large_counts_stays():
    a, b = (A * 1e7).astype(int), (B * 1e7).astype(int)
    assert parts(csv({"a": a, "b": b, "Total": a + b + 50}))["other"] == [50] * 30


COVARIATES = "date,a,b,rate\n2024-01,1,2,5\n2024-02,3,4,6\n2024-03,3,5,7\n"


def test_a_last_row_with_some_parts_is_reported_beside_covariates():
    result = reading(f"{COVARIATES}2024-04,,4,8\n", covariates=["rate"])
    assert "2024-04-01" in warnings(result)["incomplete_rows"]
    assert result.history.future_covariates["rate"].tolist() == [8]


def test_future_covariates_end_where_a_date_is_skipped():
    result = reading(f"{COVARIATES}2024-04,,,8\n2024-06,,,9\n", covariates=["rate"])
    assert result.history.future_covariates["rate"].tolist() == [8]
    assert "step 2 is 2024-05-01" in warnings(result)["future_covariates_cut"]
