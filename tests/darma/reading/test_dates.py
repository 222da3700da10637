import pandas as pd
import pytest

from tests.darma.reading.files import dates, reading, refusal, warnings

MONTHS = ["2023-12-01", "2024-01-01", "2024-02-01"]
QUARTERS = ["2023-10-01", "2024-01-01", "2024-04-01"]
WEEKS = ["2020-12-21", "2020-12-28", "2021-01-04"]
DAYS = ["2024-01-30", "2024-01-31", "2024-02-01"]
YEARS = ["2009-01-01", "2010-01-01", "2011-01-01"]


def dated(cells, header="when"):
    cells = cells.split("|") if isinstance(cells, str) else cells
    return f"{header};a;b\n" + "".join(f"{cell};{n + 1};7.5\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("2024/1/30|2024/1/31|2024/2/1", DAYS),
        ("2024. 01. 30.|2024. 01. 31.|2024. 02. 01.", DAYS),
        ("2024年1月30日|2024年1月31日|2024年2月1日", DAYS),
        ("30/01/2024|31/01/2024|01/02/2024", DAYS),
        ("1/30/24|1/31/24|2/1/24", DAYS),
        ("1/30/2024 12:00:00 AM|1/31/2024 12:00:00 AM|2/1/2024 12:00:00 AM", DAYS),
        ("30.1.24|31.1.24|1.2.24", DAYS),
        ("20240130|20240131|20240201", DAYS),
        ("45321|45322|45323", DAYS),
        ("45321.5|45322.5|45323.5", DAYS),
        ("1706572800|1706659200|1706745600", DAYS),
        ("1706572800000|1706659200000|1706745600000", DAYS),
        ("30 Jan 24|31 Jan 24|01 Feb 24", DAYS),
        ("30JAN2024|31JAN2024|01FEB2024", DAYS),
        ("Tuesday, January 30, 2024|Wed, Jan 31st 2024|Thu Feb 1 2024", DAYS),
        ("30 janvier 2024|31 janv. 2024|1er février 2024", DAYS),
        ("30 de enero de 2024|31 de enero de 2024|1 de febrero de 2024", DAYS),
        ("Dienstag, 30. Januar 2024|Mi., 31.01.2024|1. Feb. 2024", DAYS),
        ("2024-01-30T00:00:00+09:00|2024-01-31T23:30:00-05:00|2024-02-01 07:00:00Z", DAYS),
        ("2024-01-30T21:00Z|2024-01-31T21:00Z|2024-02-01T21:00Z", DAYS),
        ("2024-01-29T23:00:00.000Z|2024-01-30T23:00:00.000Z|2024-01-31T23:00:00.000Z", DAYS),
        ("2023-11-30T15:00Z|2023-12-31T15:00Z|2024-01-31T15:00Z", MONTHS),
        ("2023-12|2024-01|2024-02", MONTHS),
        ("2023M12|2024M01|2024-M02", MONTHS),
        ("2023 12|2024 01|2024 02", MONTHS),
        ("2023年12月|2024年一月份|2024年2月", MONTHS),
        ("2023년 12월|2024년 1월|2월", MONTHS),
        ("2023年第四季度|2024年1季度|２０２４年第２四半期", QUARTERS),
        ("2023年10～12月期|2024年1-3月|令和6年4-6月", QUARTERS),
        ("2023년 4분기|2024년 1/4분기|2024年Q2", QUARTERS),
        ("平成21年|民國99年|2011年度", YEARS),
        ("202312|202401|202402", MONTHS),
        ("12/2023|1/2024|2/2024", MONTHS),
        ("12.2023|01.2024|02.2024", MONTHS),
        ("Dec-23|Jan-24|Feb-24", MONTHS),
        ("2023 DEC|2024Jan|2024 Feb (p)", MONTHS),
        ("Dez 2023|Jänner 2024|Februar 2024", MONTHS),
        ("dicembre 2023|gen 2024|febbraio 2024", MONTHS),
        ("grudzień 2023|styczeń 2024|luty 2024", MONTHS),
        ("2023 Dec|2024 Jan|Feb", MONTHS),
        ("2023Q4|2024-Q1|2024 Q2", QUARTERS),
        ("Q4 2023|Q1/2024|Q2-24", QUARTERS),
        ("4Q23|1Q24|2Q2024", QUARTERS),
        ("4. Quartal 2023|1. Vj. 2024|II 2024", QUARTERS),
        ("2023-T4|1er trimestre 2024|2024K2", QUARTERS),
        ("Oct-Dec 2023|Jan to Mar 2024|Apr–Jun 2024", QUARTERS),
        ("2023:4|2024:1|2024:2", QUARTERS),
        ("2020-12-21/2020-12-27|2020-12-28/2021-01-03|2021-01-04/2021-01-10", WEEKS),
        ("2020-W52|2020W53|2021-W01-1", WEEKS),
        ("KW 52/2020|KW 53 2020|Week 1, 2021", WEEKS),
        ("2023-S2|2024-H1|2024S2", ["2023-07-01", "2024-01-01", "2024-07-01"]),
        ("2009|2010|2011", YEARS),
        ("2009.0|2010.0|2011.0", YEARS),
        ("FY2009|FY 2010|2011*", YEARS),
        ("2009-10|2010-11|2011-12", YEARS),
        ("2009/10|2010/2011|2011/12", YEARS),
        ("2011|2010|2009", YEARS),
    ],
)
def test_spellings_of_dates(cells, expected):
    assert dates(dated(cells)) == expected


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("year;month", "2023;12|2024;1|2024;2", MONTHS),
        ("Monat;Jahr", "Dezember;2023|Januar;2024|Februar;2024", MONTHS),
        (";", "2023;Dezember|2024;Januar|;Februar", MONTHS),
        ("Year;Period", "2023;M12|2023;M13|2024;M01|2024;M02", MONTHS),
        ("Year;Qtr", "2023;4|2024;1|2024;2", QUARTERS),
        ("Year;Quarter", "2023;Q4|2024;Q1|;Q2", QUARTERS),
        ("year;month", "2023;12|2024;1|;2", MONTHS),
        ("year;week", "2020;52|2020;53|2021;1", WEEKS),
        ("year;month;day", "2024;1;30|2024;1;31|2024;2;1", DAYS),
    ],
)
def test_year_and_period_in_columns_of_their_own(header, cells, expected):
    content = dated(cells, header)
    assert dates(content) == expected
    assert reading(content).history.parts == ("a", "b")


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m-%d-%y"])
@pytest.mark.parametrize(("frequency", "rows"), [("MS", 14), ("QS", 4), ("7D", 2)])
def test_spacing_decides_the_order_when_no_day_is_past_the_twelfth(spelling, frequency, rows):
    days = pd.date_range("2021-01-01", periods=rows, freq=frequency)
    assert dates(dated(days.strftime(spelling))) == list(days.strftime("%Y-%m-%d"))


