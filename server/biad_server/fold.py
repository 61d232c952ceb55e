"""An audit's closed rounds, folded into the detector. It can always be rebuilt from Redis."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from biad_detector import Detector
from biad_detector.rounds import Round
from biad_server import keys
from biad_server.cached import Cached
from biad_server.status import Status
from biad_server.store import Records


class Codes(Sequence[str]):
    """Numbers pseudonyms as they come, and spells out the few that a report asks for."""

    def __init__(self, spell: Callable[[bytes], str]) -> None:
        self._spell = spell
        self._codes: dict[bytes, int] = {}
        self._stored: list[bytes] = []

    def __len__(self) -> int:
        return len(self._stored)

    def __getitem__(self, code: Any) -> Any:
        return self._spell(self._stored[code])

    def of(self, pseudonyms: Iterable[bytes]) -> NDArray[np.int32]:
        known = self._codes
        codes = [known.setdefault(pseudonym, len(known)) for pseudonym in pseudonyms]
        self._stored += reversed(list(islice(reversed(known), len(known) - len(self._stored))))
        return np.array(codes, np.int32)


class Fold:
    def __init__(self, status: Status) -> None:
        self._past = status.past
        self._stamp = ""
        self._participants = Codes(keys.participant_pseudonym)
        self.items = Codes(keys.item_pseudonym)
        self.detector = Detector(
            status.settings, excluded=self._participants.of(status.excluded_raters)
        )
        self.open = 1
        self.rounds = 0
        # The detector if the audit finished now. It may take a tenth of the time from ingest.
        self.ahead: Cached[Detector] = Cached(rest=10)

    def leads_to(self, status: Status) -> bool:
        """Whether Redis still has the rounds that were folded, and the same people in them."""
        return self._past == status.past and self._stamp == status.earlier_stamp

    def advance(self, rounds: Iterable[list[Records]], status: Status) -> None:
        """Take the rounds that closed between the fold's open round and that of `status`."""
        for round_ in map(self._coded, rounds):
            if self.detector.update(*round_):
                self.rounds += 1
        self.detector.verdict()  # The first `biased` takes a replay, which no report should await.
        self.open, self._stamp = status.open, status.stamp

    def fork(self, rounds: Iterable[list[Records]]) -> Callable[[], Detector]:
        """The work of testing the open `rounds` too. It shares nothing with the fold."""
        detector, coded = self.detector.copy(), list(map(self._coded, rounds))

        def work() -> Detector:
            for round_ in coded:
                detector.update(*round_)
            detector.verdict()
            return detector

        return work

    def _coded(self, pieces: list[Records]) -> Round:
        records = np.concatenate(pieces)
        return Round(
            self._participants.of(records["participant"].tolist()),
            self.items.of(records["item"].tolist()),
            records["flags"] & keys.LIKED > 0,
        )
