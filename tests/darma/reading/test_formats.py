import datetime as dt
import io
import json

import openpyxl
import pandas as pd
import pytest

from darma.reading import read_frame
from tests.darma.reading.files import (
    CSV,
    DATES,
    PARTS,
    parts,
    reading,
    refusal,
    saved,
    table,
    warnings,
    workbook,
    zipped,
)

FRAME = pd.DataFrame(PARTS, index=pd.DatetimeIndex(DATES, name="date"))
RECORDS = json.loads(FRAME.reset_index().to_json(orient="records", date_format="iso"))
ROWS = [["date", *PARTS], *zip(FRAME.index.date, *PARTS.values(), strict=True)]
JSON = {
    **{o: FRAME.to_json(orient=o, date_format="iso") for o in ("columns", "index", "split")},
    "table": FRAME.to_json(orient="table"),
    "records": json.dumps(RECORDS),
    "utf-16": json.dumps(RECORDS).encode("utf-16"),
    "lines": "\r\n".join(map(json.dumps, RECORDS)),
    "comment": "// exported\n" + json.dumps(RECORDS),
    "envelope": json.dumps({"count": 3, "observations": RECORDS}),
    "page and records": json.dumps([{"page": 1}, RECORDS]),
    "lists": json.dumps({"date": DATES, **PARTS}),
    "rows": json.dumps(ROWS, default=str),
    "the API's": json.dumps({"history": {"dates": DATES, "parts": PARTS}}),
}
FRAMES = {
    "index": FRAME,
    "column": FRAME.reset_index(),
    "periods": FRAME.to_period("M"),
    "zone": FRAME.tz_localize("Asia/Tokyo"),
    "dates": FRAME.set_axis(FRAME.index.date),
    "nullable": FRAME.convert_dtypes(),
    "single precision": FRAME.astype("float32"),
    "long": FRAME.reset_index().melt("date").astype({"variable": "category"}),
    "stacked": FRAME.stack().to_frame("amount"),
}


@pytest.mark.parametrize("content", JSON.values(), ids=JSON)
def test_json(content):
    assert table(reading(content)) == (DATES, PARTS)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('[{"date": "2024-01-01", "a": 1, "b": 2},\n]', "comma"),
        ('[{"date": "2024-01-01", "a": 1, "a": 2}]', "'a' twice"),
        ('{"date": ["2024-01-01"], "a": [1, 2], "b": [3, 4]}', "'date' is shorter"),
        ('{"history": {"dates": [], "parts": {}}, "horizon": 3}', "'horizon'"),
    ],
)
def test_broken_json_is_refused_with_its_cause(content, named):
    assert named in refusal(content).detail


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_frames(frame):
    assert table(read_frame(frame)) == (DATES, PARTS)


def test_a_frame_with_dates_across():
    assert table(read_frame(FRAME.T)) == (DATES, PARTS)


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_parquet(frame):
    frame.to_parquet(content := io.BytesIO())
    assert table(reading(content.getvalue())) == (DATES, PARTS)


def test_stored_numbers_keep_every_digit_and_no_locale_applies():
    frame = pd.DataFrame(
        {"a": [1.234, 0.1 + 0.2, 1e-300], "b": ["1.000,5", "2,5", "3"]}, index=DATES
    )
    assert table(read_frame(frame))[1] == {"a": [1.234, 0.1 + 0.2, 1e-300], "b": [1000.5, 2.5, 3]}


def test_an_opendocument_sheet_is_read_by_its_values_and_not_as_it_is_shown():
    def cell(value):
        kind = {str: "string", dt.date: "date"}.get(type(value), "float")
        stored = {"string": "string-value", "date": "date-value", "float": "value"}[kind]
        return (
            f'<table:table-cell office:value-type="{kind}" office:{stored}="{value}">'
            f"<text:p>{value if kind == 'string' else '###'}</text:p></table:table-cell>"
        )

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in ROWS)
    content = zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": "<office:document-content><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )
    assert table(reading(content)) == (DATES, PARTS)


def test_a_cover_sheet_is_passed_over():
    cover = [["Bank assets"], ["Released", dt.date(2024, 4, 5), 3]]
    result = reading(workbook(Cover=cover, Data=[[], *([None, *row] for row in ROWS)]))
    assert table(result) == (DATES, PARTS)
    assert not warnings(result)


def test_the_first_sheet_of_data_is_read_unless_another_is_named_or_has_the_parts():
    content = workbook(Monthly=ROWS, Annual=[["year", "x", "y"], [2022, 1, 2], [2023, 3, 4]])
    assert "'Annual'" in warnings(reading(content))["other_sheets"]
    for options in ({"sheet": "annual"}, {"sheet": "2"}, {"parts": ["x", "y"]}):
        assert parts(content, **options) == {"x": [1, 3], "y": [2, 4]}
    assert "'Monthly', 'Annual'" in refusal(content, sheet="Daily").detail


def test_a_broken_first_sheet_is_not_replaced_by_the_next():
    broken = [*ROWS[:2], ["soon", 1, 2], ROWS[3]]
    assert "Sheet 'Now': In row 3" in refusal(workbook(Now=broken, Old=ROWS)).detail


def test_the_1904_date_system():
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=ROWS)))
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    assert table(reading(saved(book))) == (DATES, PARTS)


def test_a_csv_pasted_into_one_column():
    assert table(reading(workbook(Data=[[line] for line in CSV.split()]))) == (DATES, PARTS)


def test_a_typed_percentage_among_stored_fractions_is_refused():
    rows = [ROWS[0], [DATES[0], 0.25, 0.75], [DATES[1], "30%", 0.7], [DATES[2], 0.5, 0.5]]
    assert "row 3, 'cash' has '30%'" in refusal(workbook(Data=rows)).detail


@pytest.mark.parametrize(
    "content",
    [b"PAR1 and no more", b"\xd0\xcf\x11\xe0" + bytes(600), workbook(A=ROWS)[:900]],
    ids=["parquet", "xls", "xlsx"],
)
def test_a_damaged_file_is_refused(content):
    assert refusal(content).code == "damaged_file"