def test_an_order_that_nothing_decides_is_refused_until_the_option_does():
    content = dated("01/01/2024|01/02/2024|01/03/2024")
    assert "`date_order` to dmy or mdy" in refusal(content).detail
    assert dates(content, date_order="dmy")[-1] == "2024-03-01"
    assert dates(content, date_order="mdy")[-1] == "2024-01-03"


def test_two_digit_years_keep_the_history_in_one_piece():
    years = range(1947, 2026)
    assert dates(dated([f"12/31/{year % 100:02}" for year in years])) == [
        f"{y}-12-31" for y in years
    ]


def test_a_week_moved_by_a_holiday_keeps_its_date_and_the_weekly_calendar():
    history = reading(
        dated("12/11/2024|12/18/2024|12/24/2024|01/02/2025|01/08/2025|01/15/2025")
    ).history
    assert str(history.dates[2]) == "2024-12-24"
    assert history.calendar.frequency == "weekly"


def test_a_shift_to_the_next_day_is_reported():
    assert "time_zone_guessed" in warnings(reading(dated("2024-01-29T23:00Z|2024-01-30T23:00Z")))


@pytest.mark.parametrize(
    ("cells", "code", "named"),
    [
        ("2024-01-31|2024-02-31|2024-03-31", "bad_date", "row 3, '2024-02-31'"),
        ("2024-01-31|2024-02-29|2024-03-32", "bad_date", "row 4"),
        ("2O24-01-31|2024-02-29|2024-03-31", "bad_date", "row 2"),
        ("2024-01|2024-13|2024-03", "bad_date", "'2024-13'"),
        ("2024年1-3月|2024年1-6月|2024年7-9月", "bad_date", "'2024年1-6月'"),
        ("2024-01-31|soon|2024-03-31", "bad_date", "'soon'"),
        ("2024-01-31||2024-03-31", "bad_date", "row 3"),
        ("30/01/2024|31/01/2024|02/13/2024", "bad_date", "row 4"),
        ("2024-01-31|2024-01-31|2024-03-31", "repeated_date", "row 2 and row 3"),
        ("Jan-30|Jan-31|Feb-01", "ambiguous_dates", "no year"),
        ("2024 Feb|Jan|Dec", "ambiguous_dates", "no year"),
        ("2024-11-01|2024-12-01|13/01/2024|14/01/2024", "ambiguous_dates", "swapped"),
    ],
)
def test_a_doubtful_date_is_refused(cells, code, named):
    error = refusal(dated(cells))
    assert error.code == code
    assert named in error.detail


