"""A test double."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ._client import Client, Status
from ._events import Encoder, Id, Rating


class Impression(NamedTuple):
    participant: Id
    item: Id
    label: str | None = None
    sponsored: bool | None = None


class RecordingClient(Client):
    """Stands in for `Client` in tests: refuses the same arguments, and uses no disk or network.

    Calls are listed as they were made, with raw ids. `Client`'s own arguments are ignored.
    """

    def __init__(self, dsn: object = None, **options: object) -> None:
        self.impressions: list[Impression] = []
        self.ratings: list[Rating] = []
        self.withdrawals: list[Id] = []
        self._closed = False
        self._encoder = Encoder("")

    def shown(
        self, participant: Id, item: Id, *, label: str | None = None, sponsored: bool | None = None
    ) -> None:
        super().shown(participant, item, label=label, sponsored=sponsored)
        self.impressions.append(Impression(participant, item, label, sponsored))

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
        super().rate(participant, item, liked, label=label, sponsored=sponsored, invited=invited)
        self.ratings.append(Rating(participant, item, liked, label, sponsored, invited))

    def rate_many(self, ratings: Iterable[Rating]) -> None:
        history = list(ratings)
        super().rate_many(history)
        self.ratings.extend(Rating(*rating) for rating in history)

    def withdraw(self, participant: Id) -> None:
        self._check_open()
        self._encoder.withdrawal(participant)
        self.withdrawals.append(participant)

    def sync(self) -> None:
        pass

    def flush(self, timeout: float | None = 10.0) -> bool:
        return True

    async def aflush(self, timeout: float | None = 10.0) -> bool:
        return True

    def status(self) -> Status:
        return Status(pending=0, refused=0, error=None)

    def close(self, timeout: float | None = 5.0) -> None:
        self._closed = True

    def _take(self, records: bytes, past_limit: bool = False) -> None:
        self._check_open()
