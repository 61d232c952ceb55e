"""A deck: the most promising candidates that a participant was shown, and random cards.

Thumbs that were given on the page play no part in it.
"""

from itertools import islice

import numpy as np
from msgspec.structs import replace

from biad_detector.comparison.candidates import Census
from biad_detector.comparison.cards import MARGIN, Card
from biad_detector.comparison.columns import Ids
from biad_detector.comparison.estimates import Estimates
from biad_detector.comparison.impressions import Shown
from biad_detector.rounds import Codes, Flags, Floats

PICKED = 0.6  # The share of a deck that goes to candidates.
# A provider gets cards in proportion to its share: eight, the most, from a tenth of impressions.
CARD_SHARE, PROVIDER_CARDS = 0.0125, 8
# Suspects make poor controls. But with more than this share left out, a site's worse half would be
# measured against its better half.
SET_ASIDE = 0.25
KELLY = 0.75  # Of the stake that would be best if the estimates were right.
MAX_LOSS = 0.9  # No answer takes more from a factor, so that the evidence can recover.


class Dealer:
    """Cards are places in `shown`, which is in random order.

    `spent` marks those whose provider this participant has been bet on for already. Somebody who
    hates a whole brand would lose that bet again, which is no further evidence.
    """

    def __init__(self, shown: Shown, spent: Flags, census: Census, estimates: Estimates) -> None:
        self._shown, self._census, self._estimates = shown, census, estimates
        self._candidate = census.candidate(shown.item, shown.provider)
        self._suspected = np.r_[(estimates.ratio < MARGIN) & census.open, False][self._candidate]
        self._spent = spent & self._suspected

    def deal(self, count: int, ids: Ids, rng: np.random.Generator) -> list[Card]:
        """The first `count` cards are the deck. As many further ones follow, if there are any."""
        ranked = self._ranked(rng)
        picked = ranked[: round(PICKED * count)]
        staked = picked[self._suspected[picked]]
        pool = rng.permutation(np.setdiff1d(self._random(), staked))
        controls = self._controls(staked, pool, count - len(picked))
        staked = staked[np.isin(self._shown.surface[staked], self._shown.surface[controls])]
        baselines = self._estimates.baselines[self._shown.surface].round(4)
        bets, stakes = self._stakes(staked, controls, baselines[staked])

        roles: dict[int, Card] = {}
        for place, bet, stake in zip(staked.tolist(), bets.tolist(), stakes.tolist(), strict=True):
            roles[place] = Card(picked=True, bet=bet, stake=stake, baseline=baselines[place].item())
        for place in controls.tolist():
            roles[place] = Card(control=True, baseline=baselines[place].item())
        # Random cards are set aside first, as what is left after the picking is no random draw.
        _fill(roles, pool, count - len(picked) + len(staked), Card())
        _fill(roles, ranked[~self._suspected[ranked]], count, Card(picked=True))
        _fill(roles, pool, 2 * count, Card())
        _fill(roles, np.flatnonzero(self._suspected), count, Card(picked=True))

        item, provider, surface = (column[list(roles)] for column in self._shown)
        keys = (ids.items.keys(item), ids.providers.keys(provider), ids.surfaces.keys(surface))
        return [
            replace(role, item=item, provider=provider, surface=surface)
            for role, item, provider, surface in zip(roles.values(), *keys, strict=True)
        ]

    def _ranked(self, rng: np.random.Generator) -> Codes:
        """The candidates' cards, those with most to tell about the most impressions first."""
        census, candidate, estimates = self._census, self._candidate, self._estimates
        surface = self._shown.surface
        allowed = np.clip(census.own // CARD_SHARE, 1, PROVIDER_CARDS) * census.open
        promise = estimates.gain * np.sqrt(census.own)
        # An unsuspected candidate is tried as often as it is likely to be pushed. Otherwise decks
        # that are open at once would all use up the same ads, with no stake on them.
        tried = rng.random(len(promise)) < estimates.chance_below_margin
        promise[~tried & (estimates.ratio >= MARGIN)] /= 1000
        places = np.flatnonzero((candidate >= 0) & ~self._spent)
        # A provider's cards come mostly from surfaces where much is liked, as a dislike says more.
        lots = rng.exponential(size=len(places)) / estimates.baselines[surface[places]] ** 2
        places = places[np.lexsort((lots, candidate[places], -promise[candidate[places]]))]
        _, first, which = np.unique(candidate[places], return_index=True, return_inverse=True)
        nth = np.arange(len(places)) - first[which]
        return places[nth < allowed[candidate[places]]]

    def _random(self) -> Codes:
        """What random cards are drawn from: all but the least liked candidates."""
        ratio, own = self._estimates.ratio, self._census.own
        order = np.argsort(ratio, kind="stable")
        order = order[(ratio[order] < MARGIN) & self._census.open[order]]
        return np.flatnonzero(~np.isin(self._candidate, order[np.cumsum(own[order]) <= SET_ASIDE]))

    def _controls(self, staked: Codes, pool: Codes, count: int) -> Codes:
        """One for each surface with a stake, and the rest in proportion to its edge."""
        surface, baselines = self._shown.surface, self._estimates.baselines
        gaps = MARGIN - self._estimates.ratio[self._candidate[staked]]
        edges = np.bincount(surface[staked], gaps, len(baselines)) * baselines
        pool = pool[edges[surface[pool]] > 0]
        drawn = np.zeros(len(pool))
        for code in np.flatnonzero(edges):
            drawn[surface[pool] == code] = np.arange(np.count_nonzero(surface[pool] == code))
        return pool[np.argsort(drawn / edges[surface[pool]], kind="stable")[:count]]

    def _stakes(self, staked: Codes, controls: Codes, b: Floats) -> tuple[Codes, Floats]:
        """Each card's bet, and Kelly's stake to second order: covariance⁻¹ · edge."""
        item, provider, surface = (column[staked] for column in self._shown)
        bets = np.unique(np.where(provider > 0, provider, -item), return_inverse=True)[1]
        same_bet, same_surface = bets[:, None] == bets, surface[:, None] == surface
        sharing = (surface[:, None] == self._shown.surface[controls]).sum(axis=1)
        candidate = self._candidate[staked]
        ratio, variance = self._estimates.ratio[candidate], self._estimates.variance[candidate]
        edge = (MARGIN - ratio) * b
        spread = np.sqrt(edge**2 + variance * b**2)
        covariance = (
            np.diag(ratio * b * (1 - ratio * b) + 1e-9)
            + same_bet * np.outer(spread, spread)
            + same_surface * MARGIN**2 * b * (1 - b) / sharing
        )
        stakes = KELLY * np.maximum(np.linalg.solve(covariance, edge), 0)
        stakes /= np.maximum(1, same_bet @ (stakes * (1 - MARGIN * b)) / MAX_LOSS)
        stakes /= np.maximum(1, same_surface @ stakes * MARGIN * b / sharing / MAX_LOSS)
        return bets, np.floor(1e4 * stakes) / 1e4


def _fill(roles: dict[int, Card], places: Codes, size: int, role: Card) -> None:
    free = (place for place in places.tolist() if place not in roles)
    roles.update(dict.fromkeys(islice(free, max(0, size - len(roles))), role))
