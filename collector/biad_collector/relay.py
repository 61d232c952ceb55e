"""An audit's way to the aggregator: the SDK, with one fsync for all requests that wait."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import biad_sdk
from biad_sdk import BiadError, Dsn
from biad_web import Refusal


class Relay:
    def __init__(self, dsn: Dsn, spool_dir: Path) -> None:
        self.client = biad_sdk.Client(str(dsn), spool_dir=spool_dir)
        self._syncing = asyncio.Lock()
        self._asked = 0
        self._synced = 0

    async def sync(self) -> None:
        """Return once all that the client has taken so far is on disk."""
        self._asked += 1
        turn = self._asked
        async with self._syncing:
            if self._synced < turn:
                covered = self._asked
                with spooling():
                    await asyncio.to_thread(self.client.sync)
                self._synced = covered

    async def deliver(self, timeout: float) -> bool:
        with spooling():
            return await self.client.aflush(timeout)

    async def close(self) -> None:
        await asyncio.to_thread(self.client.close)


@contextmanager
def spooling() -> Iterator[None]:
    """Turn a full disk or spool into an answer that makes the sender keep its events."""
    try:
        yield
    except BiadError:
        # The cause names a path, so only the organiser is told it.
        message = "The collector cannot store events just now. Send them again later."
        raise Refusal(503, "unavailable", message, retry_after=30) from None
