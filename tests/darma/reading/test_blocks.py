"""Tables in several blocks, or under headings."""

import pytest

from tests.darma.reading.files import parts, reading, refusal, table

MONTHS = ["2022-11-01", "2022-12-01", "2023-01-01", "2023-02-01"]
PARTS = {"a": [1, 2, 3, 4], "b": [5, 7, 8, 9]}
BY_YEAR = {
    "years over months": "Holders\n,Feb,Jan\nCountry,2023,2023\n,---,---\na,4,3\nb,9,8\n\n"
    ",Dec,Nov\nCountry,2022,2022\n,---,---\nb,7,5\na,2,1\nSource: the bank",
    "year as a title": "2022\nItem,Nov,Dec\na,1,2\nb,5,7\n\n2023\nItem,Jan,Feb\na,3,4\nb,8,9",
    "year in the corner": "2022,Nov,Dec\na,1,2\nb,5,7\n2023,Jan,Feb\na,3,4\nb,8,9",
    "of unequal widths": "Item,2022-11,2022-12,2023-01\na,1,2,3\nb,5,7,8\nItem,2023-02\na,4\nb,9",
    "in digits, with totals": "Item,202211,202212,Total\na,1,2,3\nb,5,7,12\n"
    "Item,202301,202302,Total\na,3,4,7\nb,8,9,17",
    "names last": "2022-12,2022-11,Item\n2,1,a\n7,5,b\n\n2023-02,2023-01,Item\n4,3,a\n9,8,b",
    "down, year in the corner": "2022,a,b\nNov,1,5\nDec,2,7\n\n2023,a,b\nJan,3,8\nFeb,4,9",
    "down, under a heading": "2022,a,b\nGoods\nNov,1,5\nDec,2,7\n\n2023,a,b\nJan,3,8\nFeb,4,9",
    "down, year as a title": "2022\nMonth,a,b\nNov,1,5\nDec,2,7\n2023\nMonth,a,b\nJan,3,8\nFeb,4,9",
}
SECTIONS = {
    "across": "Item,2021,2022\nRaw\na,1,2\nb,5,7\nSmooth\na,2,3\nb,6,8",
    "centred": "Item,2021,2022\n,Raw\na,1,2\nb,5,7\n,Smooth\na,2,3\nb,6,8",
    "with remarks": "Item,2021,2022,Remark\nRaw,,,ok\na,1,2,ok\nb,5,7,\nSmooth,,,ok\na,2,3\nb,6,8",
    "with own dates": "Raw\nItem,2021,2022\na,1,2\nb,5,7\nSmooth\nItem,2021,2022\na,2,3\nb,6,8",
    "nested": "Item,2021,2022\nRaw\nGoods\na,1,2\nWork\nb,5,7\nSmooth\nGoods\na,2,3\nWork\nb,6,8",
    "down": "year,a,b\nRaw\n2021,1,5\n2022,2,7\nSmooth\n2021,2,6\n2022,3,8",
}


@pytest.mark.parametrize("content", BY_YEAR.values(), ids=BY_YEAR)
def test_blocks_by_year_are_one_history(content):
    assert table(reading(content)) == (MONTHS, PARTS)


def test_a_row_of_years_is_no_part_and_amounts_like_years_are():
    assert parts("Item,2016,2017\na,1,2\nb,5,7\nItem,2018,2019\na,3,4\nb,8,9") == PARTS
    assert parts("Item,2016,2017\na,1,2\nc,2018,2019\nb,5,7")["c"] == [2018, 2019]


def test_start_may_leave_out_a_whole_block():
    assert parts(BY_YEAR["year as a title"], start="2023-01-01") == {"a": [3, 4], "b": [8, 9]}


def test_a_fault_in_a_later_block_is_placed_by_the_sheet_s_rows():
    assert "row 8" in refusal(BY_YEAR["year as a title"].replace("a,3,4", ",3,4")).detail


@pytest.mark.parametrize(
    "content",
    [
        "2022,a,b\nNov,1,5\nDec,2,7\n2023,b,a\nJan,8,3\nFeb,9,4",
        "Year,a,b,Year,c,d\n2001,1,2,2003,4,9\n2002,3,2,2004,5,8",
    ],
)
def test_blocks_that_would_put_values_in_the_wrong_place_are_refused(content):
    assert refusal(content).code == "several_tables"


@pytest.mark.parametrize("content", SECTIONS.values(), ids=SECTIONS)
def test_a_heading_chooses_among_series_of_one_name(content):
    raw, smooth, *_ = refusal(content).suggestions
    assert smooth.options == {"where": ["section=Smooth"]}
    assert parts(content, **raw.options) == {"a": [1, 2], "b": [5, 7]}
    assert parts(content, **smooth.options) == {"a": [2, 3], "b": [6, 8]}
    assert refusal(content, where=["section=Rough"]).code == "unknown_label"


def test_sections_with_one_sum_are_not_one_composition():
    content = "Item,2021,2022\nAssets\ncash,10,12\nloans,50,55\nDebts\nbonds,45,49\nequity,15,18"
    assert "'cash', 'loans' have the same sum as 'bonds', 'equity'" in refusal(content).detail
    assert refusal(content).suggestions[0].options == {"where": ["section=Assets"]}
    assert len(parts(content.replace("45,49", "75,79"))) == 4


def test_a_label_written_once_holds_with_dates_across():
    content = "Region,Item,2021,2022\nN,a,1,2\n,b,3,5\nS,a,6,7\n,b,8,11"
    assert parts(content, where=["Region=S"]) == {"a": [6, 7], "b": [8, 11]}


def test_a_blank_label_that_names_a_series_is_not_filled():
    content = "year,item,value\n2021,a,1\n2021,,5\n2022,a,2\n2022,,7"
    assert parts(content, parts=["a", "unlabelled"]) == {"a": [1, 2], "unlabelled": [5, 7]}


def test_series_both_adjusted_and_not_are_not_one_composition():
    content = "Type,Original,Original,Trend,Trend\nID,A1,A2,A3,A4\n2021,1,5,2,9\n2022,2,7,3,6"
    assert refusal(content).suggestions[0].options == {"where": ["Type=Original"]}


def test_a_short_second_section_is_offered_too():
    content = "year,a,b\nRaw\n2019,1,5\n2020,2,7\n2021,3,8\n2022,4,9\nRevised\n2022,5,6"
    assert parts(content, **refusal(content).suggestions[0].options) == PARTS