def test_numbered_periods_of_no_stated_kind_need_the_frequency():
    content = dated("2024;1|2024;2|2024;3", "year;period")
    assert "`frequency`" in refusal(content).detail
    assert dates(content, frequency="quarterly") == ["2024-01-01", "2024-04-01", "2024-07-01"]


def test_the_header_says_what_a_number_after_the_year_counts():
    assert dates(dated("202401|202402", "week")) == ["2024-01-01", "2024-01-08"]
    assert dates(dated("2024-1|2024-2", "quarter")) == ["2024-01-01", "2024-04-01"]
    assert dates(dated("2024-01|2024-04", "quarter")) == ["2024-01-01", "2024-04-01"]
    assert dates(dated("2024-1|2024-2", "period")) == ["2024-01-01", "2024-02-01"]


def test_dates_that_read_the_same_either_way_settle_no_order():
    assert reading(dated("01/01/2023|01/01/2024")).options.date_order is None


def stacked(*stretches):
    return [str(day.date()) for each in stretches for day in pd.date_range(**each)]


@pytest.mark.parametrize(
    ("early", "late"),
    [
        ({"end": "2019-12-31", "periods": 2, "freq": "YE"}, {"start": "2020-01-02", "freq": "B"}),
        ({"end": "2019-10-01", "periods": 30, "freq": "QS"}, {"start": "2020", "freq": "MS"}),
        ({"end": "2019-12-31", "periods": 9, "freq": "ME"}, {"start": "2020", "freq": "W"}),
        ({"end": "2019-12-31", "periods": 40, "freq": "D"}, {"start": "2020", "freq": "ME"}),
    ],
)
def test_when_the_frequency_changes_the_later_one_is_read(early, late):
    late |= {"periods": 14}
    result = reading(dated(stacked(early, late)))
    assert [str(day) for day in result.history.dates] == stacked(late)
    assert "mixed_frequencies" in warnings(result)


def test_holes_in_a_history_are_no_change_of_frequency():
    months = stacked({"start": "2020", "periods": 30, "freq": "MS"})
    holed = months[:5] + months[7:17:3] + months[17:]
    assert dates(dated(holed)) == holed


def test_years_before_the_months_are_left_out_though_they_do_not_overlap():
    result = reading(dated("2021|2022|2023 Dec|2024 Jan|Feb"))
    assert [str(day) for day in result.history.dates] == MONTHS
    assert dates(dated("2009|2010|2011|2012 Q1")) == YEARS


def test_years_five_apart_need_no_header():
    assert dates(dated("1990|1995|2000")) == ["1990-01-01", "1995-01-01", "2000-01-01"]
