"""An audit's comparison test: deals decks from it, and reads its results, off the event loop."""

import asyncio
from typing import Final, NamedTuple

import numpy as np

from biad_detector import Comparison
from biad_detector.comparison import ComparisonResult, Ledger
from biad_server.cached import Cached
from biad_server.database import Unavailable
from biad_server.decks import hand_of, open_deck, open_decks, unpack_deck
from biad_server.logs import Logs
from biad_server.status import Status
from biad_server.store import AuditStore, Rewritten, again_if_rewritten
from biad_server.wire import DeckRequest

# Up to these sizes, working the results out takes a report about a tenth of a second.
FEW_VIEWS: Final = 200_000
FEW_DECKS: Final = 2000


class Findings(NamedTuple):
    now: ComparisonResult
    if_finished: ComparisonResult
    terms: object


class Dealer:
    def __init__(self, store: AuditStore) -> None:
        self._store = store
        self._lock = asyncio.Lock()
        self._logs: Logs | None = None
        # Dealing waits while these are worked out, which is to delay under one deck in a hundred.
        self._findings: Cached[Findings] = Cached(rest=200)
        self._rng = np.random.default_rng()  # Unseeded: nobody may foresee which card is which.

    async def deal(self, wanted: DeckRequest) -> list[str]:
        """The unanswered cards of the participant's open deck, which is stored before they are."""
        while True:
            hand = await hand_of(self._store, wanted.participant, wanted.key_check)
            if hand.waiting is not None:
                return hand.waiting
            async with self._lock:
                _, logs = await self._level()
                drawn_on = logs.generation, logs.decks
                cards = await asyncio.to_thread(
                    logs.test.draw,
                    wanted.participant,
                    wanted.count,
                    rated=hand.rated,
                    among=wanted.among,
                    rng=self._rng,
                )
            if not cards:
                return []
            waiting = await open_deck(self._store, wanted.participant, cards, *drawn_on)
            if waiting is not None:
                return waiting

    async def catch_up(self, status: Status) -> None:
        if not status.views:
            return
        async with self._lock:
            await self._level()
        if _large(status) and self._findings.due(_state(status)):
            await self.findings(status, exact=True)

    async def findings(self, status: Status, *, exact: bool) -> Findings:
        """As of `status` or later. Unless `exact`, a large audit's may lack its newest events."""
        known = self._findings.value
        if known and known.terms == _terms(status) and _large(status) and not exact:
            return known
        if self._findings.state != _state(status):
            self._findings.start(_state(status), self._conclude())
        await self._findings.finished()
        assert self._findings.value
        return self._findings.value

    async def ledger(self) -> tuple[Status, Ledger]:
        async with self._lock:
            status, logs = await self._level()
            return status, await asyncio.to_thread(logs.test.ledger)

    async def _conclude(self) -> Findings:
        async with self._lock:
            status, logs = await self._level()
            unfinished = await open_decks(self._store) if status.open_decks else []
            now, if_finished = await asyncio.to_thread(_results, logs.test, unfinished)
        return Findings(now, if_finished, _terms(status))

    async def _level(self) -> tuple[Status, Logs]:
        return await again_if_rewritten(self._advance)

    async def _advance(self) -> tuple[Status, Logs]:
        status = await self._store.status()
        # Logs that were rewritten, or whose folding was interrupted, must not be used again.
        logs, self._logs = self._logs or Logs(status.generation), None
        try:
            await logs.advance(self._store, status)
        except Unavailable as refusal:
            self._logs = None if isinstance(refusal, Rewritten) else logs
            raise
        self._logs = logs
        return status, logs


def _results(
    test: Comparison, unfinished: list[bytes]
) -> tuple[ComparisonResult, ComparisonResult]:
    now = test.result()
    if not unfinished:
        return now, now
    ahead = test.copy()
    for record in unfinished:
        ahead.settle(*unpack_deck(record))
    return now, ahead.result()


def _terms(status: Status) -> object:
    """A result from before a change in these is never given."""
    return status.generation, status.excluded, status.finished


def _state(status: Status) -> object:
    return _terms(status), status.touched


def _large(status: Status) -> bool:
    return status.views > FEW_VIEWS or status.decks + status.open_decks > FEW_DECKS
