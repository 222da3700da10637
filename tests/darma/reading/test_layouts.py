import pytest

from tests.darma.reading.files import CSV, DATES, PARTS, parts, reading, refusal, table, warnings

HEADER, ROWS = CSV.split("\n", 1)
LONG = "".join(
    f"{date},{name},{values[row]}\n"
    for name, values in PARTS.items()
    for row, date in enumerate(DATES)
)
SAME = {
    "title": f"Bank assets\nMarch 2024\n\n{CSV}",
    "export details": f"Exported:,2024-04-05\nRows:,3\n# by the bank\n{CSV}",
    "long preamble": "".join(f"Remark {n}\n" for n in range(60)) + CSV,
    "title wider than the table": f"Assets, by kind, monthly, all banks, adjusted\n{CSV}",
    "prose above spaced fields": "Date Range: 2024-01-01 to 2024-03-01\n" + CSV.replace(",", " "),
    "across under one year": "Line,,2024,2024,2024\nLine,,Jan,Feb,Mar\n"
    "1,cash,1.5,2.5,3.5\n2,loans,20,30,45",
    "group names": f"Details,Values,\n{CSV}",
    "units row": f"{HEADER}\n,USD,USD\n{ROWS}",
    "row of dashes": f"{HEADER}\n,-,-\n{ROWS}",
    "notes": f"{CSV}\nSource: the bank, 2024\n1) provisional\n2024-04-05\n",
    "totals below": f"{CSV}Total,7.5,95\nAverage,2.5,31.7\n",
    "totals above": f"{HEADER}\nTotal,7.5,95\n{ROWS}",
    "repeated header": CSV.replace("2024-03", f"{HEADER}\n2024-03"),
    "empty rows and columns": ",,,,\n," + CSV.replace(",", ",,").replace("\n", "\n,,,\n,"),
    "unnamed dates": CSV.replace("date", ""),
    "dates last": "cash,loans,date\n1.5,20,2024-01-01\n2.5,30,2024-02-01\n3.5,45,2024-03-01",
    "row numbers": ",date,cash,loans\n0,2024-01,1.5,20\n1,2024-02,2.5,30\n2,2024-03,3.5,45",
    "remarks": CSV.replace("\n", ",checked\n"),
    "the date twice": "DATE,TIME PERIOD,year,cash,loans\n2024-01-01,2024Jan,2024,1.5,20\n"
    "2024-02-01,2024Feb,2024,2.5,30\n2024-03-01,2024Mar,2024,3.5,45",
    "across": "item,2024-01,2024-02,2024-03\ncash,1.5,2.5,3.5\nloans,20,30,45",
    "across with headings": "Assets\n\nLine,,Jan 2024,Feb 2024,Mar 2024,Total\n,Liquid\n"
    "1,cash,1.5,2.5,3.5,7.5\n2,loans,20,30,45,95\nSource: the bank",
    "across under years": ",2024,,\n,Jan,Feb,Mar\ncash,1.5,2.5,3.5\nloans,20,30,45",
    "across with flags": "TIME,2024-01,,2024-02,,2024-03,\nITEM (Labels),,,,,,\n"
    "cash,1.5,,2.5,e,3.5,p\nloans,20,,30,,45,p\n\nSpecial value\n:,not available",
    "long": f"date,item,amount\n{LONG}",
    "long in any case": f"date,item,held\n{LONG}".replace("03-01,cash", "03-01,Cash "),
    "long with merged dates": "date,item,amount\n2024-01,cash,1.5\n,loans,20\n2024-02,cash,2.5\n"
    ",loans,30\n2024-03,cash,3.5\n,loans,45",
    "long with merged names": "item,date,amount\ncash,2024-01,1.5\n,2024-02,2.5\n,2024-03,3.5\n"
    "loans,2024-01,20\n,2024-02,30\n,2024-03,45",
    "codes and counters": "t,Bank code,date,key,quarter,cash,loans\n1,77,2024-01,202401,3,1.5,20\n"
    "2,77,2024-02,202402,3,2.5,30\n3,77,2024-03,202403,3,3.5,45",
    "long with ids": "id,date,item,amount\n"
    + "".join(f"r{n},{line}\n" for n, line in enumerate(LONG.split())),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_layout_gives_the_same_history(content):
    assert table(reading(content)) == (DATES, PARTS)


def test_parts_are_picked_by_any_header_row_and_named_as_the_caller_spells_them():
    content = f"Title,Cash assets,Loans and leases\nCode,X1,X2\n{CSV}"
    assert parts(content, parts=["x2", "CASH_ASSETS"]) == {
        "x2": [20, 30, 45],
        "CASH_ASSETS": [1.5, 2.5, 3.5],
    }


def test_a_group_s_name_tells_equal_names_apart():
    content = ",North,,South,\ndate,cash,loans,cash,loans\n2024-01-01,1,2,4,8"
    assert list(parts(content)) == ["North cash", "North loans", "South cash", "South loans"]


def test_parts_may_be_called_like_dates_or_formulas():
    content = "date,date,step,year,=SUM(A1)\n2024-01-01,1,2,2040,4\n2024-02-01,5,6,2041,8\n"
    expected = {"date": [1, 5], "step": [2, 6], "year": [2040, 2041], "=SUM(A1)": [4, 8]}
    assert parts(content) == parts(content, date="date") == expected


def test_amounts_that_look_like_years_or_serials_stay_amounts():
    content = "when,M1,M2\n2024-01,2001,45321\n2024-02,2002,45322\n2024-03,2003,45323"
    assert table(reading(content)) == (
        DATES,
        {"M1": [2001, 2002, 2003], "M2": [45321, 45322, 45323]},
    )


def test_a_table_with_no_header_loses_no_row():
    result = reading(ROWS)
    assert table(result) == (DATES, {"column 2": PARTS["cash"], "column 3": PARTS["loans"]})
    assert "no_header" in warnings(result)


def test_numbers_with_no_date_below_the_table_are_reported():
    assert "row 5" in warnings(reading(f"{CSV},7.5,95\n"))["undated_rows"]


def test_a_second_table_under_other_headers_is_refused():
    assert refusal(f"{CSV}\ndate,loans,cash\n2024-04-01,50,4.5\n").code == "several_tables"


def test_a_long_table_s_names_may_be_numbers():
    content = f"date,code,amount\n{LONG}".replace("cash", "10").replace("loans", "20")
    assert parts(content) == {"10": PARTS["cash"], "20": PARTS["loans"]}


def test_a_long_table_with_two_measures_needs_the_value_named():
    content = "date,item,count,rate\n" + "".join(
        f"{row},0.{n}\n" for n, row in enumerate(LONG.split())
    )
    assert "'count', 'rate'" in refusal(content).detail
    assert parts(content, value="Count") == PARTS


def test_a_long_table_with_two_dimensions_needs_one_fixed():
    content = "date,item,amount,geo\n" + LONG.replace("\n", ",DE\n") + LONG.replace("\n", "1,FR\n")
    assert "'geo' ('DE', 'FR')" in refusal(content).detail
    assert "geo=DE" in refusal(content, parts=["cash", "loans"]).detail
    assert "'DE', 'FR'" in refusal(content, where=["geo=IT"]).detail
    assert parts(content, where=["GEO=de"]) == PARTS


@pytest.mark.parametrize("names", [("M1", "M2"), ("I", "II"), ("USD", "EUR")])
@pytest.mark.parametrize("title", ["item", "currency"])
def test_names_that_look_like_periods_or_units_stay_names(names, title):
    rows = "2022,{0},1\n2022,{1},2\n2023,{0},3\n2023,{1},5\n".format(*names)
    expected = {names[0]: [1, 3], names[1]: [2, 5]}
    assert parts(f"year,{title},amount\n{rows}") == expected
    assert parts(",{},{}\n2022,1,2\n2023,3,5".format(*names)) == expected
    assert parts("{},2022,2023\n{},1,3\n{},2,5".format(title, *names)) == expected


def test_the_dates_can_be_named_below_a_long_preamble():
    assert parts(SAME["long preamble"], date="DATE") == PARTS


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", [1, 2, 3]),
        ("data", [1, 2, 3]),
        ("No", [40, 41, 42]),
        ("day", [10, 12, 14]),
        ("Mon", [1, 3, 2]),
        ("week", [10, 30, 20]),
        ("Tax code", [1.5, 2.5, 4]),
    ],
)
@pytest.mark.parametrize("dates", [DATES, ["2021", "2022", "2023"]])
def test_a_part_is_not_dropped_for_its_name(name, values, dates):
    rows = "".join(f"{date},{value},100,500\n" for date, value in zip(dates, values, strict=True))
    assert parts(f"date,{name},y,z\n{rows}")[name] == values


def test_a_column_that_looks_like_row_numbers_can_be_named_a_part():
    content = "No,Yes,date\n1,9,2024-01\n2,5,2024-02\n3,4,2024-03"
    assert parts(content, parts=["No", "Yes"])["No"] == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("date,a,date,b\n2024-01-01,1,2024-02-01,2\n2024-02-01,3,2024-03-01,4", "several_tables"),
        ("Year,Jan,Feb,Mar\n2023,1,2,4\n2024,3,4,9", "not_a_composition"),
        ("date cash assets loans\n2024-01-01 1 2\n2024-02-01 3 4", "uneven_rows"),
        ("date,a,b,c\n2024-01,1,2,ca. 3\n2024-02,3,4,5\n2024-03,3,4,ca. 5", "bad_number"),
    ],
)
def test_a_table_that_only_looks_wide_is_refused(content, code):
    assert refusal(content).code == code


def test_a_column_of_numbers_in_words_is_reported():
    result = reading("date,a,b,c\n2024-01,1,2,about 3\n")
    assert "'about 3'" in warnings(result)["columns_left_out"]


def test_one_column_cannot_hold_both_names_and_values():
    assert refusal(SAME["long"], name="item", value="Item").code == "invalid_option"
