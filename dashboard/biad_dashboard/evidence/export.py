"""An export, read exactly as BiAD writes it.

The file reader guesses and tidies, which suits a survey. Here a title must come back character for
character, and no column may mean one thing to a person and another to the check.
"""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from biad_dashboard.evidence.archive import EvidenceError
from biad_detector import Ratings
from biad_web import from_spreadsheet_text

_FLAGS = ("liked", "closed", "sponsored", "invited", "excluded", "picked")
_CELLS = {
    "participant": "p[0-9a-f]{20}",
    "item": "i[0-9a-f]{20}",
    "round": "[0-9]{0,9}",
    "label": "(?s:.{0,301})",
    "format_version": "[12]",
    **dict.fromkeys(_FLAGS, "[01]"),
}
_ROW = 1000  # Characters. The longest in an export has under 700.
_ROWS_AT_ONCE = 5000


def read_export(content: bytes) -> Ratings:
    try:
        return _read(_rows(content))
    except (csv.Error, UnicodeError) as error:
        raise _refusal(str(error)) from None


def _read(rows: Iterator[list[str]]) -> Ratings:
    header = next(rows, [])
    if sorted(header) not in (sorted(_CELLS), sorted(_CELLS.keys() - {"picked"})):
        raise _refusal("its first row does not name an export's columns")
    ids: dict[str, dict[str, int]] = {"participant": {}, "item": {}}
    labels: dict[str, str] = {}
    parts = {name: [np.zeros(0, bool)] for name in _FLAGS if name in header}
    parts |= {name: [np.zeros(0, np.int32)] for name in (*ids, "round")}
    first = 2
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        cells = _columns(header, batch, first)
        first += len(batch)
        for name, part in parts.items():
            codes = ids.get(name)
            values = {
                cell: int(cell or 0) if codes is None else codes.setdefault(cell, len(codes))
                for cell in dict.fromkeys(cells[name])
            }
            part.append(np.fromiter(map(values.__getitem__, cells[name]), part[0].dtype))
        for item, label in set(zip(cells["item"], cells["label"], strict=True)):
            if labels.setdefault(item, label) != label:
                raise _refusal(f"item {item} has two labels")
        if len(set(zip(cells["participant"], cells["item"], strict=True))) < len(batch):
            break  # It is refused below, however many more repeats follow.
    columns = {name: np.concatenate(part) for name, part in parts.items()}
    ratings = Ratings(
        **columns,  # type: ignore[arg-type]
        participants=list(ids["participant"]),
        items=list(ids["item"]),
        labels={ids["item"][i]: from_spreadsheet_text(text) for i, text in labels.items() if text},
    )
    if len(repeats := np.flatnonzero(~ratings.firsts())):
        raise _refusal(f"row {repeats[0] + 2:,} repeats a rating")
    return ratings


def _columns(header: list[str], batch: list[list[str]], first: int) -> dict[str, Sequence[str]]:
    for number, row in enumerate(batch, first):
        if len(row) != len(header):
            raise _refusal(f"row {number:,} does not have {len(header)} cells")
    cells: dict[str, Sequence[str]] = dict(zip(header, zip(*batch, strict=True), strict=True))
    for name, column in cells.items():
        fits = re.compile(_CELLS[name]).fullmatch
        for cell in dict.fromkeys(column):
            if not fits(cell):
                raise _refusal(f"row {first + column.index(cell):,} has {cell!r:.40} under {name}")
    return cells


def _rows(content: bytes) -> Iterator[list[str]]:
    text = io.TextIOWrapper(io.BytesIO(content), "utf-8-sig", newline="")
    length = 0

    def lines() -> Iterator[str]:
        nonlocal length
        while line := text.readline(_ROW + 1):
            if (length := length + len(line)) > _ROW:
                raise _refusal(f"a row is over the limit of {_ROW:,} characters")
            yield line

    for row in csv.reader(lines(), strict=True):
        length = 0
        yield row


def _refusal(fault: str) -> EvidenceError:
    return EvidenceError(f"ratings.csv: {fault}. Use the file as BiAD wrote it.")
