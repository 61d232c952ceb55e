"""An audit's closed rounds, folded into the detector. It can always be rebuilt from Redis."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from biad_detector import Detector
from biad_server import keys
from biad_server.status import Status
from biad_server.store import Records


class Codes(dict[bytes, int]):
    """Numbers pseudonyms as they come. `names` leads back from a number."""

    def __init__(self, name: Callable[[bytes], str]) -> None:
        self._name = name
        self.names: list[str] = []

    def __missing__(self, stored: bytes) -> int:
        self[stored] = code = len(self.names)
        self.names.append(self._name(stored))
        return code

    def of(self, column: Records) -> NDArray[np.int32]:
        return np.fromiter(map(self.__getitem__, column.tolist()), np.int32, len(column))


class Fold:
    def __init__(self, status: Status) -> None:
        self._past = status.past
        self._stamp = ""
        self._participants = Codes(keys.participant_pseudonym)
        self.items = Codes(keys.item_pseudonym)
        excluded = [self._participants[participant] for participant in status.excluded]
        self.detector = Detector(status.settings, excluded=excluded)
        self.open = 1
        self.rounds = 0

    def leads_to(self, status: Status) -> bool:
        """Whether Redis still has the rounds that were folded, and the same people in them."""
        return self._past == status.past and self._stamp == status.earlier_stamp

    def advance(self, rounds: Iterable[list[Records]], status: Status) -> None:
        """Take the rounds that closed between the fold's open round and that of `status`."""
        for pieces in rounds:
            participants = np.concatenate([self._participants.of(p["participant"]) for p in pieces])
            items = np.concatenate([self.items.of(p["item"]) for p in pieces])
            liked = np.concatenate([p["flags"] for p in pieces]) & keys.LIKED > 0
            if self.detector.update(participants, items, liked):
                self.rounds += 1
        self.open, self._stamp = status.open, status.stamp
