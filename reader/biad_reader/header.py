"""Finds the column names among a file's first rows, and picks columns by name or pattern."""

import re
import unicodedata
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property

from biad_detector.names import DISLIKE_COLUMNS, ROLE_OF, key
from biad_reader.delimited import HEAD_ROWS, Record
from biad_reader.errors import ReadError, listed, quoted
from biad_reader.limits import MAX_COLUMNS
from biad_reader.options import ReadOptions
from biad_reader.scale import is_neither, is_thumb_or_number, meaning
from biad_reader.surveys import Tool, recognise

_MAX_TITLE_ROWS = 40
_NAMES_SHOWN = 20
_NUMERIC = r"[-+]?\d[-+\d.,:/ TZ]*"
_TELLING = r"(?i)particip|respond|subject|user|item|product|rating|like|response|answer"


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True)
class Header:
    """`labels` is the second row of a survey's header: what each column asks.

    `rows` are the first rows below the header, by which a column's values are judged.
    """

    names: list[str]
    labels: list[str]
    tool: Tool | None
    line: int
    body_line: int
    rows: list[list[str]]

    @cached_property
    def keys(self) -> list[str]:
        return [key(name) for name in self.names]

    def values(self, column: int) -> list[str]:
        return [row[column].strip() if column < len(row) else "" for row in self.rows]

    def describe(self) -> str:
        if len(self.names) == 1:
            return f"The one column is {listed(self.names)}. If there are more, give --separator."
        names = [name for n, name in enumerate(self.names) if name and self.is_question(n)]
        if len(names) > _NAMES_SHOWN:
            names.sort(key=lambda name: not re.search(_TELLING, name))
        which = "columns of answers" if self.tool and self.tool.own_columns else "columns"
        return f"The {which} are {listed(names or self.names, _NAMES_SHOWN)}."

    def is_question(self, column: int) -> bool:
        """False for what a survey tool adds, which a wide pattern must not take for ratings."""
        own = self.tool and self.tool.own_columns
        return not (own and re.search(own, self.names[column], re.IGNORECASE))

    def is_pattern(self, wanted: str) -> bool:
        return "*" in wanted and wanted not in self.names

    def column(self, wanted: str, flag: str) -> int:
        for spell in (str, _fold, key):
            for row in (self.names, self.labels):
                found = [n for n, name in enumerate(row) if spell(name) == spell(wanted) != ""]
                if len(found) > 1:
                    raise ReadError(
                        f"Columns {found[0] + 1} and {found[1] + 1} are both called "
                        f"{quoted(wanted)}. Give {flag} the number of the right one."
                    )
                if found:
                    return found[0]
        if numbered := self._numbered(wanted):
            return numbered[0]
        raise ReadError(f"{flag} {quoted(wanted)} is not a column. {self.describe()}")

    def matching(self, pattern: str, flag: str) -> list[int]:
        for row in (self.names, self.labels):
            if found := _matching(pattern, row):
                return found
        if numbered := self._numbered(pattern):
            return numbered
        raise ReadError(f"{flag} {quoted(pattern)} matches no column. {self.describe()}")

    def by_star(self, pattern: str, flag: str) -> dict[str, int]:
        """The columns that match, by what the * stands for."""
        if pattern.count("*") != 1:
            raise ReadError(f"{flag} {quoted(pattern)} needs exactly one * to pair columns by.")
        before, after = map(len, pattern.split("*"))
        names = {n: self.names[n] for n in self.matching(pattern, flag)}
        stars = {name[before : len(name) - after].casefold(): n for n, name in names.items()}
        if len(stars) < len(names):
            raise ReadError(f"{flag} {quoted(pattern)} matches a name twice. Rename one column.")
        return stars

    def _numbered(self, wanted: str) -> list[int]:
        numbers = re.fullmatch(r"(\d{1,6})(?:-(\d{1,6}))?", wanted.strip())
        first, last = (int(numbers[1]), int(numbers[2] or numbers[1])) if numbers else (0, 0)
        return list(range(first - 1, last)) if first >= 1 and last <= len(self.names) else []


