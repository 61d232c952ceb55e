"""What the site showed to whom, in the order in which it became known."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from biad_detector.comparison.columns import Ids, Key, Table
from biad_detector.rounds import Codes


class Shown(NamedTuple):
    """One participant's items, each with the provider and the surface of its first impression."""

    item: Codes
    provider: Codes
    surface: Codes


class Impressions:
    """A row holds participant, item, provider, surface, and the page views that it adds."""

    def __init__(self, ids: Ids) -> None:
        self._ids = ids
        self._table = Table(5)
        self._waiting: list[tuple[Key, Key, Key, Key, int]] = []
        self._times: dict[tuple[Key, Key], int] = {}

    @property
    def table(self) -> Table:
        waiting, self._waiting = self._waiting, []
        if waiting:
            self.add(*zip(*waiting, strict=True))
        return self._table

    def shown(self, participant: Key, item: Key, provider: Key, surface: Key, times: int) -> None:
        """The highest `times` stands, so a retry changes nothing."""
        more = times - self._times.get((participant, item), 0)
        if more > 0:
            self._times[participant, item] = times
            self._waiting.append((participant, item, provider, surface, more))

    def add(
        self,
        participants: Iterable[Key],
        items: Iterable[Key],
        providers: Iterable[Key],
        surfaces: Iterable[Key],
        views: Iterable[int],
    ) -> None:
        ids = self._ids
        self.table.append(
            ids.participants.of(participants),
            ids.items.of(items),
            ids.providers.of(providers),
            ids.surfaces.of(surfaces),
            views if isinstance(views, np.ndarray) else list(views),
        )

    def of(self, participant: Key) -> Shown:
        who, *columns = self.table.columns
        rows = np.flatnonzero(who == self._ids.participants.of([participant])[0])
        item, provider, surface, views = (column[rows] for column in columns)
        _, first, which = np.unique(item, return_index=True, return_inverse=True)
        first = first[np.bincount(which, views) > 0]
        return Shown(item[first], provider[first], surface[first])
