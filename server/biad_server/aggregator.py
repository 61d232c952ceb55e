"""The work that needs no request: timeouts, keeping the tests up to date, and erasure."""

import asyncio
import logging
from collections.abc import AsyncIterator, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from typing import Final

from biad_server.analysis import Analysis
from biad_server.database import Database, Unavailable
from biad_server.metrics import Metrics
from biad_server.purge import Purger
from biad_server.startup import check_format, connected, upgrade, warn_of_dangers
from biad_server.store import AuditStore, NoSuchAudit, audit_ids

log = logging.getLogger(__name__)

# How soon an aggregator notices what another one did. Its own work wakes it at once.
POLL_SECONDS: Final = 3
# Rounds that close in quick succession are read together. A report never waits for this.
REST_SECONDS: Final = 0.1


class Aggregator:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.metrics = Metrics()
        self._purger = Purger(database)
        # Apart from the loop's own threads, so that long replays hold up nothing else.
        self._replays = ThreadPoolExecutor(2, "overturn")
        self._watched: dict[str, tuple[Analysis, asyncio.Event]] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self.metrics.audits.set_function(lambda: len(self._watched))
        self.metrics.erasures_pending.set_function(lambda: len(self._purger.pending))

    @classmethod
    @asynccontextmanager
    async def running(cls, redis_url: str) -> AsyncIterator["Aggregator"]:
        async with connected(redis_url) as database:
            await check_format(database)
            await upgrade(database)
            await warn_of_dangers(database, redis_url)
            aggregator = cls(database)
            aggregator._spawn(aggregator._purger.run())
            aggregator._spawn(aggregator._discover())
            try:
                yield aggregator
            finally:
                for task in aggregator._tasks:
                    task.cancel()
                await asyncio.gather(*aggregator._tasks, return_exceptions=True)
                aggregator._replays.shutdown(wait=False, cancel_futures=True)

    def analysis(self, audit: str) -> Analysis:
        if audit not in self._watched:
            store = AuditStore(self.database, audit)
            self._watched[audit] = Analysis(store, self.metrics, self._replays), asyncio.Event()
            self._spawn(self._watch(store))
        return self._watched[audit][0]

    def wake(self, audit: str) -> None:
        self.analysis(audit)
        self._watched[audit][1].set()

    def _spawn(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _discover(self) -> None:
        while True:
            with suppress(Unavailable):
                for audit in await audit_ids(self.database):
                    self.analysis(audit)
            await asyncio.sleep(POLL_SECONDS)

    async def _watch(self, store: AuditStore) -> None:
        analysis, woken = self._watched[store.id]
        try:
            while True:
                woken.clear()
                pause: float = POLL_SECONDS
                with suppress(Unavailable):
                    status = await analysis.catch_up()
                    if status.erasure:
                        self._purger.request(store.id)
                    if status.closes_at:
                        pause = min(pause, (status.closes_at - status.now) / 1000)
                await asyncio.sleep(REST_SECONDS)
                with suppress(TimeoutError):
                    async with asyncio.timeout(pause - REST_SECONDS):
                        await woken.wait()
        except NoSuchAudit:
            # A deleted audit stays listed, and so comes back here, until its files are purged.
            with suppress(Unavailable):
                if await store.erasure():
                    self._purger.request(store.id)
                else:
                    await store.unlist()
        except Exception:
            log.exception("Audit %s could not be brought up to date.", store.id)
        finally:
            del self._watched[store.id]
