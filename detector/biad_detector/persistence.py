"""The persistence test: a bet that heavily shown, disliked items keep being shown and disliked.

For an item as it stood LAG rounds before this round began, with N ratings, L likes and E likes
expected (g and q are in `habits`):

    hot if N ≥ max(5, all ratings by then / f)
    k = odds((L + 4gρ) / (N + 4)) / odds((E + 4g) / (N + 4))

Each rating of a hot item multiplies the evidence by its likelihood ratio, where the odds of a like
are odds(q)·ρ for an honest site and odds(q)·min(k, ρ) for a biased one. It fires at 1/α.
"""

import math
from collections import deque

import numpy as np

from biad_detector.rounds import Floats, ItemCounts, Round, Sums

RHO = 0.6
LAG = 8
ALPHA = 0.01
LOG_THRESHOLD = math.log(1 / ALPHA)


def _odds(chance: Floats) -> Floats:
    return chance / (1 - chance)


class Persistence:
    def __init__(self, effective_items: float) -> None:
        self._effective_items = effective_items
        self._recent: deque[tuple[Round, Floats]] = deque()
        self._earlier = ItemCounts()
        self._rounds = 0
        self.log_evidence = 0.0
        self.contributions = Sums()
        self.fired_at: int | None = None

    def update(self, round_: Round, like_rates: Floats, panel_rate: float) -> float:
        earlier, items = self._earlier, round_.items
        n = earlier.ratings[items]
        hot = n >= max(5, earlier.total / self._effective_items)
        k = _odds((earlier.likes[items] + 4 * panel_rate * RHO) / (n + 4)) / _odds(
            (earlier.expected[items] + 4 * panel_rate) / (n + 4)
        )
        honest = _odds(like_rates) * RHO
        biased = _odds(like_rates) * np.minimum(k, RHO)
        gains = hot * (round_.liked * np.log(biased / honest) + np.log((1 + honest) / (1 + biased)))

        self._rounds += 1
        self.log_evidence += float(gains.sum())
        self.contributions.add(round_.participants, gains)
        if self.fired_at is None and self.log_evidence >= LOG_THRESHOLD:
            self.fired_at = self._rounds
        self._recent.append((round_, like_rates))
        if len(self._recent) > LAG:
            earlier.add(*self._recent.popleft())
        return self.log_evidence
