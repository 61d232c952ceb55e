"""What closed decks say of each candidate: how well it is liked beside its surface's controls.

A candidate is liked r times as often as controls. Before any answer, r is taken to be near 1.1,
except for a tenth of the candidates, for which it is anywhere under the margin. That prior is then
learned from all candidates. Estimates only steer the dealing and name the suspects: the evidence
is valid however wrong they are.
"""

import numpy as np

from biad_detector.comparison.answers import Rows
from biad_detector.comparison.cards import MARGIN
from biad_detector.rounds import Codes, Flags, Floats

RATIOS = np.arange(0.05, 2, 0.1)
TYPICAL, SPREAD = 1.1, 0.3  # Widely shown items are liked a little more than the rest.
PUSHED = 0.1
PRIOR_WEIGHT = 20  # The prior counts for as much as this many candidates.
SURFACE_PRIOR = 4  # A surface starts from the like rate of all controls, worth this many answers.
CLUSTER = 0.0


class Estimates:
    def __init__(self, rows: Rows, candidate: Codes, watched: Flags, surfaces: int) -> None:
        random = rows.picked == 0
        likes = np.bincount(rows.surface, rows.liked * random, surfaces)
        answers = np.bincount(rows.surface, random, surfaces)
        self.overall = (likes.sum() + 1) / (answers.sum() + 2)
        self.baselines: Floats = (likes + SURFACE_PRIOR * self.overall) / (answers + SURFACE_PRIOR)

        self.answers, self.likes, expected = (
            np.bincount(candidate + 1, weights, len(watched) + 1)[1:]
            for weights in (None, rows.liked, self.baselines[rows.surface])
        )
        self.rates: Floats = np.minimum(
            np.outer(expected / np.maximum(self.answers, 1), RATIOS), 0.98
        )
        rates = np.maximum(self.rates, 1e-9)
        log = self.likes[:, None] * np.log(rates)
        log += (self.answers - self.likes)[:, None] * np.log1p(-rates)
        likelihood = np.exp(log - log.max(axis=1, keepdims=True))

        prior = start = _prior(PUSHED)
        answered = likelihood[self.answers > 0]
        for _ in range(10):
            counts = prior * ((1 / (answered @ prior)) @ answered)
            prior = (counts + PRIOR_WEIGHT * start) / (len(answered) + PRIOR_WEIGHT)
        weights = likelihood * np.where(watched[:, None], _prior(0.5), prior)
        self.posterior: Floats = weights / weights.sum(axis=1, keepdims=True)


def _prior(pushed: float) -> Floats:
    usual, low = np.exp(-(((RATIOS - TYPICAL) / SPREAD) ** 2) / 2), RATIOS < MARGIN - 0.2
    prior: Floats = (1 - pushed) * usual / usual.sum() + pushed * low / low.sum()
    return prior
