"""The evidence: the product of all decks' factors, with what anybody can add to it bounded.

Each participant's product counts for at most 10, and the two highest are left out. That only ever
lowers the evidence, so by Ville's inequality it reaches 100 in at most 1 % of audits in which the
margin holds. It then does so without any two people, and takes the answers of at least four.
"""

import math

import numpy as np

from biad_detector.rounds import Codes, Floats

LOG_THRESHOLD = math.log(100)
LOG_CAP = math.log(10)
LEFT_OUT = 2


class Evidence:
    def __init__(self) -> None:
        self._won: Floats = np.zeros(LEFT_OUT)
        self.history: list[float] = []
        self.highest = 0.0
        self._at_highest = self._won.copy()

    def add(self, participant: int, log_factor: float) -> None:
        if participant >= len(self._won):
            self._won = np.pad(self._won, (0, participant + 1))
        self._won[participant] += log_factor
        counted = np.minimum(self._won, LOG_CAP)
        left_out = np.maximum(np.partition(counted, -LEFT_OUT)[-LEFT_OUT:], 0)
        self.history.append(float(counted.sum() - left_out.sum()))
        if self.history[-1] > self.highest:
            self.highest = self.history[-1]
            self._at_highest = counted

    @property
    def carried_by(self) -> int:
        """How many had added so much that the rest stayed under 100, when it was highest."""
        rest = np.cumsum(np.sort(self._at_highest))
        return int(np.count_nonzero(rest >= LOG_THRESHOLD))

    def ranking(self) -> Codes:
        """Those who have added to the evidence, the most first."""
        return np.argsort(-self._won, kind="stable")[: np.count_nonzero(self._won > 0)]
