"""Undoes what spreadsheets and data frames do to ids, or refuses ids that they have destroyed."""

import re
from decimal import Decimal

import numpy as np
import polars as pl

from biad_reader.cells import Cells
from biad_reader.columns import Codes
from biad_reader.errors import listed
from biad_reader.limits import MAX_ID

MISSING = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NaT", "NULL", "null", "None", "\\N"]
_EXPONENT = r"^\d(?:[.,]\d{1,30})?[eE]\+\d\d$"
_SPREADSHEET_ERROR = r"^#(NAME\?|REF!|VALUE!|DIV/0!|NUM!|NULL!|#+)$"
_MAX_TYPED = 20_000  # More ids than this were not typed by hand, and are slow to compare.
ROUNDED = (
    "has lost digits, as when a spreadsheet shortens a long number. Use the original file, or "
    "open it with that column as text."
)


def is_rounded(text: str) -> bool:
    """Spreadsheets shorten numbers of 12 digits or more. R's 1e+05 for 100000 is exact."""
    if not re.match(_EXPONENT, text):
        return False
    number = Decimal(text.replace(",", "."))
    return number >= 10**11 and len(number.as_tuple().digits) <= number.adjusted()


def _in_full(text: str) -> str:
    return f"{Decimal(text.replace(',', '.')):f}" if re.match(_EXPONENT, text) else text


def tidy(texts: pl.Series) -> pl.Series:
    """Without the differences that nobody can see."""
    if not texts.str.contains(r"[^!-~ ]|^ | $|  ").any():
        return texts
    visible = texts.str.normalize("NFC").str.replace_all(r"[\x00\x{200b}\x{feff}]", "")
    return visible.str.replace_all(r"\s+", " ").str.strip_chars()


def skip_missing(cells: Cells, role: str) -> None:
    column = cells.columns[role]
    missing = column.where(tidy(column.texts).is_in(MISSING))
    if cells.layout.header.tool is None and 2 * missing.sum() > len(missing):
        problem = f"is empty, as it is for most ratings. Fill it in on every row, or give --{role}."
        cells.refuse(role, missing, problem)
    cells.skip(missing, f"with no {role}")


def clean_ids(cells: Cells, role: str, merge_similar: bool) -> None:
    def check(marked: pl.Series, problem: str) -> None:
        if marked.any():
            cells.refuse(role, column.where(marked), problem)

    column = cells.columns[role]
    # Two stray quotation marks make one valid cell of all that stands between them.
    if cells.layout.items and (broken := column.texts.str.contains("\n", literal=True)).any():
        separators = column.texts.str.count_matches(cells.text.separator, literal=True)
        check(
            broken & (separators >= len(cells.layout.header.names) - 1),
            "seems to have swallowed other rows. Look for a stray quotation mark.",
        )
    texts = tidy(column.texts)
    check(
        texts.str.len_chars() > MAX_ID,
        f"is over the limit of {MAX_ID:,} characters. Choose a column of ids with --{role}.",
    )
    check(
        texts.str.contains(_SPREADSHEET_ERROR),
        "is a spreadsheet's error in place of an id. Use the original file, or correct the cell.",
    )
    if texts.str.contains(_EXPONENT).any():
        check(pl.Series([is_rounded(text) for text in texts]), ROUNDED)
        texts = pl.Series([_in_full(text) for text in texts])
    # 12.0 is 12 after a data frame held it, but not beside 12.1, where it is a version or a code.
    if not texts.str.contains(r"^-?\d+[.,]\d*[1-9]\d*$").any():
        texts = texts.str.replace(r"^(-?\d+)[.,]0{1,2}$|^(\d+)\.0{4,}$", "${1}${2}")
    cells.columns[role] = column.respell(texts)
    if merge_similar or len(column.texts) <= _MAX_TYPED:
        _similar_ids(cells, role, merge_similar)


def read_providers(cells: Cells) -> tuple[Codes | None, list[str]]:
    """Each rating's provider, or -1 if its cell is empty, and the providers' names."""
    if "provider" not in cells.columns:
        return None, []
    column = cells.columns["provider"]
    column = column.respell(tidy(column.texts))
    named = ~column.texts.is_in(MISSING).to_numpy()
    codes = np.where(named, np.cumsum(named) - 1, -1).astype(np.int32)
    return codes[column.codes], column.texts.filter(named).to_list()


def _similar_ids(cells: Cells, role: str, merge: bool) -> None:
    """Case and leading zeros do tell real ids apart, so such ids are merged only on request."""
    column = cells.columns[role]
    loose = column.texts.str.normalize("NFKC").str.to_lowercase()
    # Punctuation before a digit stays, or 1.12 would be 11.2.
    loose = loose.str.replace_all(r"[\p{P} ]+(\p{L}|$)", "${1}")
    loose = loose.str.strip_chars_start("0")
    if loose.hash().n_unique() == len(loose):
        return
    twins = listed(column.texts.filter(loose == loose.filter(loose.is_duplicated())[0]), 2)
    if merge:
        groups = pl.DataFrame({"text": column.texts, "loose": loose})
        first = groups.select(pl.col("text").first().over("loose")).to_series()
        cells.columns[role] = column.respell(first)
        cells.notes.append(f"Similar ids, such as {twins}, count as one {role}.")
    else:
        cells.notes.append(
            f"Similar ids, such as {twins}, count as different {role}s. "
            "If they are the same, give --merge-similar-ids."
        )
