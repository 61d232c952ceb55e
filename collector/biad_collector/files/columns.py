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

    def take(self, rows: Codes | Flags) -> "Column":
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
    """Builds a Column from blocks of text, keeping 8 bytes a row and each text about once.

    Texts are told apart by a 64-bit hash, three times faster than by comparing them. Among a
    million ids, the chance that any two share a hash is 3 in 100 million.
    """

    def __init__(self) -> None:
        self._hashes = pl.Series("hash", [], pl.UInt64)
        self._texts = pl.DataFrame(schema={"hash": pl.UInt64, "text": pl.String})
        self._distinct = 0

    def add(self, texts: pl.Series) -> "Encoder":
        texts = texts.fill_null("")
        block = pl.DataFrame({"hash": texts.hash(), "text": texts})
        self._hashes.append(block["hash"])
        self._texts = self._texts.vstack(block)
        if self._texts.height > 4 * self._distinct + 500_000:
            self._drop_repeats()
        return self

    def _drop_repeats(self) -> None:
        firsts = self._texts.filter(pl.col("hash").is_first_distinct())
        # Copying the texts frees the blocks that they pointed into.
        self._texts = firsts.with_columns(pl.col("text") + "")
        self._distinct = firsts.height

    def finish(self) -> Column:
        self._drop_repeats()
        index = self._texts.select("hash", code=pl.int_range(pl.len(), dtype=pl.Int32))
        coded = self._hashes.to_frame().join(index, "hash", "left", maintain_order="left")
        return Column(coded["code"].to_numpy(), self._texts["text"])
