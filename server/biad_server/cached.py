"""A result that may take long to work out, kept with the state of the audit that it is for."""

import asyncio
import time
from collections.abc import Awaitable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cached(Generic[T]):
    """After each piece of work, the next is not `due` for `rest` times as long as that took."""

    def __init__(self, rest: float) -> None:
        self._rest = rest
        self.value: T | None = None  # From the latest work that has ended.
        self.state: object = None  # Of the latest work that has begun.
        self._work: asyncio.Task[None] | None = None
        self._rested_at = 0.0

    def due(self, state: object) -> bool:
        """Whether to start in the background."""
        idle = not self._work or self._work.done()
        return state != self.state and idle and time.monotonic() >= self._rested_at

    def start(self, state: object, work: Awaitable[T]) -> None:
        self.state, self._work = state, asyncio.create_task(self._keep(work))

    async def finished(self) -> None:
        while self._work and not self._work.done():
            await asyncio.shield(self._work)

    async def _keep(self, work: Awaitable[T]) -> None:
        began = time.monotonic()
        try:
            value = await work
        except BaseException:
            self.state = None
            raise
        if self._work is asyncio.current_task():
            self.value = value
            self._rested_at = time.monotonic() + self._rest * (time.monotonic() - began)
