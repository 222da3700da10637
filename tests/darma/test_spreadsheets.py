"""What darma writes, as three other programs read it: openpyxl, calamine and LibreOffice."""

import csv
import datetime as dt
import io
import shutil
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import darma
from darma.spreadsheets import for_excel, spreadsheet
from darma.tables import as_file

NAMES = ["Dépôts", "現金 🏦", "=1+1", "b;=1+1;", "a\t@b", 'x,"y"\n-1+2', " <&> ", "_x0041_", "007"]
DATES = [dt.date(1850, 6, 1), dt.date(1900, 2, 28), dt.date(1900, 3, 1), dt.date(2025, 10, 8)]
TEXT = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]) | st.sampled_from('\n\t;,"_x'))
# Calamine takes a whole number for an integer, and so cannot hold a large one.
NUMBERS = st.floats(-1e15, 1e15) | st.integers(-(10**15), 10**15)


def read(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}


def opened_in_libreoffice(folder, name, content, *options):
    """As LibreOffice saves it again, with the value of each formula that it found."""
    assert shutil.which("soffice"), "LibreOffice is not installed"
    (folder / name).write_bytes(content)
    own_profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", own_profile, "--headless", *options, "--convert-to", "xlsx"]
    subprocess.run([*command, "--outdir", "saved", name], cwd=folder, check=True)
    return openpyxl.load_workbook((folder / "saved" / name).with_suffix(".xlsx"))


def formulas(book):
    return [c.value for sheet in book for row in sheet.rows for c in row if c.data_type == "f"]


@given(st.lists(TEXT | NUMBERS | st.dates(dt.date(1900, 3, 1)), min_size=1, max_size=30))
def test_a_workbook_gives_back_exactly_what_it_was_given(cells):
    assert read(spreadsheet({"A": [[1, *cells, 1]]}, "xlsx")) == {"A": [[1, *cells, 1]]}


@given(st.lists(TEXT.map("a{}".format) | st.floats() | st.dates() | st.none(), min_size=2))
def test_csv_holds_the_same_cells_as_pythons_own(cells):
    csv.writer(theirs := io.StringIO()).writerow(cells)
    ours = spreadsheet({"": [cells]}, "csv").decode()
    assert list(csv.reader([ours])) == list(csv.reader([theirs.getvalue()]))
    assert ours == theirs.getvalue() or ";" in ours or "\t" in ours


def test_a_name_that_a_spreadsheet_would_split_is_quoted():
    plain = spreadsheet({"": [["b;=1+1", "Dépôts", -1.5]]}, "csv")
    assert plain.decode() == '"b;=1+1",Dépôts,-1.5\r\n'
    assert for_excel(plain).decode() == '\ufeff"b;\'=1+1",Dépôts,-1.5\r\n'


def test_cells_that_excel_cannot_hold_become_text():
    row = [*DATES, float("inf"), np.float64(0.1), True, None, "a\0b", "x" * 40_000]
    book = openpyxl.load_workbook(io.BytesIO(spreadsheet({"A": [["heading"], row]}, "xlsx")))
    cells = [cell.value for cell in book["A"][2]]
    dates = ["1850-06-01", "1900-02-28", dt.datetime(1900, 3, 1), dt.datetime(2025, 10, 8)]
    assert cells[:9] == [*dates, "inf", 0.1, True, None, "a\ufffdb"]
    assert "".join(cells[9:]) == row[-1]
    assert max(map(len, cells[9:])) <= 32_767
    assert (book["A"]["A1"].font.b, book["A"].freeze_panes) == (True, "A2")


@pytest.mark.parametrize(("rows", "lengths"), [(0, [1]), (3, [4]), (4, [4, 2]), (7, [4, 4, 2])])
def test_rows_beyond_a_sheet_go_on_under_the_same_headings(monkeypatch, rows, lengths):
    monkeypatch.setattr(sys.modules["darma.spreadsheets.workbook"], "MOST_ROWS", 4)
    table = iter([["n"], *([n] for n in range(rows))])
    *sheets, last = read(spreadsheet({"A": table, "Source": [["x"]]}, "xlsx")).values()
    assert (list(map(len, sheets)), last) == (lengths, [["x"]])
    assert all(sheet[0] == ["n"] for sheet in sheets)
    assert [n for sheet in sheets for (n,) in sheet[1:]] == list(range(rows))


@pytest.mark.slow
def test_no_sheet_passes_excels_limit():
    sheets = read(spreadsheet({"Paths": ([n] for n in range(2**20 + 1))}, "xlsx"))
    assert (len(sheets["Paths"]), sheets["Paths (2)"]) == (1_048_576, [[0], [2**20]])


@pytest.fixture(scope="module")
def forecast():
    """Of odd names, and for years on both sides of 1900."""
    years = [dt.date(year, 1, 1) for year in range(1878, 1898)]
    amounts = np.random.default_rng(1).uniform(30, 33, (len(NAMES), len(years)))
    history = darma.build_history(years, dict(zip(NAMES, amounts, strict=True)))
    return darma.forecast(history, "random-walk", horizon=4)


@pytest.mark.tools
def test_libreoffice_finds_a_workbooks_dates_names_and_numbers(forecast, tmp_path):
    book = opened_in_libreoffice(tmp_path, "forecast.xlsx", as_file(forecast, "xlsx"))
    assert book.sheetnames == ["Forecast", "Source"]
    assert set(formulas(book)) <= {"=TRUE()", "=FALSE()"}  # How it saves a truth value.
    rows = list(book["Forecast"].values)[1:]
    dates = ["1898-01-01", "1899-01-01", "1900-01-01", dt.datetime(1901, 1, 1)]
    assert [row[0] for row in rows[:: len(NAMES)]] == dates
    assert [row[1] for row in rows] == list(forecast.parts) * 4
    means = [mean for step in forecast.steps for mean in step.mean.values()]
    assert [row[3] for row in rows] == pytest.approx(means, rel=1e-14)


@pytest.mark.tools
@pytest.mark.parametrize("separator", ",;\t")
def test_libreoffice_finds_no_formula_in_csv_wherever_it_splits(forecast, tmp_path, separator):
    content, as_utf8 = as_file(forecast, "csv"), f"--infilter=CSV:{ord(separator)},34,76"
    book = opened_in_libreoffice(tmp_path, "marked.csv", for_excel(content), as_utf8)
    assert formulas(book) == []
    assert book.active["A1"].value.startswith("date")
    if separator == ";":  # Quotes alone do not do it.
        assert formulas(opened_in_libreoffice(tmp_path, "plain.csv", content, as_utf8))
