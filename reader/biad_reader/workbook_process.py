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


def main(memory: int, wanted: str | None) -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system has this limit.
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = [about for about in workbook.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        chosen = [about.name for about in sheets if about.visible == SheetVisibleEnum.Visible]
    else:
        chosen = [about.name for about in sheets if about.name.casefold() == wanted.casefold()]
        chosen = chosen or [about.name for n, about in enumerate(sheets, 1) if str(n) == wanted]
    for about in sheets:
        text = io.StringIO()
        if about.name in chosen:
            sheet = workbook.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (-1, -1)
            memory -= 50 * (last_row + 1) * (last_column + 1)  # Empty cells cost time as well.
            if memory < 0:
                raise MemoryError
            if sheet.start:
                margin = [""] * sheet.start[1]
                rows = (margin + list(map(_cell, row)) for row in sheet.iter_rows())
                csv.writer(text, lineterminator="\n").writerows(rows)
            memory -= text.tell()
        print(json.dumps({"name": about.name, "csv": text.getvalue()}))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
