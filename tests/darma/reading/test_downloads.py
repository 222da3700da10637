"""Made-up figures in the shapes that central banks and statistical offices publish."""

from pathlib import Path

import pytest

from tests.darma.reading.files import reading, refusal, warnings

FRUIT = {"苹果": 354, "梨": 222.9, "桃": 143.1}


def content(name):
    return next((Path(__file__).parent / "downloads").glob(f"{name}.*")).read_bytes()


def summary(result):
    """The first and last date, the number of rows, and the last row."""
    history = result.history
    last = dict(zip(history.parts, history.amounts[-1].round(6).tolist(), strict=True))
    return f"{history.dates[0]} {history.dates[-1]}", len(history), last


@pytest.mark.parametrize(
    ("name", "options", "span", "rows", "last"),
    [
        (
            "second_date_row",
            {"parts": ["Fees", "Interest"]},
            "2023-03-31 2024-12-31",
            8,
            {"Fees": 33.9, "Interest": 55.9},
        ),
        (
            "label_written_once",
            {"where": ["Region=Southmark", "Seller=Traders"]},
            "2022-01-01 2022-05-01",
            5,
            {"Apples": 86.2, "Pears": 154.5, "Plums": 61.9},
        ),
        (
            "two_named_totals",
            {},
            "2022-01-01 2022-05-01",
            5,
            {"Apples": 317.5, "Lemons": 221.3, "Limes": 122.7, "Pears": 86.9, "Plums": 64.4},
        ),
        (
            "yearly_then_daily",
            {},
            "2020-01-02 2020-01-15",
            14,
            {"Red": 442.6, "Green": 295.3, "Blue": 171.1},
        ),
        (
            "yearly_then_daily",
            {"frequency": "yearly"},
            "2012-12-31 2019-12-31",
            8,
            {"Red": 330.4, "Green": 224.3, "Blue": 129.9},
        ),
        (
            "quarters_two_spellings",
            {},
            "2021-01-01 2023-10-01",
            12,
            {"Red": 370.6, "Green": 249.6, "Blue": 150.9},
        ),
        ("month_13", {}, "2021-08-01 2022-04-01", 9, {"Peat": 34.6, "Straw": 22.7}),
        (
            "month_13",
            {"frequency": "yearly"},
            "2021-01-01 2021-01-01",
            1,
            {"Peat": 405.6, "Straw": 265.2},
        ),
        ("cjk_years", {}, "2014-01-01 2021-01-01", 8, FRUIT),
        ("gbk_guessed_wrongly", {}, "2014-01-01 2021-01-01", 8, FRUIT),
        (
            "five_yearly_cjk_header",
            {"where": ["地域=北町"]},
            "1980-01-01 2015-01-01",
            8,
            {"りんご": 354, "なし": 222.9, "もも": 143.1},
        ),
        (
            "currency_label_as_unit",
            {},
            "2022-01-01 2023-10-01",
            8,
            {"R.EUR": 327.3, "R.YEN": 221.7, "R.POU": 244.4},
        ),
        (
            "one_block_per_year",
            {},
            "2022-01-01 2023-10-01",
            8,
            {"Avalon": 354.6, "Borduria": 236.9, "Carpania": 238.2},
        ),
        (
            "section_headings",
            {"parts": ["Raw Bakers", "Smoothed Bakers"]},
            "2022-01-01 2022-08-01",
            8,
            {"Raw Bakers": 343.9, "Smoothed Bakers": 346.8},
        ),
        (
            "group_header_once",
            {"parts": ["* Elm"]},
            "2022-01-01 2022-08-01",
            8,
            {"Hill Elm": 21.6, "Dale Elm": 44.9, "Moor Elm": 38.3, "Fen Elm": 16.6},
        ),
        (
            "stray_number_beside_total",
            {"total": "Everyone"},
            "2014-01-01 2021-01-01",
            8,
            {"Left": 35160004, "Right": 21697558},
        ),
        (
            "star_in_total",
            {"parts": ["Cash*"], "total": "Total assets*"},
            "2022-01-01 2022-08-01",
            8,
            {"Cash, all lenders": 34.4, "other": 52.3},
        ),
        (
            "rounding_remainder",
            {},
            "2022-01-01 2022-12-01",
            12,
            {"Good": 55.79, "Late": 24.43, "Bad": 12.12, "Lost": 7.66},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "_" in value else "",
)
def test_a_download_is_read(name, options, span, rows, last):
    result = reading(content(name), **options)
    assert summary(result) == (span, rows, last)
    again = reading(content(name), **result.options.model_dump())
    assert summary(again) == (span, rows, last)


def test_amounts_under_a_header_that_says_month_are_not_the_dates():
    span, rows, last = summary(reading(content("header_says_month")))
    assert (span, rows, list(last)) == ("2022-01-01 2023-02-01", 14, ["K11A", "K12B", "K13C"])


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("yearly_then_daily", "mixed_frequencies"),
        ("quarters_two_spellings", "dates_respelled"),
    ],
)
def test_what_is_left_out_or_moved_is_reported(name, code):
    assert code in warnings(reading(content(name)))


@pytest.mark.parametrize(
    ("name", "said", "advice"),
    [
        (
            "aggregate_code_as_part",
            "'UNION8' is the sum of 'AA'",
            [{"parts": [2 * letter for letter in "ABCDEFGHIJKL"]}, {"total": "UNION8"}],
        ),
        (
            "stray_number_beside_total",
            "leaves out 'Reign'",
            [{"total": "Everyone"}],
        ),
        ("index_numbers", "are index numbers", []),
        ("contents_sheet_first", "Sheet 'Figures': In row 6, 'Mya 2022'", []),
        (
            "section_headings",
            "set `where` to 'section=Raw' or 'section=Smoothed'",
            [{"where": ["section=Raw"]}, {"where": ["section=Smoothed"]}],
        ),
        (
            "second_date_row",
            "starts in row 6",
            [{"where": ["section=block 1"]}, {"where": ["section=block 2"]}],
        ),
        ("percent_fix_fails", "'Known (%)'", [{"parts": ["Gold (%)", "Silver (%)", "Tin (%)"]}]),
    ],
    ids=lambda value: value if isinstance(value, str) and "_" in value else "",
)
def test_a_download_is_refused_with_the_advice_that_works(name, said, advice):
    error = refusal(content(name))
    assert said in error.detail
    assert [each.options for each in error.suggestions] == advice
