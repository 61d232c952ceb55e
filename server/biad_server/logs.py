"""An audit's logs of views and of closed decks, folded into the comparison test.

Like the rounds' fold, it can always be rebuilt from Redis.
"""

import asyncio
from typing import Final

import numpy as np

from biad_detector import Comparison
from biad_server import keys, scripts
from biad_server.decks import unpack_deck
from biad_server.names import providers_called
from biad_server.status import Status
from biad_server.store import AuditStore, NoSuchAudit, Rewritten

_NOTHING: Final = "0" * 20


class Logs:
    def __init__(self, generation: str) -> None:
        self.generation = generation
        self.test = Comparison()
        self.decks = self._views = 0
        self._last_view = self._last_deck = b""
        self._touched: str | None = None

    async def advance(self, store: AuditStore, status: Status) -> None:
        """Raises Rewritten if Redis no longer has what was folded."""
        if status.generation != self.generation:
            raise Rewritten
        if status.touched != self._touched:
            await self._read_on(store, status)
            while (self._views, self.decks) != (status.views, status.decks):
                await self._read_on(store, status)
            self.test.watch = await providers_called(store, status.settings.watch)
            self._touched = status.touched
        self.test.excluded = set(map(keys.participant_pseudonym, status.excluded))

    async def _read_on(self, store: AuditStore, status: Status) -> None:
        """Each log is read from the last record that was folded, which must still be there."""
        if status.views < self._views or status.decks < self.decks:
            raise Rewritten
        ranges = (max(1, self._views), status.views, max(1, self.decks), status.decks)
        try:
            views, decks = await store.run(scripts.LOGS, self.generation, *ranges)
        except NoSuchAudit:
            raise Rewritten from None
        if not views.startswith(self._last_view) or (self.decks and decks[0] != self._last_deck):
            raise Rewritten
        views, decks = views[len(self._last_view) :], decks[bool(self.decks) :]
        if views or decks:
            await asyncio.to_thread(self._fold, views, decks)

    def _fold(self, views: bytes, decks: list[bytes]) -> None:
        if views:
            records = np.frombuffer(views, keys.VIEW)
            kept = records[records["views"] != 0]
            self.test.add(
                keys.pseudonyms("p", kept["participant"].tobytes()),
                keys.pseudonyms("i", kept["item"].tobytes()),
                _optional("v", kept["provider"].tobytes()),
                _optional("s", kept["surface"].tobytes()),
                kept["views"].astype(np.int32),
            )
            self._views, self._last_view = self._views + len(records), records[-1].tobytes()
        for record in decks:
            if record:
                self.test.settle(*unpack_deck(record))
            self.decks, self._last_deck = self.decks + 1, record


def _optional(letter: str, joined: bytes) -> list[str | None]:
    nothing = letter + _NOTHING
    return [None if key == nothing else key for key in keys.pseudonyms(letter, joined)]
