import pytest

from tests.darma.reading.files import DATES, parts, reading, refusal, warnings


def column(cells, other=("1", "2", "3"), separator=";"):
    rows = zip(DATES, cells, other, strict=True)
    return "\n".join(separator.join(row) for row in [("date", "a", "b"), *rows])


@pytest.mark.parametrize(
    "cell",
    [
        *("1234.5", "1,234.5", "1.234,5", "1234,5", "1 234,5", "1\u00a0234,5", "1\u202f234.5"),
        *("1'234.5", "1’234.50", "1.2345e3", "1,2345E+03", "+1234.5", "１２３４.５", '="1234.5"'),
        *("$1,234.50", "$ 1,234.50", "1.234,50 €", "EUR 1234,5", "R$ 1.234,5", "1234,5 zł"),
        *("1234.5 p", "1234.5 be", "1234.5r", "1234.5 (p)", "1234.5*", "1234.5²", "'1234.5"),
    ],
)
def test_spellings_of_one_number(cell):
    assert parts(column(["7", cell, "8"]))["a"] == [7, 1234.5, 8]


def test_indian_grouping():
    assert parts(column(["12,34,567", "1,000", "8"]))["a"] == [1234567, 1000, 8]


def test_percent_signs():
    content = column(["25%", "30,5 %", "0%"], ["75%", "69,5 %", "100%"])
    assert parts(content) == {"a": [25, 30.5, 0], "b": [75, 69.5, 100]}


def test_the_accounting_format_s_dash_is_zero():
    assert parts(column(["$ 7", "$ -", "$ 8"]))["a"] == [7, 0, 8]


@pytest.mark.parametrize(
    ("other", "first"),
    [("1.160.768", 862461), ("2,5", 862461), ("2.5", 862.461), ("0.125", 862.461)],
)
def test_another_column_decides_what_a_point_means(other, first):
    assert parts(column(["862.461", "5", "6"], ["1", "2", other]))["a"][0] == first


def test_a_mark_that_nothing_decides_is_refused_until_the_option_does():
    content = column(["862.461", "5", "6"])
    assert "`decimal`" in refusal(content).detail
    assert parts(content, decimal="comma")["a"][0] == 862461
    assert parts(content, decimal="point")["a"][0] == 862.461


def test_between_commas_a_point_is_decimal_and_a_quoted_comma_is_reported():
    assert parts(column(["862.461", "5", "6"], separator=","))["a"][0] == 862.461
    result = reading(column(['"862,461"', "5", "6"], separator=","))
    assert result.history.amounts[0, 0] == 862461
    assert "decimal_guessed" in warnings(result)


@pytest.mark.parametrize(
    "mark",
    [
        "",
        ".",
        "..",
        ":",
        ": c",
        "-",
        "NA",
        "n/a",
        "NaN",
        "null",
        "ND",
        "#N/A",
        "#DIV/0!",
        "Not Available",
    ],
)
def test_a_gap_stays_missing_and_is_reported(mark):
    result = reading(column(["7.5", mark, "0"]))
    assert result.history.to_json().parts["a"] == [7.5, None, 0]
    assert "'a' on 2024-02-01" in warnings(result)["missing_cells"]


@pytest.mark.parametrize(
    "cell",
    [
        "about 12",
        "12k",
        "1.2M",
        "12 bn",
        ">5",
        "inf",
        "1e999",
        "1,5",
        "1.2.3",
        "12-15",
        "1 2",
        "0x1F",
        "TRUE",
    ],
)
def test_a_cell_that_is_no_number_is_refused_by_place(cell):
    error = refusal(column(["7.5", cell, "8.5"]))
    assert error.code == "bad_number"
    assert f"row 3, 'a' has {cell!r}" in error.detail


def test_a_column_of_unreadable_numbers_is_not_dropped_as_text():
    content = "date,a,b,c\n" + "".join(f"{date},1,2,{n} kg\n" for n, date in enumerate(DATES))
    assert refusal(content).code == "bad_number"
    assert list(parts(content, parts=["a", "b"])) == ["a", "b"]


def test_a_bad_cell_outside_the_window_does_not_count():
    assert parts(column(["oops", "5", "6"]), start="2024-02-01")["a"] == [5, 6]


@pytest.mark.parametrize("cell", ["-5", "−5", "(5)", "-$5", "$-5"])
def test_a_negative_amount_is_refused_by_name(cell):
    assert "'a' is negative on 2024-02-01 (-5)" in refusal(column(["7", cell, "8"])).detail


def test_only_a_negligible_part_s_noise_below_zero_is_taken_as_zero():
    large = ["900000", "910000", "920000"]
    result = reading(column(["0.2", "-0.1", "0.3"], large))
    assert result.history.amounts[1, 0] == 0
    assert "negative_noise" in warnings(result)
    assert refusal(column(["50000", "-1", "50000"], large)).code == "negative_value"


@pytest.mark.parametrize(
    "header",
    [
        "Multiplier:,1000,1\nTime Period,a,b",
        "date,a,b\n,USD millions,USD thousands",
        "date,a ($bn),b ($m)",
    ],
)
def test_each_series_is_brought_to_one_scale(header):
    assert reading(f"{header}\n2024-01-01,2,500\n").history.amounts.tolist() == [[2000, 500]]
