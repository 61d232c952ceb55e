"""A column as codes into its distinct texts, so that rules run once a value, not once a row."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

Codes = NDArray[np.int32]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Column:
    codes: Codes
    texts: pl.Series

    def take(self, rows: Flags | slice) -> "Column":
        """Those rows, without the texts that only other rows had."""
        codes = self.codes[rows]
        used = np.zeros(len(self.texts), dtype=bool)
        used[codes] = True
        if used.all():
            return Column(codes, self.texts)
        return Column((np.cumsum(used, dtype=np.int32) - 1)[codes], self.texts.filter(used))

    def respell(self, texts: pl.Series) -> "Column":
        """With a new text for each old one. Those that are now the same share a code."""
        if texts.equals(self.texts):
            return self
        merged = Encoder().add(texts).finish()
        return Column(merged.codes[self.codes], merged.texts)

    def where(self, marked: pl.Series) -> Flags:
        """The rows whose text is marked."""
        return marked.to_numpy()[self.codes] if marked.any() else np.zeros(len(self.codes), bool)


class Encoder:
    """Builds a Column from blocks of text, keeping 4 bytes a row and each text once.

    It is a hash table that takes a whole block at a time, about five times faster than a polars
    Categorical. Texts are told apart by 64-bit hashes alone: among a million ids, the chance that
    any two share one is 3 in 100 million.
    """

    def __init__(self) -> None:
        self._keys = np.zeros(0, np.uint64)
        self._codes = np.zeros(0, np.int32)
        self._texts = pl.Series([], dtype=pl.String)
        self._blocks: list[Codes] = []

    def add(self, texts: pl.Series) -> "Encoder":
        texts = texts.fill_null("")
        known = len(self._texts)
        self._make_room(known + len(texts))
        slots = self._place(np.maximum(texts.hash().to_numpy(), 1))  # 0 marks a free slot.
        codes = self._codes[slots]
        if len(new := np.flatnonzero(codes < 0)):
            firsts = new[pl.Series(slots[new]).arg_unique().to_numpy()]
            self._codes[slots[firsts]] = np.arange(known, known + len(firsts))
            codes[new] = self._codes[slots[new]]
            # Adding nothing makes a copy, which lets the block be freed.
            self._texts.append(texts[firsts] + "")
        self._blocks.append(codes)
        return self

    def finish(self) -> Column:
        return Column(np.concatenate(self._blocks), self._texts.rechunk())

    def _make_room(self, count: int) -> None:
        if 2 * count >= len(self._keys):
            used = self._keys > 0
            keys, codes = self._keys[used], self._codes[used]
            size = 2 ** (2 * count).bit_length()
            self._keys, self._codes = np.zeros(size, np.uint64), np.full(size, -1, np.int32)
            self._codes[self._place(keys)] = codes

    def _place(self, keys: NDArray[np.uint64]) -> NDArray[np.int64]:
        """Each key's slot: the first from its own on that holds it or was free."""
        last = len(self._keys) - 1
        slots = keys.view(np.int64) & last
        homeless = np.flatnonzero(self._keys[slots] != keys)
        while len(homeless):
            free = homeless[self._keys[slots[homeless]] == 0]
            self._keys[slots[free]] = keys[free]
            homeless = homeless[self._keys[slots[homeless]] != keys[homeless]]
            slots[homeless] = (slots[homeless] + 1) & last
        return slots
