"""What a program calls."""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple, TypeVar

from ._dsn import Dsn
from ._errors import BiadError
from ._events import Encoder, Id, Rating
from ._records import frame
from ._sender import Sender
from ._spool import Spool, default_folder
from ._transport import Deadline, Transport

_Self = TypeVar("_Self", bound="Client")


class Status(NamedTuple):
    #: Events in the spool, whichever process took them.
    pending: int
    #: Events set aside in the spool's `refused.jsonl`.
    refused: int
    #: Why this client's last try at delivering failed, or None if it did not.
    error: str | None


class Client:
    """Sends one audit's events. Make one for the whole program; threads and forks may share it.

    An event is pseudonymised and in the spool when its call returns, and stays there until the
    aggregator acknowledges it. Only `flush`, `aflush` and `close` wait for the network.

    Args:
        dsn: The audit's address, token and key, from the dashboard or `biad create`.
        spool_dir: A local folder that outlives the process. Workers and audits may share it.
        max_spool_bytes: Past this, calls raise `SpoolFull`. The default holds millions of events.
        background: False starts no thread, and leaves delivery to `flush`, `close` and exit.
    """

    def __init__(
        self,
        dsn: str | Dsn,
        *,
        spool_dir: str | os.PathLike[str] | None = None,
        max_spool_bytes: int = 1 << 30,
        background: bool = True,
    ) -> None:
        dsn = dsn if isinstance(dsn, Dsn) else Dsn.parse(dsn)
        folder = os.path.abspath(os.path.expanduser(spool_dir or default_folder()))
        self._closed = False
        self._encoder = Encoder(dsn.key)
        # By audit alone, so that a client with a new token or address delivers what the old left.
        self._spool = Spool(os.path.join(folder, dsn.audit), max_spool_bytes)
        self._sender = Sender(self._spool, Transport(dsn), background=background)
        weakref.finalize(self, self._sender.retire)

    def shown(
        self, participant: Id, item: Id, *, label: str | None = None, sponsored: bool | None = None
    ) -> None:
        """Record an impression. `sponsored` says whether the site labels the item as an ad."""
        self._take(frame(self._encoder.impression(participant, item, label, sponsored)))

    def rate(
        self,
        participant: Id,
        item: Id,
        liked: bool,
        *,
        label: str | None = None,
        sponsored: bool | None = None,
        invited: bool = False,
    ) -> None:
        """Record a rating. `invited` says that the participant did not pick the item to rate."""
        self._take(frame(self._encoder.rating(participant, item, liked, label, sponsored, invited)))

    def rate_many(self, ratings: Iterable[Rating]) -> None:
        """Record a history, oldest first. No round closes before the last rating has arrived.

        After an error, earlier ratings may have been taken. Call it again with the whole history:
        repeats change nothing.
        """
        entries = self._encoder.history(ratings)
        while records := b"".join(map(frame, islice(entries, 500))):
            self._take(records)

    def withdraw(self, participant: Id) -> None:
        """Erase a participant for good: from the spool now, and from the audit on delivery."""
        self._take(frame(self._encoder.withdrawal(participant)), past_limit=True)
        self._spool.forget(self._encoder.participant(participant))
        self._spool.sync()

    def sync(self) -> None:
        """Wait until what this client took would survive a power cut as well as a crash."""
        self._spool.sync()

    def flush(self, timeout: float | None = 10.0) -> bool:
        """Deliver the spool, and say whether all of it was acknowledged within `timeout` seconds.

        False also if an event was refused since the last flush. `status` tells which it was.
        """
        return self._sender.flush(Deadline(timeout))

    async def aflush(self, timeout: float | None = 10.0) -> bool:
        """`flush` without blocking the event loop."""
        import asyncio  # slow to import, and a caller of this has done so already

        deadline = Deadline(timeout)
        try:
            return await asyncio.to_thread(self._sender.flush, deadline)
        finally:
            deadline.cancel()

    def status(self) -> Status:
        """Reads the whole spool, so it takes longer when much is waiting."""
        with self._spool.errors():
            return Status(self._spool.pending(), self._spool.refused(), self._sender.error)

    def close(self, timeout: float | None = 5.0) -> None:
        """Flush and stop. What is not delivered in time waits for the spool's next client."""
        if not self._closed:
            self._closed = True
            self._sender.close(Deadline(timeout))

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_open(self) -> None:
        if self._closed:
            raise BiadError("This client is closed. Make a new Client to record more events.")

    def _take(self, records: bytes, past_limit: bool = False) -> None:
        self._check_open()
        self._spool.append(records, past_limit)
        self._sender.notify()
