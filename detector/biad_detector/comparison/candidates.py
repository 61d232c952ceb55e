"""Candidates: the items and providers that five people saw and that hold 0.2 % of impressions.

Only they can be suspects. Otherwise thousands of small flops add up, and accuse honest sites.
Each impression counts for one candidate at most: its item if that is one, or else its provider.
"""

from typing import Literal

import msgspec
import numpy as np
from scipy.sparse import csr_array

from biad_detector.comparison.columns import Ids, Table, lookup
from biad_detector.rounds import Codes, Flags, Floats

VIEWERS = 5  # The floor under which nothing is named.
SHARE = 0.002  # So there are at most 500 of each kind.
_SLICES = 16  # The busiest quarter is looked for at each sixteenth of the audit.

Kind = Literal["item", "provider"]


class Candidate(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A candidate's totals, as shares of all impressions.

    `own` leaves out a provider's candidate items, and `error` is its standard error. `steady` is
    the part of it that counts for the shortfall.
    """

    kind: Kind
    key: str
    id: str
    label: str | None
    watched: bool
    share: float
    own: float
    error: float
    steady: float


class Candidates:
    """The candidates among the impressions so far. Items come first, then providers."""

    def __init__(self, impressions: Table, ids: Ids, watched: Codes, excluded: Codes) -> None:
        self._ids = ids
        self.rows = impressions.rows
        self._who, item, self._provider, _, views = impressions.columns
        activity = np.bincount(self._who, views, len(ids.participants)).astype(float)
        activity[excluded] = 0
        self.impressions = int(activity.sum())
        self._activity = _reined(activity)
        self._total = max(1.0, self._activity.sum())
        self._views = views * (self._activity / np.maximum(activity, 1))[self._who]

        self._item_views = np.bincount(item, self._views, len(ids.items))
        held = np.bincount(self._provider, self._views, len(ids.providers))
        self.items = self._widely_shown(item, self._item_views, watched[:0])
        self.providers = self._widely_shown(self._provider, held, watched)
        self.count = len(self.items) + len(self.providers)
        self.watched = np.r_[np.zeros(len(self.items), bool), np.isin(self.providers, watched)]
        self._candidate = candidate_of(item, self._provider, self.items, self.providers)
        self.own = np.bincount(self._candidate + 1, self._views, self.count + 1)[1:] / self._total
        # A provider is not to be named for a few bad items.
        self.open: Flags = (
            self.own > np.r_[np.zeros(len(self.items)), held[self.providers] / self._total / 2]
        )

    def totals(self) -> list[Candidate]:
        places = lookup(self.providers, len(self._ids.providers))[self._provider]
        own = self._by_viewer(self._candidate, self.count)
        whole = self._by_viewer(places, len(self.providers))
        for matrix in (own, whole):
            for views in np.split(matrix.data, matrix.indptr[1:-1]):
                views[:] = _reined(views)
        shares = own.sum(axis=1) / self._total
        # The variance of a ratio, with participants as the units that were sampled.
        squares = own.multiply(own).sum(axis=1) - 2 * shares * (own @ self._activity)
        squares += shares**2 * (self._activity @ self._activity)
        # On one list for all, some items are bound to be disliked, and none is pushed.
        even = 1 / max(1, np.count_nonzero(self._item_views))
        pushed = shares - even * (np.arange(self.count) < len(self.items))
        figures = np.column_stack(
            (
                np.r_[shares[: len(self.items)], whole.sum(axis=1) / self._total],
                shares,
                np.sqrt(np.maximum(squares, 0)) / self._total,
                self.open * np.clip(pushed, 0, 2 * self._outside_busiest_quarter()),
            )
        )
        names: list[tuple[Kind, str]] = [("item", str(k)) for k in self._ids.items.keys(self.items)]
        names += [("provider", str(key)) for key in self._ids.providers.keys(self.providers)]
        return [
            Candidate(kind, key, key, None, watched, *numbers)
            for (kind, key), watched, numbers in zip(
                names, self.watched.tolist(), figures.round(9).tolist(), strict=True
            )
        ]

    def _widely_shown(self, codes: Codes, held: Floats, watched: Codes) -> Codes:
        large = held >= SHARE * self._total
        large[watched], large[0] = True, False
        found = np.flatnonzero(large)
        viewers = self._by_viewer(lookup(found, len(held))[codes], len(found))
        return found[np.diff(viewers.indptr) >= VIEWERS]

    def _by_viewer(self, places: Codes, count: int) -> csr_array:
        """How often each participant saw each of `count` things."""
        rows = np.flatnonzero(places >= 0)
        cells = (self._views[rows], (places[rows], self._who[rows]))
        matrix = csr_array(cells, shape=(count, len(self._activity)))
        matrix.data[matrix.data < 1e-9] = 0  # All of it was taken back.
        matrix.eliminate_zeros()
        return matrix

    def _outside_busiest_quarter(self) -> Floats:
        """A site that is still learning shows a flop to everybody at once, and then drops it."""
        when = (np.cumsum(self._views) * (_SLICES / self._total)).astype(int).clip(0, _SLICES - 1)
        cells = np.bincount(
            (self._candidate + 1) * _SLICES + when, self._views, (self.count + 1) * _SLICES
        ).reshape(-1, _SLICES)[1:]
        quarters = np.lib.stride_tricks.sliding_window_view(cells, _SLICES // 4, axis=1).sum(axis=2)
        outside: Floats = np.maximum(cells.sum(axis=1) - quarters.max(axis=1), 0) / self._total
        return outside


def candidate_of(item: Codes, provider: Codes, items: Codes, providers: Codes) -> Codes:
    """The place of the candidate that each impression or card counts for, or -1."""
    by_item = lookup(items, max(item.max(initial=0), items.max(initial=0)) + 1)[item]
    size = max(provider.max(initial=0), providers.max(initial=0)) + 1
    return np.where(by_item >= 0, by_item, lookup(providers, size, len(items))[provider])


def _reined(counts: Floats) -> Floats:
    """Nobody counts for over twice the third highest, so two people cannot make up a share.

    >>> _reined(np.array([900.0, 5, 4, 3]))
    array([8., 5., 4., 3.])
    """
    third = np.partition(counts, -3)[-3] if len(counts) > 2 else 0
    return np.minimum(counts, 2 * third) if third > 0 else counts
