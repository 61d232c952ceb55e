"""Keeps an audit's fold level with Redis, and reads reports from it, off the event loop."""

import asyncio
from collections import defaultdict
from concurrent.futures import Executor
from typing import Any

from biad_detector import Overturn, Report, overturn
from biad_server.fold import Fold
from biad_server.metrics import Metrics
from biad_server.status import Status
from biad_server.store import AuditStore, Records, Rewritten

Replays = asyncio.Future[Overturn | None]


class Analysis:
    def __init__(self, store: AuditStore, metrics: Metrics, executor: Executor) -> None:
        self._store = store
        self._metrics = metrics
        self._executor = executor
        self._lock = asyncio.Lock()
        self._fold: Fold | None = None
        self._replays: Replays | None = None
        self._replayed: object = None

    async def catch_up(self) -> Status:
        async with self._lock:
            return (await self._level())[0]

    async def summary(self) -> dict[str, Any]:
        async with self._lock:
            status, fold = await self._level()
            totals = status.rating_totals()
            return {
                **status.describe(),
                "verdict": fold.detector.verdict(finished=bool(status.finished)),
                "participants": totals.participants,
                "ratings": totals.ratings,
                "rounds": fold.rounds,
            }

    async def report(self, *, complete: bool) -> tuple[Status, Report]:
        """Only a `complete` report waits for the replays that `overturn` takes."""
        if complete:
            # Waiting outside the lock lets others read meanwhile. The wait inside it is only
            # repeated if a round closed in between.
            async with self._lock:
                replays = await self._overturn(*await self._level(), needed=True)
            if replays:
                await asyncio.shield(replays)
        async with self._lock:
            status, fold = await self._level()
            replays = await self._overturn(status, fold, needed=complete)
            ready = replays and (complete or replays.done())
            return status, await asyncio.to_thread(
                fold.detector.report,
                status.rating_totals(),
                fold.items,
                finished=bool(status.finished),
                overturn=await asyncio.shield(replays) if replays and ready else None,
            )

    async def _overturn(self, status: Status, fold: Fold, *, needed: bool) -> Replays | None:
        """The replays for this state of the audit, started if they have not been."""
        if fold.detector.verdict() != "biased":
            return None
        state = (status.past, status.stamp)
        if state != self._replayed:
            if self._replays and not self._replays.done() and not needed:
                return None  # Rounds may close faster than they can be replayed.
            record = await asyncio.to_thread(fold.detector.record)
            self._replays = asyncio.wrap_future(self._executor.submit(overturn, record))
            self._replayed = state
        return self._replays

    async def _level(self) -> tuple[Status, Fold]:
        while True:
            try:
                return await self._advance()
            except Rewritten:
                continue

    async def _advance(self) -> tuple[Status, Fold]:
        fold = self._fold
        status = await self._store.status(fold.open if fold else 1)
        if fold is None or not fold.leads_to(status):
            fold = Fold(status)
        if fold.open < status.open:
            with self._metrics.fold_seconds.time():
                rounds: dict[int, list[Records]] = defaultdict(list)
                async for number, piece in self._store.records(
                    status.generation, fold.open, status.open
                ):
                    rounds[number].append(piece)
                # If this is interrupted, a half-advanced fold must not be used again.
                self._fold = None
                await asyncio.to_thread(fold.advance, rounds.values(), status)
            self._metrics.rounds_folded.inc(len(rounds))
        self._fold = fold
        return status, fold
