"""What is decided on the whole file: marks, censored values, frequencies, years and gaps."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from darma.errors import InputError
from darma.reading import ReadOptions, read_frame, read_panel
from tests.darma.reading.files import (
    DATES,
    dates,
    parts,
    reading,
    refusal,
    table,
    warnings,
    workbook,
)

SMALL = "S;a;2024-01;1.250\nS;b;2024-01;980\nS;a;2024-02;1.310\nS;b;2024-02;990\n"


@pytest.mark.parametrize(("other", "a"), [("2.400.000", 1250), ("12,5", 1250), ("12.5", 1.25)])
def test_rows_that_where_leaves_out_settle_the_decimal_mark(other, a):
    content = f"zone;item;date;value\n{SMALL}N;a;2024-01;{other}\nN;b;2024-01;7"
    assert parts(content, where=["zone=S"])["a"][0] == a


def test_another_block_settles_the_decimal_mark_and_line_numbers_do_not():
    content = "Item;2021;2022\na;1.250;1.310\nb;980;990\n\nItem;2023;2024\na;1.400;2.400.000\nb;7;8"
    assert parts(content)["a"] == [1250, 1310, 1400, 2400000]
    content = "1.1\nItem;2021;2022\n1.2;1.250;1.310\n1.3;980;990"
    assert refusal(content).code == "ambiguous_numbers"


@pytest.mark.parametrize(("cell", "value"), [("<1", 0.5), ("< 5", 2.5), ("≤0,1", 0.05), ("<10", 5)])
def test_a_censored_value_is_half_its_limit(cell, value):
    result = reading(f"date;a;b\n2024-01;{cell};20\n2024-02;{cell};30\n2024-03;12;45")
    assert table(result)[1]["a"] == [value, value, 12]
    assert "'a'" in warnings(result)["censored_values"]


def test_censored_values_leave_no_remainder_of_their_total():
    content = "date,a,b,Total\n2024-01,<5,20,21\n2024-02,<5,30,34\n2024-03,12,45,57"
    assert list(parts(content)) == ["a", "b"]


def test_a_label_may_look_like_a_censored_value():
    content = "year,age,value\n2021,<65,4\n2021,65+,1\n2022,<65,5\n2022,65+,2"
    assert parts(content) == {"<65": [4, 5], "65+": [1, 2]}
    assert list(parts("year,<1,<5,>5\n2021,1,2,4\n2022,2,5,9")) == ["<1", "<5", ">5"]


@pytest.mark.parametrize(
    ("frequency", "days"),
    [
        ("monthly", ["2024-01-31", "2024-02-29", "2024-03-28"]),
        ("monthly", ["2024-01-31"]),
        ("weekly", ["2024-01-05", "2024-01-12", "2024-01-19"]),
        ("daily", ["2024-01-31", "2024-02-29"]),  # As 0.2.0 remembered them for a series.
    ],
)
def test_days_under_years_have_the_frequency_of_their_spacing(frequency, days):
    content = "\n".join(
        ["d,a,b", *(f"{day},1,2" for day in ["2022", "2023", "2023Q4", "2024Q1", *days])]
    )
    assert dates(content, frequency=frequency) == days


def daily(start, stop):
    days = pd.bdate_range(start, stop)
    return pd.DataFrame(
        np.random.default_rng(0).integers(200, 300, (len(days), 2)), days, ["a", "b"]
    )


def test_years_totals_are_no_days():
    first, second = daily("2020-01-01", "2020-12-30"), daily("2023-01-01", "2023-02-01")
    totals = pd.DataFrame([first.sum()] * 3, pd.date_range("2020", periods=3, freq="YE"))
    content = pd.concat([first, totals, second]).to_csv()
    assert len(reading(content).history) == len(first) + len(second)
    assert "yearly" in warnings(reading(content))["mixed_frequencies"]
    assert dates(content, frequency="yearly") == ["2020-12-31", "2021-12-31", "2022-12-31"]


def test_a_year_s_total_is_no_month_and_a_large_december_is():
    months = daily("2020-01-01", "2020-02-03").set_axis(
        pd.date_range("2020", periods=24, freq="MS")
    )
    assert len(dates(pd.concat([months, months.resample("YE").sum()]).to_csv())) == 24
    months = months.set_axis(pd.date_range("2020", periods=24, freq="ME"))
    months.iloc[11::12] *= 6
    assert len(dates(months.to_csv())) == 24


LATE = (
    "date,a,b,c,All\n2024-01,10,25,,35\n2024-02,11,24,,35\n2024-03,12,26,9,47\n2024-04,13,27,8,48\n"
)


@pytest.mark.parametrize("options", [{}, {"parts": ["a", "b", "c"]}])
def test_a_late_part_costs_no_rows_that_a_total_shows_to_be_whole(options):
    assert parts(LATE, **options)["c"] == [None, None, 9, 8]
    assert parts(LATE.replace(",35", ",42"), **options)["c"] == [9, 8]
    assert parts(f"{LATE}2024-05,14,28,,42", **options)["c"] == [None, None, 9, 8]


def test_a_part_that_dwarfs_a_late_one_is_not_their_total():
    assert len(dates("date,a,b\n2024-01,,5000\n2024-02,1,5001\n2024-03,1,5003")) == 2


def test_percentages_show_that_rows_are_whole():
    assert len(dates("date,a,b,c\n2024-01,40,60,\n2024-02,30,50,20\n2024-03,35,50,15")) == 3


TITLED = {
    "down": "Table 3. Visitors, 2024\nMonth,a,b\nJanuary,1,5\nFebruary,2,7\nMarch,3,8",
    "across": "Visitors in 2024\nReleased 3 May 2025\nItem,Jan,Feb,Mar\na,1,2,3\nb,5,7,8",
    "beside changes": "2024年 来客数\n,1月,伸率,2月,伸率,3月,伸率\na,1,-4,2,3.5,3,1\nb,5,2,7,1,8,2",
    "long": "Sales 2024\nitem,month,value\na,Jan,1\na,Feb,2\na,Mar,3\nb,Jan,5\nb,Feb,7\nb,Mar,8",
    "sheet": workbook(**{"2024": [["", "a", "b"], ["Jan", 1, 5], ["Feb", 2, 7], ["Mar", 3, 8]]}),
}


@pytest.mark.parametrize("content", TITLED.values(), ids=TITLED)
def test_a_year_in_the_title_dates_the_months(content):
    assert table(reading(content)) == (DATES, {"a": [1, 2, 3], "b": [5, 7, 8]})


@pytest.mark.parametrize(
    "content",
    [
        "Sales 2023\nItem,Nov,Dec\na,1,2\nb,5,7\n\nSales 2024\nItem,Jan\na,3\nb,8",
        "Sales 2023\nMonth,a,b\nNov,1,5\nDec,2,7\n\nSales 2024\nMonth,a,b\nJan,3,8",
        "Sales 2023/24\nMonth,a,b\nNov,1,5\nDec,2,7\nJan,3,8",
    ],
)
def test_titles_date_months_across_the_turn_of_a_year(content):
    assert dates(content) == ["2023-11-01", "2023-12-01", "2024-01-01"]


@pytest.mark.parametrize("title", ["Sales FY2024", "Sales in 2020 prices", "Sales 2019 and 2024"])
def test_a_title_that_leaves_the_year_in_doubt_dates_nothing(title):
    assert refusal(f"{title}\nMonth,a,b\nNov,1,5\nDec,2,7\nJan,3,8").code == "no_dates"


@pytest.mark.parametrize("title", ["Sales at 15/02/2025", "Printed 3 May 2025", "2025-02-15"])
def test_the_day_on_which_a_table_was_made_is_not_its_year(title):
    assert refusal(f"{title}\nMonth,a,b\nNov,1,5\nDec,2,7").grid


def weeks(*numbered):
    return "\n".join(["year,week,a,b", *(f"{year},{week},1,2" for year, week in numbered)])


def test_weeks_follow_a_week_53_that_iso_lacks_until_iso_has_its_own():
    numbered = [(2014, 52), (2014, 53), *((2015, week) for week in range(1, 53)), (2016, 1)]
    result = reading(weeks(*numbered))
    assert set(np.diff(result.history.dates)) == {dt.timedelta(7)}
    assert result.history.dates[-1] == dt.date.fromisocalendar(2016, 1, 1)
    assert dates(weeks((2015, 1), (2015, 2)), **result.options.model_dump())[0] == "2015-01-05"


def test_a_week_53_in_every_year_is_no_whole_week():
    assert refusal(weeks((2013, 52), (2013, 53), (2014, 1), (2014, 53))).code == "bad_date"


def long_frame():
    days = pd.date_range("2024-01-01", periods=4, freq="MS")
    sales = {"a": [3, 4, 6, np.nan], "b": [5, 7, 8, np.nan]}
    return pd.concat(
        pd.DataFrame({"unique_id": name, "ds": days, "y": y, "price": [1.5, 1.25, 2, 3]})
        for name, y in sales.items()
    )


@pytest.mark.parametrize("options", [{}, {"name": "unique_id", "value": "y"}])
def test_a_long_frame_may_carry_a_covariate(options):
    result = read_frame(long_frame(), ReadOptions(covariates=["price"], **options))
    history = result.history.to_json()
    assert history.parts == {"a": [3, 4, 6], "b": [5, 7, 8]}
    assert (history.covariates, history.future_covariates) == (
        {"price": [1.5, 1.25, 2]},
        {"price": [3]},
    )
    assert read_frame(long_frame(), result.options).history.digest == result.history.digest


def test_a_covariate_has_one_value_for_each_date_and_unit():
    frame = long_frame().dropna()
    with pytest.raises(InputError, match="'price' has several values on 2024-01-01"):
        read_frame(frame.assign(price=range(6)), ReadOptions(covariates=["price"]))
    shops = pd.concat([frame.assign(shop="x"), frame.assign(shop="y", price=frame["price"] * 2)])
    panel = read_panel(shops, "shop", ReadOptions(covariates=["price"]))
    assert panel["y"].covariates["price"].tolist() == [3, 2.5, 4]


def test_dates_of_updates_are_not_the_table_s_dates():
    months = ",".join(f"2024-{month:02}" for month in range(1, 7))
    content = f"Item,Stand,{months}\na,2024-08-15,1,2,3,4,5,7\nb,2024-09-20,5,7,8,9,9,8"
    assert dates(content)[:3] == DATES


def test_a_column_of_labels_may_be_named_above_the_dates():
    content = "Crops\nTown,Year\n,2021,,2022,\n,a,b,a,b\nN,1,5,2,7\nS,3,4,6,9"
    assert parts(content, where=["Town=S"]) == {"a": [3, 6], "b": [4, 9]}


def test_a_label_is_the_same_with_a_full_stop_after_it():
    content = "year,item,value\n2021,Misc,4\n2021,1.,1\n2022,Misc.,5\n2022,1.,2"
    assert parts(content) == {"Misc": [4, 5], "1.": [1, 2]}


def test_a_merged_date_may_start_with_a_gap():
    content = ",2021,,2022,\n,Total,a,Total,a\nN,..,5,12,7"
    assert parts(content) == {"a": [7], "other": [5]}
