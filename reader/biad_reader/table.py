"""What the reader returns."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from biad_sdk import Rating

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Codes = NDArray[np.int32]
    Flags = NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True)
class Table:
    """A file's ratings in the order in which they count: by round, time, then place in the file.

    `participant` and `item` index `participants` and `items`. Repeats are left in. Rounds are
    numbered from 1 without gaps, and 0 means in no round. `summary` says what was understood,
    and `warnings`, as (code, message), what of that a report must repeat. `provider` indexes
    `providers`, or is -1. `picked` marks an export's cards that were dealt for being candidates.
    """

    participant: Codes
    item: Codes
    liked: Flags
    participants: list[str]
    items: list[str]
    labels: dict[int, str]
    summary: list[str]
    round: Codes | None = None
    closed: Flags | None = None
    sponsored: Flags | None = None
    invited: Flags | None = None
    excluded: Flags | None = None
    # Set if participants are only row numbers, which must not meet another file's in an audit.
    fingerprint: str = ""
    provider: Codes | None = None
    providers: Sequence[str] = ()
    picked: Flags | None = None
    warnings: Sequence[tuple[str, str]] = ()

    def __len__(self) -> int:
        return len(self.liked)

    def has_open_round(self) -> bool:
        """True of the export of an audit that is still collecting."""
        if self.closed is None or self.round is None:
            return False
        return bool((self.round[~self.closed] > 0).any())

    def importable(self) -> Flags:
        """Excluded participants would count again, and picked cards would enter rounds."""
        kept = self.participant >= 0
        for flag in (self.excluded, self.picked):
            if flag is not None:
                kept &= ~flag
        return kept

    def rows(self) -> Iterator[Rating]:
        """The importable ratings, for `Client.rate_many`."""
        for row in map(int, self.importable().nonzero()[0]):
            item = self.item.item(row)
            yield Rating(
                self.fingerprint + self.participants[self.participant.item(row)],
                self.items[item],
                self.liked.item(row),
                label=self.labels.get(item),
                sponsored=None if self.sponsored is None else self.sponsored.item(row),
                invited=self.invited is not None and self.invited.item(row),
                round=None if self.round is None else self.round.item(row) or None,
            )


@dataclass(frozen=True, kw_only=True)
class Scores:
    """A file's star ratings as numbers, in file order, coded as in a `Table`."""

    participant: Codes
    item: Codes
    score: NDArray[np.float64]
    participants: list[str]
    items: list[str]
