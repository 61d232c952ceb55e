"""Ratings in columns, and the rule that puts a file's ratings into rounds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from biad_detector.frames import is_frame, of_frame, of_rows
from biad_detector.order import stable_order
from biad_detector.rounds import Codes, Flags, Round


@dataclass(frozen=True, kw_only=True)
class Ratings:
    """One entry a rating, in the order in which they count. Repeats may be left in.

    `participant` and `item` index `participants` and `items`. A `round` of 0 means in no round.
    `provider` indexes `providers`, or is -1. A `picked` rating answers a card that was dealt for
    being a candidate, and enters no round. `warnings` are (code, message), for the report.
    """

    participant: Codes
    item: Codes
    liked: Flags
    participants: Sequence[str]
    items: Sequence[str]
    labels: Mapping[int, str] = field(default_factory=dict)
    round: Codes | None = None
    closed: Flags | None = None
    sponsored: Flags | None = None
    invited: Flags | None = None
    excluded: Flags | None = None
    provider: Codes | None = None
    providers: Sequence[str] = ()
    picked: Flags | None = None
    warnings: Sequence[tuple[str, str]] = ()

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[object]]) -> "Ratings":
        """From rows of (participant, item, liked), or a pandas or polars frame."""
        return cls(**(of_frame(rows) if is_frame(rows) else of_rows(rows)))

    def firsts(self) -> Flags:
        """A participant's first rating of an item stands."""
        pairs = self.participant.astype(np.int64) * len(self.items) + self.item
        first = np.ones(len(pairs), dtype=bool)
        # Only repeated pairs need the slower, stable sort.
        ordered = np.sort(pairs)
        who, what = np.divmod(ordered[1:][ordered[1:] == ordered[:-1]], len(self.items))
        rows = np.flatnonzero(_among(self.participant, who) & _among(self.item, what))
        first[rows] = False
        first[rows[np.unique(pairs[rows], return_index=True)[1]]] = True
        return first

    def rounds(self, tested: Flags) -> Iterator[Round]:
        """The closed rounds. Without a round column, a participant's k-th rating is in round k."""
        rows = np.flatnonzero(tested if self.picked is None else tested & ~self.picked)
        numbers = _ordinals(self.participant[rows]) if self.round is None else self.round[rows]
        closed = numbers > 0 if self.closed is None else (numbers > 0) & self.closed[rows]
        rows, numbers = rows[closed], numbers[closed]
        order = stable_order(numbers)
        for members in np.split(rows[order], np.flatnonzero(np.diff(numbers[order])) + 1):
            # In the order of items, the tests' sums are read through memory from end to end.
            members = members[stable_order(self.item[members])]
            yield Round(self.participant[members], self.item[members], self.liked[members])


def _among(codes: Codes, chosen: Codes) -> Flags:
    marked = np.zeros(codes.max(initial=0) + 1, dtype=bool)
    marked[chosen] = True
    return marked[codes]


def _ordinals(codes: Codes) -> Codes:
    """1 at each code's first appearance, 2 at its second, and so on."""
    counts = np.bincount(codes)
    ordinals = np.empty(len(codes), dtype=np.int32)
    starts = np.repeat(np.cumsum(counts) - counts, counts)
    ordinals[stable_order(codes)] = np.arange(1, len(codes) + 1) - starts
    return ordinals
