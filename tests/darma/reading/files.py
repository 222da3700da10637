"""Write small files, and read them."""

import io
import zipfile

import openpyxl
import pytest

from darma.errors import InputError
from darma.reading import ReadLimits, ReadOptions, Upload, read

CSV = "date,cash,loans\n2024-01-01,1.5,20\n2024-02-01,2.5,30\n2024-03-01,3.5,45\n"
DATES = ["2024-01-01", "2024-02-01", "2024-03-01"]
PARTS = {"cash": [1.5, 2.5, 3.5], "loans": [20, 30, 45]}


def reading(content, limits=None, **options):
    """Read text, bytes, or a dictionary of them by file name."""
    files = content if isinstance(content, dict) else {"file": content}
    uploads = [
        Upload(name, each.encode() if isinstance(each, str) else each)
        for name, each in files.items()
    ]
    return read(uploads, ReadOptions(**options), limits or ReadLimits())


def table(result):
    """The dates as text, and the parts as lists with None for a missing cell."""
    history = result.history.to_json()
    return [date.isoformat() for date in history.dates], history.parts


def dates(content, **options):
    return table(reading(content, **options))[0]


def parts(content, **options):
    return table(reading(content, **options))[1]


def warnings(result):
    return {warning.code: warning.message for warning in result.history.warnings}


def refusal(content, limits=None, **options):
    with pytest.raises(InputError) as caught:
        reading(content, limits, **options)
    return caught.value


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book)


def saved(book):
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, each in files.items():
            archive.writestr(name, each)
    return content.getvalue()
