"""Growing tables of integers, and the numbers that stand for ids in them."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from biad_detector.rounds import Codes

Key = Any  # Any hashable id.


class Numbering:
    """Numbers ids as they come. None is 0."""

    def __init__(self) -> None:
        self._codes: defaultdict[Key, int] = defaultdict(None, {None: 0})
        self._codes.default_factory = self._codes.__len__
        self._keys: list[Key] = []

    def __len__(self) -> int:
        return len(self._codes)

    def of(self, keys: Iterable[Key]) -> Codes:
        return np.fromiter(map(self._codes.__getitem__, keys), np.int32)

    def known(self, keys: Iterable[Key]) -> Codes:
        """Like `of`, but leaves out the ids that have no number."""
        return self.of(key for key in keys if key in self._codes)

    def keys(self, codes: Codes) -> list[Key]:
        new = len(self._codes) - len(self._keys)
        self._keys += reversed(list(islice(reversed(self._codes), new)))
        return [self._keys[code] for code in codes.tolist()]


class Ids:
    def __init__(self) -> None:
        self.participants, self.items = Numbering(), Numbering()
        self.providers, self.surfaces = Numbering(), Numbering()


class Table:
    def __init__(self, columns: int) -> None:
        self._room = np.zeros((columns, 0), np.int32)
        self.rows = 0

    @property
    def columns(self) -> Codes:
        return self._room[:, : self.rows]

    def append(self, *columns: ArrayLike) -> None:
        block = np.array(columns, np.int32)
        end = self.rows + block.shape[1]
        if end > self._room.shape[1]:
            self._room = np.pad(self.columns, ((0, 0), (0, end + end // 2 - self.rows)))
        self._room[:, self.rows : end] = block
        self.rows = end


def lookup(codes: Codes, size: int, first: int = 0) -> Codes:
    """For each number under `size`, `first` plus its place in `codes`, or -1."""
    places = np.full(size, -1, np.int32)
    places[codes] = np.arange(first, first + len(codes))
    return places


def as_text(key: Key) -> str | None:
    return None if key is None else str(key)
