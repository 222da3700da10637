"""An xlsx workbook (ECMA-376), compressed as its rows come.

It holds only plain tables, so its XML is written here as text. The general libraries make several
calls for each cell, and take many times as long: see benchmarks/workbook.py.
"""

import datetime as dt
import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from itertools import chain, count, islice, zip_longest
from xml.sax.saxutils import escape, quoteattr

from darma.spreadsheets.cells import Cell, Row

MOST_ROWS = 1_048_576
"""Excel's limit for a sheet. Further rows go on in another, under the same headings."""
# Excel allows 32,767 in a cell, and counts some characters twice.
_MOST_CHARACTERS = 16_000
# Excel has no dates before 1900, and by counting a 29 February 1900 differs from others until then.
_FIRST_DATE, _DAY_ZERO = dt.date(1900, 3, 1), dt.date(1899, 12, 30).toordinal()
SUMMARY = "Summary"
"""A workbook opens at a sheet of this name. The first stays the table that programs read."""
_PROSE_WIDTHS = (30, 110)
_WIDTHS, _ROWS_FOR_WIDTHS, _ROWS_AT_ONCE = (12, 40), 50, 1000

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_READ_AS_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")

_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_BOLD, _DATE, _WRAPPED = ' s="1"', ' s="2"', ' s="3"'  # Their places in cellXfs.
_STYLES = (
    f"<styleSheet {_MAIN}>"
    '<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/></numFmts>'
    '<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="4"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>'
    '<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>'
    '<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>'
    '<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0" applyAlignment="1">'
    '<alignment vertical="top" wrapText="1"/></xf>'
    "</cellXfs>"
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)
_FROZEN_HEADINGS = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    "</sheetView></sheetViews>"
)


def workbook(sheets: Mapping[str, Iterable[Row]]) -> bytes:
    buffer, titles = io.BytesIO(), []
    # Most of a sheet is random digits, which more effort would not compress.
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def write(name: str, pieces: Iterable[str]) -> None:
            with archive.open(name, "w") as file:
                for piece in chain([_DECLARATION], pieces):
                    file.write(piece.encode())

        for title, table in sheets.items():
            for number, rows in enumerate(_by_sheet(table), start=1):
                titles.append(title if number == 1 else f"{title} ({number})")
                pieces = _prose_sheet(rows) if title == SUMMARY else _sheet(rows)
                write(f"xl/worksheets/sheet{len(titles)}.xml", pieces)
        for name, text in _other_parts(titles).items():
            write(name, [text])
    return buffer.getvalue()


def _by_sheet(table: Iterable[Row]) -> Iterator[Iterator[Row]]:
    """Each must be read to its end before the next is asked for."""
    rows = iter(table)
    headings = list(islice(rows, 1))
    yield chain(headings, islice(rows, MOST_ROWS - 1))
    for left_over in rows:
        yield chain(headings, [left_over], islice(rows, MOST_ROWS - 2))


def _sheet(rows: Iterator[Row]) -> Iterator[str]:
    first = list(islice(rows, _ROWS_FOR_WIDTHS))
    yield f"<worksheet {_MAIN}>{_FROZEN_HEADINGS}{_columns(first)}<sheetData>"
    lines = map(_row, count(1), chain(first, rows))
    while text := "".join(islice(lines, _ROWS_AT_ONCE)):
        yield text
    yield "</sheetData></worksheet>"


def _prose_sheet(rows: Iterator[Row]) -> Iterator[str]:
    """A heading and a sentence in each row."""
    view = '<sheetViews><sheetView tabSelected="1" workbookViewId="0"/></sheetViews>'
    yield f"<worksheet {_MAIN}>{view}{_with_widths(_PROSE_WIDTHS)}<sheetData>"
    yield from (_row(number, row, _WRAPPED) for number, row in enumerate(rows, start=1))
    yield "</sheetData></worksheet>"


def _columns(rows: list[Row]) -> str:
    longest = (
        max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
        for cells in zip_longest(*rows)
    )
    return _with_widths(min(max(length + 2, _WIDTHS[0]), _WIDTHS[1]) for length in longest)


def _with_widths(widths: Iterable[int]) -> str:
    columns = "".join(
        f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
        for number, width in enumerate(widths, start=1)
    )
    return f"<cols>{columns}</cols>" if columns else ""


def _row(number: int, row: Row, style: str = "") -> str:
    if row and isinstance(last := row[-1], str) and len(last) > _MOST_CHARACTERS:
        # Such as a large request, on the sheet of sources. It goes on in the cells to its right.
        starts = range(0, len(last), _MOST_CHARACTERS)
        row = [*row[:-1], *(last[start : start + _MOST_CHARACTERS] for start in starts)]
    line, style = str(number), _BOLD if number == 1 else style
    cells = [
        f'<c r="{column}{line}"><v>{cell!r}</v></c>'
        if type(cell) is float and math.isfinite(cell)  # Nearly all are, and are spared a call.
        else f'<c r="{column}{line}"{_content(cell, style)}</c>'
        for column, cell in zip(_column_names(len(row)), row, strict=True)
        if cell is not None
    ]
    return f'<row r="{line}">{"".join(cells)}</row>'


@lru_cache(maxsize=4096, typed=True)
def _content(cell: Cell, style: str) -> str:
    """A cell's XML from after its address. Names and dates repeat all down a sheet."""
    if isinstance(cell, bool):
        return f' t="b"><v>{cell:d}</v>'
    if isinstance(cell, dt.date):
        if cell >= _FIRST_DATE:
            return f"{_DATE}><v>{cell.toordinal() - _DAY_ZERO}</v>"
    elif isinstance(cell, int | float) and math.isfinite(cell):
        return f"><v>{cell}</v>"
    # A cell of this type is text whatever it starts with.
    text = _READ_AS_ESCAPE.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", str(cell)))
    text = escape(text, {"\r": "&#13;"})
    return f'{style} t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'


@cache
def _column_names(columns: int) -> list[str]:
    def name(index: int) -> str:
        return (name(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)

    return [name(index) for index in range(columns)]


def _other_parts(titles: list[str]) -> dict[str, str]:
    """What lists the sheets, and tells a reader where each part is and what it holds."""
    numbers = range(1, len(titles) + 1)
    parts = {f"worksheets/sheet{n}.xml": "worksheet" for n in numbers} | {"styles.xml": "styles"}
    kinds = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in (parts | {"workbook.xml": "sheet.main"}).items()
    )
    sheets = "".join(
        f'<sheet name={quoteattr(title)} sheetId="{n}" r:id="rId{n}"/>'
        for n, title in zip(numbers, titles, strict=True)
    )
    view = f' activeTab="{titles.index(SUMMARY)}"' if SUMMARY in titles else ""
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{kinds}</Types>',
        "_rels/.rels": _relationships({"xl/workbook.xml": "officeDocument"}),
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}">'
        f"<bookViews><workbookView{view}/></bookViews><sheets>{sheets}</sheets></workbook>",
        "xl/styles.xml": _STYLES,
    }


def _relationships(targets: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (target, kind) in enumerate(targets.items(), start=1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'
