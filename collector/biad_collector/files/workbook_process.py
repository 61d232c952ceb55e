"""A script: a workbook on standard input becomes a line of JSON for each sheet."""

import csv
import io
import json
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _cell(value: object) -> str:
    """Workbooks store the id 12 as 12.0. Past 15 digits they have rounded it, which must show."""
    if isinstance(value, float) and value.is_integer():
        return f"{value:.0f}" if abs(value) < 1e15 else f"{value:.14E}"
    return str(value).replace("\r", " ").replace("\n", " ")


def main(memory: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has this limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        text = io.StringIO()
        if sheet.start is not None:
            margin = [""] * sheet.start[1]
            rows = (margin + list(map(_cell, row)) for row in sheet.iter_rows())
            csv.writer(text, lineterminator="\n").writerows(rows)
        visible = about.visible == SheetVisibleEnum.Visible
        memory -= 4 * text.tell()  # What the caller will need for it.
        if memory < 0:
            raise MemoryError
        print(json.dumps({"name": about.name, "visible": visible, "csv": text.getvalue()}))


if __name__ == "__main__":
    main(int(sys.argv[1]))
