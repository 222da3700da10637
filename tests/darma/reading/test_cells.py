"""`cells` points at a table, and a refusal about the layout shows where it could point."""

import csv
import io
import json

import pandas as pd
import pytest

from darma.reading import ReadOptions, Upload, read_frame, read_panel
from tests.darma.reading.files import DATES, PARTS, parts, reading, refusal, table, workbook

SHEET = [
    ["Monthly report"],
    [],
    ["", "date", "cash", "loans", "", "date", "staff"],
    ["1.", "2024-01", 1.5, 20, "", "2023-05", 7],
    ["2.", "2024-02", 2.5, 30, "", "2023-06", 8],
    ["3.", "2024-03", 3.5, 45, "", "2023-07", 9],
    [],
    ["", "date", "bonds", "bills"],
    ["", "2024-01", 4, 5],
    ["", "2024-02", 6, 8],
]


def text(rows, delimiter=","):
    csv.writer(written := io.StringIO(), delimiter=delimiter).writerows(rows)
    return written.getvalue()


def turned(rows):
    return pd.DataFrame(rows, dtype=object).T.fillna("").to_numpy().tolist()


FORMATS = {
    "csv": text(SHEET),
    "tsv": text(SHEET, "\t"),
    "xlsx": workbook(Cover=[["Report"]], Data=SHEET),
    "json": json.dumps(SHEET),
}


@pytest.mark.parametrize("content", FORMATS.values(), ids=FORMATS)
def test_a_block_is_read_in_any_format(content):
    assert refusal(content).grid
    assert table(reading(content, cells="B3:D6")) == (DATES, PARTS)
    assert parts(content, cells="$b$8:$d$99") == {"bonds": [4, 6], "bills": [5, 8]}


def test_a_block_may_have_its_dates_across_or_be_a_frame_s_or_a_panel_s():
    assert table(reading(text(turned(SHEET)), cells="C2:F4")) == (DATES, PARTS)
    frame = pd.DataFrame({"n": [9, 4, 6], "date": DATES} | PARTS | {"staff": 5})
    assert read_frame(frame, ReadOptions(cells="B1:D4")).history.parts == tuple(PARTS)
    content = b"Banks\n,bank,date,a,b,c\n,x,2024-01,1,2,9\n,y,2024-01,3,5,9"
    assert read_panel(Upload("f", content), "bank", ReadOptions(cells="B2:E"))["y"].parts == (
        "a",
        "b",
    )


def test_a_refusal_about_the_layout_shows_the_grid_and_names_the_option():
    error = refusal(text(SHEET))
    assert error.grid[:3] == (
        ("", "A", "B", "C", "D", "F", "G"),
        ("1", "Monthly report", "", "", "", "", ""),
        ("3", "", "date", "cash", "loans", "date", "staff"),
    )
    assert "`cells`" in error.detail
    assert ["4", "1.", "2024-01", "1.5", "20", "2023-05", "7"] in map(
        str.split, error.detail.split("\n")
    )


def test_the_grid_that_is_shown_is_small_and_printable():
    error = refusal(text([[f"\x1b[2J{'word ' * 50}\nmore"] * 40] * 40))
    assert (len(error.grid), len(error.grid[0])) == (11, 9)
    assert all(line.isprintable() and len(line) < 400 for line in error.detail.split("\n")[1:])


def test_a_fault_within_the_block_is_placed_by_the_sheet_s_rows_and_columns():
    assert "row 5" in refusal(text(SHEET).replace("2.5", "2.5x"), cells="B3:D6").detail
    assert "column E" in refusal(text(turned(SHEET)).replace("2.5", "2.5x"), cells="C2:F4").detail


@pytest.mark.parametrize("cells", ["B", "3:6", "Data!B3:D6", "D6:B3", "B0:D6", "Z50:AA60", "B3:B6"])
def test_a_block_that_holds_no_table_is_refused(cells):
    error = refusal(text(SHEET), cells=cells)
    assert (error.code, bool(error.grid)) == ("invalid_cells", True)


def test_the_next_edition_s_new_rows_are_not_cut_off():
    settled = reading(text(SHEET), cells="B8:D10").options
    longer = text([*SHEET, ["", "2024-03", 7, 9]])
    assert parts(longer, **settled.model_dump())["bonds"] == [4, 6, 7]
    # With another table below, the block cannot be left open.
    settled = reading(text(SHEET), cells="B3:D6").options
    longer = text([*SHEET[:6], ["4.", "2024-04", 4.5, 50], *SHEET[6:]])
    (warning,) = reading(longer, **settled.model_dump()).history.warnings
    assert (warning.code, "row after" in warning.message) == ("cells_cut", True)


def test_a_panel_is_told_too_that_its_block_cuts_rows_off():
    content = b"bank,date,a,b\nx,2024-01,1,2\ny,2024-01,3,5\nx,2024-02,2,3"
    panel = read_panel(Upload("f", content), "bank", ReadOptions(cells="A1:D3"))
    assert [each.code for each in panel["x"].warnings] == ["cells_cut"]


def test_a_title_above_the_block_still_gives_the_year():
    content = "Visitors in 2024\n\n,a,b,,x\nJan,1,2,,5\nFeb,3,5,,8\nMar,4,9,,9"
    assert table(reading(content, cells="A3:C6")) == (DATES, {"a": [1, 3, 4], "b": [2, 5, 9]})