def _matching(pattern: str, names: list[str]) -> list[int]:
    """Brackets are tried as themselves first, because survey tools put them in names."""
    folded = [_fold(name) for name in names]
    for glob in (_fold(pattern).replace("[", "[[]"), _fold(pattern)):
        if found := [n for n, name in enumerate(folded) if name and fnmatchcase(name, glob)]:
            return found
    return []


def find_header(rows: list[Record], options: ReadOptions) -> Header:
    width = max(len(row.cells) for row in rows)
    if width > MAX_COLUMNS:
        raise ReadError(f"The file is over the limit of {MAX_COLUMNS:,} columns. Remove some.")
    if options.header_line == 0:
        numbers = [str(n + 1) for n in range(len(rows[0].cells))]
        return Header(numbers, [], None, 0, rows[0].line, [row.cells for row in rows])
    if options.header_line is None:
        at = _likeliest(rows, options)
    else:
        at = next((n for n, row in enumerate(rows) if row.line == options.header_line), -1)
        if at < 0:
            raise ReadError(
                f"--header-line {options.header_line} is empty, or not in the first "
                f"{HEAD_ROWS:,} rows."
            )
    tool, names, labels, height = recognise([row.cells for row in rows[at : at + 3]])
    # Files that are joined end to end repeat their header.
    body = [row.cells for row in rows[at + height :] if row.cells[1:] != rows[at].cells[1:]]
    if height == 1 and options.header_line is None and body and _are_labels(body, options):
        second = [cell.strip() for cell in body.pop(0)]
        labels, height = (second + [""] * len(names))[: len(names)], 2
    return Header(names, labels, tool, rows[at].line, rows[at + height - 1].last_line + 1, body)


def _are_labels(rows: list[list[str]], options: ReadOptions) -> bool:
    """Whether the first row is all words, each unique, above two or more columns of numbers."""
    row, *below = rows
    above_numbers = set()
    for column, cell in enumerate(row):
        if is_neither(meaning(cell)):
            continue
        values = {other[column].strip() for other in below if column < len(other)}
        if _is_value(cell, options) or re.fullmatch(_NUMERIC, cell) or cell.strip() in values:
            return False
        values = {value for value in values if not is_neither(meaning(value))}
        if values and all(re.fullmatch(_NUMERIC, value) for value in values):
            above_numbers.add(cell)
    return len(above_numbers) >= 2


def _likeliest(rows: list[Record], options: ReadOptions) -> int:
    """The first row, below any titles and export details, that names the most roles."""
    given = {role: getattr(options, role) for role in ("participant", "item", "rating", "time")}
    roles = ROLE_OF | {
        key(name): role for role, name in given.items() if name and not name.isdecimal()
    }
    patterns = [*options.grid, *(name for name in given.values() if name and "*" in name)]
    filled = [[n for n, cell in enumerate(row.cells, 1) if cell.strip()] for row in rows]
    usual_reach = sorted(columns[-1] for columns in filled)[len(rows) // 2]
    scores = []
    for n, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        wide = len(filled[n]) > 1 and 2 * filled[n][-1] > usual_reach
        cells = list(set(row.cells))
        # "Like" and "liked" are names, but also values.
        named = {roles[name] for name in {*map(key, cells)} - {"like", "liked"} if name in roles}
        score = len(named) + 2 * any(_matching(glob, cells) for glob in patterns)
        # The rows above the header are dropped, so a row of data must never win.
        is_data = n > 0 and len(named) < 3 and any(_is_value(cell, options) for cell in cells)
        if wide and not is_data and recognise([row.cells for row in rows[n : n + 3]])[0]:
            return n
        scores.append((wide, 0 if is_data else score, -n))
    return -max(scores)[2]


def _is_value(cell: str, options: ReadOptions) -> bool:
    """Whether a cell reads as a rating rather than as a column's name."""
    is_given = meaning(cell) in map(meaning, (*options.like, *options.dislike))
    return (is_given or is_thumb_or_number(cell)) and key(cell) not in {*ROLE_OF, *DISLIKE_COLUMNS}
