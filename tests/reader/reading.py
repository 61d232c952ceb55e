"""Shorthands for the reader's tests."""

import csv
import io
from datetime import datetime

import pytest
import xlsxwriter

from biad_reader import ReadError, ReadOptions, read

HEADER = ["participant", "item", "liked", "time"]
ROWS = [
    ["ann", "café crème", 0, datetime(2024, 2, 1, 9, 5)],
    ["bo", 'tea, "green"', 1, datetime(2024, 1, 13, 15, 30)],
    ["ann", "12", 1, datetime(2024, 1, 2, 22, 0)],
    ["bo", "12", 0, datetime(2024, 1, 13, 3, 45)],
]
IN_ORDER = [
    ("ann", "12", True),
    ("bo", "12", False),
    ("bo", 'tea, "green"', True),
    ("ann", "café crème", False),
]


def table(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read(data, ReadOptions(**options))


def ratings(content, **options):
    found = table(content, **options)
    return [(r.participant.removeprefix(found.fingerprint), *r[1:3]) for r in found.rows()]


def summary(content, **options):
    return "\n".join(table(content, **options).summary)


def refusal(content, **options):
    with pytest.raises(ReadError) as caught:
        table(content, **options)
    return str(caught.value)


def as_csv(rows=(HEADER, *ROWS), **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def as_xlsx(*, corner=(0, 0), hidden=(), **sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"default_date_format": "dd/mm/yy hh:mm"}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows, corner[0]):
                sheet.write_row(number, corner[1], row)
            if name in hidden:
                sheet.hide()
    return data.getvalue()
