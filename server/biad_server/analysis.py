"""Keeps an audit's fold level with Redis, and reads reports from it, off the event loop."""

import asyncio
from collections import defaultdict
from concurrent.futures import Executor
from typing import Any, NamedTuple

from biad_detector import Overturn, Report, overturn
from biad_server.fold import Fold
from biad_server.metrics import Metrics
from biad_server.status import Status
from biad_server.store import AuditStore, Records, Rewritten


class _Overturning(NamedTuple):
    fold: Fold
    open: int
    result: asyncio.Future[Overturn | None]


class Analysis:
    def __init__(self, store: AuditStore, metrics: Metrics, replays: Executor) -> None:
        self._store = store
        self._metrics = metrics
        self._replays = replays
        self._lock = asyncio.Lock()
        self._fold: Fold | None = None
        self._overturning: _Overturning | None = None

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
        async with self._lock:
            status, fold = await self._level()
            overturned = await self._overturn(fold, wait=complete)
            return status, await asyncio.to_thread(
                fold.detector.report,
                status.rating_totals(),
                fold.items.names,
                finished=bool(status.finished),
                overturn=overturned,
            )

    async def _overturn(self, fold: Fold, *, wait: bool) -> Overturn | None:
        if fold.detector.verdict() != "biased":
            return None
        latest = self._overturning
        if latest is None or (latest.fold, latest.open) != (fold, fold.open):
            if latest and not latest.result.done() and not wait:
                return None  # Rounds may close faster than they can be replayed.
            record = await asyncio.to_thread(fold.detector.record)
            result = asyncio.wrap_future(self._replays.submit(overturn, record))
            latest = self._overturning = _Overturning(fold, fold.open, result)
        return await asyncio.shield(latest.result) if wait or latest.result.done() else None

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
