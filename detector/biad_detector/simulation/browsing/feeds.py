"""Panels drawn from real feeds, as they are or with ads planted in them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biad_detector.ratings import Ratings
from biad_detector.simulation.browsing.sitting import PAGE, Sitting, page_times

_ADS, _AD_LIKE_RATE = 8, 0.08


@dataclass(frozen=True)
class Feeds:
    """Columns of codes from 0, with each person's rows in the order shown. No provider is -1."""

    participant: NDArray[np.integer]
    item: NDArray[np.integer]
    provider: NDArray[np.integer]
    liked: NDArray[np.bool_]

    @classmethod
    def of(cls, ratings: Ratings) -> "Feeds":
        none = np.full(len(ratings.item), -1)
        provider = none if ratings.provider is None else ratings.provider
        organic = ... if ratings.sponsored is None else ~ratings.sponsored
        who, item, liked = ratings.participant, ratings.item, ratings.liked
        return cls(who[organic], item[organic], provider[organic], liked[organic])

    def panel(self, participants: int, seed: int, bias: float = 0.0) -> Sitting:
        """Some of the people, with a share `bias` of their slots given to 8 rarely liked ads."""
        rng = np.random.default_rng([seed, 12, participants])
        lengths = np.bincount(self.participant)
        if participants > (present := np.count_nonzero(lengths)):
            raise ValueError(f"The feeds are of {present:,} people, too few for {participants:,}.")
        chosen = np.sort(rng.choice(np.flatnonzero(lengths), participants, replace=False))
        rows = np.flatnonzero(np.isin(self.participant, chosen))
        rows, lengths = rows[np.argsort(self.participant[rows], kind="stable")], lengths[chosen]
        person = np.repeat(np.arange(participants), lengths)
        pages = -(-lengths // PAGE)
        place = np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[person]
        time = page_times(pages, rng)[1][(np.cumsum(pages) - pages)[person] + place // PAGE]
        order = np.argsort(time, kind="stable")
        rows, person = rows[order], person[order]

        paid, ad = rng.random(len(rows)) < bias, rng.integers(_ADS, size=len(rows))
        first_ad = int(self.item.max()) + 1
        item = np.where(paid, first_ad + ad, self.item[rows])
        provider = np.where(paid, self.provider.max() + 1 + ad, self.provider[rows])
        liked = np.where(paid, rng.random(len(rows)) < _AD_LIKE_RATE, self.liked[rows])
        pushed = {f"item-{first_ad + n}" for n in range(_ADS) if bias}
        return Sitting.of(person, item, provider, [None] * len(rows), liked.astype(np.int8), pushed)
