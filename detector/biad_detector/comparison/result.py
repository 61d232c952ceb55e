"""What the comparison test found."""

from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

from biad_detector.comparison.candidates import Candidate, Kind

Names = Mapping[str, tuple[str | None, str | None]]
Interval = list[float]  # The lowest and the highest.


class Entry(msgspec.Struct, frozen=True):
    """An item or provider. `id` is its raw id once that is known, and until then its `key`."""

    kind: Kind
    key: str
    id: str
    label: str | None
    watched: bool
    share: float
    answers: int
    likes: int
    like_rate: float | None


class ComparisonResult(msgspec.Struct, frozen=True, kw_only=True):
    """`log_evidence` is the highest so far. Shares and like rates are those of all suspects.

    `cards` counts the answered ones. `carried_by` people would have to be removed for what is left
    of the evidence to fall under 100.
    """

    fired: bool = False
    fired_with_excluded: bool = False
    log_evidence: float = 0.0
    log_threshold: float = 4.60517
    shortfall: float = 0.0
    carried_by: int = 0
    participants: int = 0
    impressions: int = 0
    candidates: int = 0
    decks: int = 0
    cards: int = 0
    skipped: int = 0
    pairs: int = 0
    share: float = 0.0
    share_interval: Interval | None = None
    like_rate: float | None = None
    like_interval: Interval | None = None
    others_like_rate: float | None = None
    others_interval: Interval | None = None
    skip_rate: float = 0.0
    others_skip_rate: float = 0.0
    history: list[float] = []
    suspects: list[Entry] = []
    most_shown: list[Entry] = []

    def keys(self) -> set[str]:
        return {entry.key for entry in (*self.suspects, *self.most_shown)}

    def named(self, names: Names) -> "ComparisonResult":
        """With the raw id and the label of each key that `names` has."""
        suspects, most_shown = named(self.suspects, names), named(self.most_shown, names)
        return replace(self, suspects=suspects, most_shown=most_shown)

    def to_dict(self) -> dict[str, Any]:
        result: dict[str, Any] = msgspec.to_builtins(self)
        return result


_Named = TypeVar("_Named", Entry, Candidate)


def named(entries: list[_Named], names: Names) -> list[_Named]:
    return [
        replace(entry, id=names[entry.key][0] or entry.id, label=names[entry.key][1])
        if entry.key in names
        else entry
        for entry in entries
    ]
