"""A refusal suggests only options with which the file has been read."""

import pytest

from tests.darma.reading.files import CSV, parts, refusal, workbook


def advice(content, **options):
    return [each.options for each in refusal(content, **options).suggestions]


def percentages(first):
    return f"date,a %,b %\n2024-01,{first},30\n2024-02,{first + 1},35\n"


def test_an_option_is_suggested_only_where_it_works():
    assert advice(percentages(40)) == [{"total": "100"}]
    assert advice(percentages(90)) == []
    assert "`total`" not in refusal(percentages(90)).detail


def test_no_order_is_suggested_for_dates_that_fit_none():
    error = refusal("d,a,b\n30/01/2024,1,2\n31/01/2024,1,3\n02/13/2024,1,4\n")
    assert "date_order" not in error.detail


def test_one_suggestion_settles_refusals_that_follow_one_another():
    content = "d,a,b,change\n01/01/2024,1,2,-1\n01/02/2024,3,5,2\n01/03/2024,4,9,1\n"
    assert advice(content) == [
        {"date_order": order, "parts": ["a", "b"]} for order in ("dmy", "mdy")
    ]


def test_a_suggestion_keeps_the_conditions_that_were_sent():
    rows = [
        f"{y},{geo},{sex},{y - 2010},{y - 1990}"
        for y in (2020, 2021)
        for geo in "XY"
        for sex in "FM"
    ]
    content = "\n".join(["year,geo,sex,old,young", *rows])
    assert advice(content, where=["geo=Y"])[0] == {"where": ["geo=Y", "sex=F"]}


def test_a_suggested_group_has_its_own_total_taken_out():
    content = "d,a,b,Total,a %,b %\n2024-01,1,3,5,20,60\n2024-02,2,5,10,20,50\n"
    assert advice(content)[0] == {"parts": ["a", "b"], "total": "Total"}


def test_a_misspelt_name_is_suggested_in_its_place():
    assert advice(CSV, parts=["lons", "cash"]) == [{"parts": ["loans", "cash"]}]


def test_a_slip_in_one_cell_is_no_reason_to_lose_the_series():
    assert advice("d,a,b,c\n2024-01,1,2,7\n2024-02,3,4,1o\n2024-03,3,4,9\n") == []


def test_a_long_table_s_measures_are_suggested_before_its_labels():
    rows = [f"{y},{item},{n},0.{n}" for y in (2020, 2021) for n, item in enumerate("ab", y)]
    assert advice("\n".join(["year,item,count,rate", *rows]))[0] == {"value": "count"}


def test_a_wrong_code_page_is_answered_with_the_right_one():
    content = CSV.replace("cash", "现金和存款").encode("gbk")
    assert advice(content, encoding="ascii") == [{"encoding": "gb18030"}]


@pytest.mark.parametrize("slip", [-5, "five"])
def test_the_sheet_that_fails_is_named_and_another_is_suggested(slip):
    good = [["d", "a", "b"], ["2024-01", 1, 2], ["2024-02", 3, 5], ["2024-03", 4, 9]]
    bad = [*good[:2], ["2024-02", slip, 5], good[3]]
    content = workbook(First=bad, Second=good)
    error = refusal(content)
    assert error.detail.startswith("Sheet 'First': ")
    assert [each.options for each in error.suggestions] == [{"sheet": "Second"}]
    assert parts(content, sheet="Second")["a"] == [1, 3, 4]


def test_a_list_of_contents_that_reads_as_a_table_is_not_taken_for_the_data():
    listed = [["Item", "From", "Count"], ["a", "2024-01", 4], ["b", "2024-02", 3]]
    data = [["d", "a", "b"], *([f"2024-0{n}", n, 9] for n in range(1, 5))]
    assert parts(workbook(List=listed, Data=data))["a"] == [1, 2, 3, 4]
    data[2][0] = "soon"
    assert refusal(workbook(List=listed, Data=data)).detail.startswith("Sheet 'Data': In row 3")
