"""Print the sheets of the workbook on standard input as JSON. Run as a script by workbooks.py.

It imports nothing of darma, so that it starts at once.
"""

import io
import json
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def main(max_memory: int, max_rows: int, max_cells: int, wanted: str) -> None:
    # Windows has no such module, and macOS refuses the limit.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (max_memory, max_memory))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    worksheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in worksheets]
    chosen = [each.name for each in worksheets if each.visible == SheetVisibleEnum.Visible]
    if wanted:
        chosen = [name for name in names if _squeeze(name) == _squeeze(wanted)][:1] or [
            name for number, name in enumerate(names, 1) if str(number) == wanted
        ]
    sheets = []
    cells = 0
    for name in chosen:
        sheet = workbook.get_sheet_by_name(name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        cells += height * width
        fits = height <= max_rows and cells <= max_cells
        rows = sheet.to_python(skip_empty_area=False) if fits else []
        sheets.append({"name": name, "height": height, "width": width, "rows": rows})
    sys.stdout.write(json.dumps({"names": names, "sheets": sheets}, default=str))


def _squeeze(name: str) -> str:
    return "".join(name.casefold().split())


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
