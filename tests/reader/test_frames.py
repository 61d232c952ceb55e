"""`audit()` on data frames gives what `biad audit` gives on their file."""

import io
import random

import numpy as np
import pandas as pd
import polars as pl
import pytest

from biad_cli.audit import as_ratings
from biad_detector import InputError, Ratings, audit
from tests.reader.reading import as_csv, table
from tests.reader.test_layouts import EXPORT

ROWS = [("ann", "tea", True), ("ann", "rug", False), ("bo", "tea", False)]
READERS = {
    "pandas": pd.read_csv,
    "pandas, nullable": lambda file: pd.read_csv(file).convert_dtypes(),
    "pandas, indexed": lambda file: pd.read_csv(file, index_col=[1, 2]),
    "polars": lambda file: pl.read_csv(file, try_parse_dates=True),
    "polars, lazy": pl.scan_csv,
}


def log():
    pick = random.Random(1).randrange
    rows = [
        [pick(2), pick(40), f"u{pick(12)}", f"2024-01-{1 + pick(28):02}", pick(2), pick(9) == 0]
        for _ in range(300)
    ]
    header = ["Liked", "movieId", "user_id", "date", "is_ad", "sponsored", "brand"]
    return as_csv([header, *([*row, f"b{row[1] % 4}"] for row in rows)])


def numbers(report):
    return report.to_dict() | {"warnings": [warning.code for warning in report.warnings]}


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("content", [log(), EXPORT], ids=["log", "export"])
def test_a_frame_gives_the_report_of_its_file(reader, content):
    frame = READERS[reader](io.StringIO(content))
    assert numbers(audit(frame, 500)) == numbers(audit(as_ratings(table(content)), 500))


def test_a_frame_has_providers_and_warns_of_an_unused_flag():
    found = Ratings.from_rows(pd.read_csv(io.StringIO(log())))
    assert sorted(found.providers) == ["b0", "b1", "b2", "b3"]
    assert "'is_ad'" in found.warnings[0][1]


def test_a_square_frame_is_not_read_transposed():
    rows = [(1, 0, 1), (1, 1, 0), (0, 1, 1)]
    names = ["participant", "item", "liked"]
    for frame in (pl.DataFrame(rows, names, orient="row"), pd.DataFrame(rows)):
        assert Ratings.from_rows(frame).liked.tolist() == [True, False, True]


@pytest.mark.parametrize("missing", [None, float("nan"), np.float32("nan"), pd.NA, pd.NaT])
@pytest.mark.parametrize("column", range(3))
def test_a_missing_value_is_refused_with_its_row(missing, column):
    rows = [list(row) for row in ROWS]
    rows[1][column] = missing
    for given in (rows, pd.DataFrame(rows, columns=["user", "item", "liked"])):
        with pytest.raises(InputError, match=f"^Row 2.*{('participant', 'item', 'liked')[column]}"):
            audit(given)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"patient": [1, 2, 3]}, "could be 'user' or 'patient'"),
        ({"is_hate": [0, 0, 1]}, "Dislikes seem"),
        ({"time": [2.4, 0.9, 1.1]}, "how long each answer took"),
        ({"date": ["2024-01-01", "1/2/24", None]}, "Row 2: '1/2/24' is not a time"),
        ({"round": [1, None, 2]}, "Row 2: the round"),
        ({"liked": [5, 1, 2]}, "Row 1: liked must be True or False, not 5"),
    ],
)
def test_a_frame_is_not_guessed_at(more, said):
    frame = pl.DataFrame(ROWS, ["user", "item", "liked"], orient="row")
    with pytest.raises(InputError, match=said):
        audit(frame.with_columns(pl.DataFrame(more)))


def test_unknown_names_are_listed():
    with pytest.raises(InputError, match=r"Rename one to 'participant'.*'who', 'item'"):
        audit(pd.DataFrame(ROWS, columns=["who", "item", "liked"]))
