"""Splits delimited text into cells, a block of rows at a time."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import IO, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from biad_reader.errors import ReadError, quoted
from biad_reader.limits import MAX_CELLS, MAX_ROW
from biad_reader.text import Text, count

Progress = Callable[[int, int], object]

LINE, SHORT = "line", "short"
SPACES = r"\s+"
SEPARATORS = {",": "CSV", "\t": "TSV", ";": "CSV with semicolons", "|": "CSV with bars"}
SEPARATORS |= {"::": "text with double colons"}
HEAD_ROWS = 1000
_SPELLINGS = {"tab": "\t", "\\t": "\t", "space": " "}
_STAND_IN = "\x1f"
_BLOCK_CHARACTERS = MAX_ROW  # So only the last line of a block can be too long.
_BLOCK_CELLS = 4_000_000

csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW))


class Record(NamedTuple):
    """A row, which takes several lines if a cell holds a line break."""

    line: int
    last_line: int
    cells: list[str]

    def has_text(self) -> bool:
        return bool("".join(self.cells).strip())


def head(text: Text, separator: str | None) -> tuple[Text, list[Record]]:
    """The text with its separator known, and the first rows that are not empty."""
    separator = text.separator or _SPELLINGS.get(separator or "", separator)
    if separator and re.search(r'["\r\n\ud800-\udfff]', separator):
        raise ReadError(f"--separator {quoted(separator)} cannot stand between cells.")
    with text.open() as stream:
        start = ""
        # A wide survey's three header rows can be longer than any one read.
        for _ in range(4):
            start += _read_lines(stream, 2**16, text, start.count("\n") + 1)
    if declared := re.match(r'"?sep=([,;|\t])"?[,;\t]*\n', start, re.IGNORECASE):
        separator = separator or declared[1]
        start = start[declared.end() - 1 :]
    candidates = [separator] if separator else [s for s in SEPARATORS if s == "," or s in start]
    # Single spaces are more often prose, so they separate only on request.
    if separator == " " or (not separator and re.search(r"\S  +\S", start)):
        candidates.insert(0, SPACES)
    options: dict[str, list[Record]] = {}
    failures = []
    for candidate in candidates:
        rows, trial = options.setdefault(candidate, []), _split_by(text, candidate)
        try:
            records = _records(io.StringIO(_uniform(start, trial)), trial.separator, text, 1)
            rows.extend(islice(filter(Record.has_text, records), HEAD_ROWS))
        except ReadError as error:  # It is met again, if it is real, when the rows are read.
            failures.append(error)
    # Files with any other separator hold spaces too.
    if not separator and any(_splits_most(options.get(s, [])) for s in SEPARATORS):
        options.pop(SPACES, None)
    if separator == " " and not all(cell for row in options[" "][:1] for cell in row.cells):
        del options[" "]
    best = max(options, key=lambda candidate: _regularity(options[candidate]))
    if not options[best]:
        raise failures[0] if failures else ReadError("The file is empty.")
    return _split_by(text, best), options[best]


def _split_by(text: Text, separator: str) -> Text:
    if len(separator.encode()) == 1:
        return replace(text, separator=separator)
    return replace(text, separator=_STAND_IN, written=separator)


def _uniform(lines: str, text: Text) -> str:
    """With one byte in place of a longer separator, which neither polars nor `csv` takes."""
    if not text.written:
        return lines
    if text.written == SPACES:
        lines = re.sub(r"(?m)^[ \t]+|(?<![ \t])[ \t]+$", "", lines)
        between, after = r"[ \t]+", r"(?<!\S)"
    else:
        between = re.escape(text.written)
        after = f"(?:^|(?<={between}))"
    if '"' not in lines:
        return re.sub(between, _STAND_IN, lines)
    return re.sub(rf'(?m){after}("(?:[^"\n]|"")*")|{between}', lambda m: m[1] or _STAND_IN, lines)


def _splits_most(rows: list[Record]) -> bool:
    return 2 * sum(len(row.cells) > 1 for row in rows) > len(rows)


def _regularity(rows: list[Record]) -> tuple[int, int]:
    """The right separator splits many rows, and many of them into the same number of cells."""
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return max(((widths.total() + times, width) for width, times in widths.items()), default=(0, 0))


def blocks(text: Text, width: int, line: int, progress: Progress | None) -> Iterator[pl.DataFrame]:
    """The rows from `line` on: columns "0", "1"… of text or null, LINE, and SHORT of cells."""
    total, separator = text.count_lines(), text.separator
    if total * width > MAX_CELLS:
        raise ReadError(f"The file is over the limit of {MAX_CELLS:,} cells. Remove some columns.")
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    more = {LINE: pl.UInt32, SHORT: pl.Boolean}
    with text.open() as stream:
        for _ in range(line - 1):
            stream.readline()
        while chunk := _uniform(_read_lines(stream, _BLOCK_CHARACTERS, text, line), text):
            data = chunk.encode(errors="backslashreplace")
            end = line + count(data, b"\n")
            if chunk.isspace():
                line = end
            elif (block := _split_tidy(data, end - line, separator, schema)) is not None:
                yield block.with_row_index(LINE, line).filter(
                    pl.any_horizontal(pl.col(pl.String).is_not_null())
                )
                line = end
            else:
                # The chunk's last row may go on in the stream.
                rest = iter(lambda: _uniform(stream.readline(MAX_ROW + 1), text), "")
                lines = chain(io.StringIO(chunk), rest)
                rows = []
                for record in _records(lines, separator, text, line):
                    if record.has_text():
                        short = len(record.cells) < width
                        rows.append([*_fit(record, width, text), record.line, short])
                    line = record.last_line + 1
                    if line >= end or len(rows) * (width + 20) > _BLOCK_CELLS:
                        yield pl.DataFrame(rows, schema | more, orient="row")
                        rows = []
                    if line >= end:
                        break
            if progress:
                progress(min(line, total), total)


def _read_lines(stream: IO[str], size: int, text: Text, line: int) -> str:
    """About `size` characters, in whole lines."""
    chunk = stream.read(size) + stream.readline(MAX_ROW)
    if chunk and not chunk.endswith("\n"):
        chunk += "\n"
    if len(chunk) - chunk.rfind("\n", 0, -1) > MAX_ROW:
        raise _too_long(text, line + chunk.count("\n") - 1)
    return chunk


def _too_long(text: Text, line: int) -> ReadError:
    return ReadError(
        f"The row on {text.place(line)} is over the limit of {MAX_ROW:,} characters. "
        "Look for a quotation mark that is never closed."
    )


def _split_tidy(
    data: bytes, lines: int, separator: str, schema: dict[str, type[pl.String]]
) -> pl.DataFrame | None:
    """Polars is many times faster than `csv`, but is only trusted with one regular row a line."""
    if lines * len(schema) > _BLOCK_CELLS + len(data):  # Short rows under a wide header.
        return None
    if b'"' in data:
        ends = rf"\x{ord(separator):02x}\n"
        tidy = rf'\A(?:(?:"(?:[^"\n]|"")*"|[^"{ends}]*)[{ends}])*\z'
        if not pl.Series([data]).cast(pl.String).str.contains(tidy).item():
            return None
    # The first line fixes the width, and stops polars from taking the text for a packed file.
    data = f"{separator * (len(schema) - 1)}\n".encode() + data
    with suppress(pl.exceptions.PolarsError):
        block = pl.read_csv(
            data, has_header=False, schema=schema, separator=separator, null_values=""
        )
        if block.height == lines + 1:
            block = block[1:]
            maybe = block.to_series(-1).has_nulls()
            short = pl.Series(_widths(data, separator)[1:] < len(schema)) if maybe else False
            return block.with_columns(**{SHORT: short})
    return None


def _widths(data: bytes, separator: str) -> NDArray[np.intp]:
    """The number of cells on each line, which polars does not tell."""
    text = np.frombuffer(data, np.uint8)
    between = text == ord(separator)
    if b'"' in data:
        between &= ~np.logical_xor.accumulate(text == ord('"'))
    before = np.searchsorted(np.flatnonzero(between), np.flatnonzero(text == ord("\n")))
    return np.diff(before, prepend=0) + 1


def _records(lines: Iterable[str], separator: str, text: Text, line: int) -> Iterator[Record]:
    taken: list[str] = []

    def take() -> Iterator[str]:
        size = 0
        for part in lines:
            size = size + len(part) if taken else len(part)
            if size > MAX_ROW:
                raise _too_long(text, line)
            taken.append(part)
            yield part

    spaced = separator != " "
    reader = csv.reader(take(), delimiter=separator, skipinitialspace=spaced, strict=True)
    while True:
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            # Text after a closing quote is harmless, but an open quote would swallow rows.
            cells = next(csv.reader(taken, delimiter=separator, skipinitialspace=spaced))
            if len(taken) > 1 or cells[-1].endswith("\n") or taken[0].count('"') % 2:
                raise ReadError(
                    f"A quotation mark on {text.place(line)} is not closed where its cell ends: "
                    f"{quoted(taken[0].strip())}. Close it or remove it."
                ) from None
        yield Record(line, line + len(taken) - 1, cells)
        line += len(taken)
        taken.clear()


def _fit(record: Record, width: int, text: Text) -> list[str | None]:
    """Some tools leave out empty cells at the end of a row. Extra cells mean that it is shifted."""
    if extra := [cell for cell in record.cells[width:] if cell.strip()]:
        raise ReadError(
            f"The row on {text.place(record.line)} has more cells than the header's {width}: "
            f"{quoted(extra[0])} is in no column. Put quotation marks around a value that holds "
            "the separator, or give --separator or --header-line."
        )
    return [cell or None for cell in record.cells[:width]] + [None] * (width - len(record.cells))
