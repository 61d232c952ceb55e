"""The persistence test: a bet that old, widely shown items are still shown, and still disliked.

Before a round, an item has N ratings of mean age a, with L likes where E were expected (the sum of
its raters' q; q and g are in `habits`). It gets C ratings in the round, and n is the mean size
of a round, taken as at least 30. Then

    k = odds((L + E/N) / (N + 1)) / odds(E/N)            how well it was liked; 1 is as expected
    b = 0.4 / g, held between 1 and 2
    w = b · clip((a − 3) / 5) · clip(2N / n) · min(0.8, 35/n, 2/C) · (1 if k < 0.45 else 0.3)

Each rating adds w times its log-likelihood ratio, where the odds of a like are odds(q) · 0.7 on an
honest site and odds(q) · min(k, 0.45) on a biased one. No item can add more than 4.5, and no bets
are made on a closed list. The sum loses min((t/200)², b/2) in round t, never falls below 0 (as in
Page's test), and fires at ln 100.

The constants were tuned on simulated sites, and the error rates are measured, not proved.
"""

import math

import numpy as np

from biad_detector.habits import Habits
from biad_detector.rounds import Floats, ItemCounts, Round, Sums

LOG_THRESHOLD = math.log(100)
_HONEST_ODDS = 0.7
_BIASED_ODDS = 0.45
# A site needs time to notice a flop, so an item's weight grows between these ages.
GRACE, _RIPE = 3, 8
# Every honest site has a few flops, which a large panel would prove beyond doubt. So evidence
# grows with the share of a panel that is affected, and not with its size.
_MAX_VOICES = 35
# On a small panel, chance makes up a good part of what any item seems to show.
_SMALLEST_PANEL, _MAX_VOICE = 30, 0.8
# An honest hit reaches everybody at once. An ad trickles out over many rounds.
_MAX_ITEM_VOICES = 2
# Bets on well-liked old items mostly lose, which offsets those won where all items linger alike.
_STAKE_ON_LIKED = 0.3
# A dislike tells little where likes are rarer than this, so stakes rise there, up to twofold.
_USUAL_LIKE_RATE = 0.4
# Under the threshold, so that one flop cannot convict a site.
_MAX_ITEM_EVIDENCE = 4.5
# A toll that rises with the round keeps small gains from adding up over a long audit.
_TOLL_ROUNDS, _MAX_TOLL = 200, 0.5
# Items a round. A survey's list is short enough for each participant to rate a fair part of it.
_LIST_LENGTH = 10
_LIST_STRAYS = 0.2  # The share of its items that may have a single rater.


def _odds(chance: Floats) -> Floats:
    return chance / (1 - chance)


class Persistence:
    def __init__(self) -> None:
        self.habits = Habits()
        self.counts = ItemCounts()
        self._item_evidence = Sums()
        self._items_rated_once = 0
        self.items_rated = 0
        self.log_evidence = 0.0
        self.fired_at: int | None = None

    @property
    def closed_list(self) -> bool:
        """Few items, hardly any of them personal: no site seems to be choosing."""
        short = self.items_rated <= _LIST_LENGTH * self.counts.rounds
        return short and self._items_rated_once <= _LIST_STRAYS * self.items_rated

    def update(self, round_: Round) -> Floats:
        """Take a round, and return what each of its ratings won, before the cap on its item."""
        counts, items = self.counts, round_.items
        like_rates = self.habits.like_rates(round_.participants)
        earlier = counts.ratings[items]
        age = counts.rounds + 1 - counts.round_sums[items] / np.maximum(earlier, 1)
        bets = np.flatnonzero((earlier > 0) & (age > GRACE) & (not self.closed_list))
        staked, ratings = items[bets], earlier[bets]
        expected = counts.expected[staked] / ratings
        appeal = _odds((counts.likes[staked] + expected) / (ratings + 1)) / _odds(expected)
        boost = min(max(_USUAL_LIKE_RATE / self.habits.panel_rate, 1), 2)

        self.habits.update(round_)
        counts.add(round_, like_rates)
        in_round = counts.ratings[items] - earlier
        self.items_rated += round(float(np.sum(1 / in_round[earlier == 0])))
        self._items_rated_once += int(np.count_nonzero(earlier + in_round == 1))
        self._items_rated_once -= round(float(np.sum(1 / in_round[earlier == 1])))

        panel, voices = max(_SMALLEST_PANEL, counts.total / counts.rounds), in_round[bets]
        stakes = (
            boost
            * np.minimum((age[bets] - GRACE) / (_RIPE - GRACE), 1)
            * np.minimum(2 * ratings / panel, 1)
            * np.minimum(_MAX_ITEM_VOICES / voices, min(_MAX_VOICES / panel, _MAX_VOICE))
            * np.where(appeal < _BIASED_ODDS, 1, _STAKE_ON_LIKED)
        )
        usual = _odds(like_rates[bets])
        honest, biased = usual * _HONEST_ODDS, usual * np.minimum(appeal, _BIASED_ODDS)
        ratios = np.where(round_.liked[bets], biased / honest, 1) * (1 + honest) / (1 + biased)
        won = np.zeros(len(items))
        won[bets] = stakes * np.log(ratios)

        before = self._item_evidence[staked]
        self._item_evidence.add(staked, won[bets])
        after = np.minimum(self._item_evidence[staked], _MAX_ITEM_EVIDENCE)
        self._item_evidence[staked] = np.maximum(after, 0)
        # Each of an item's ratings holds the item's whole gain.
        gain = float(np.sum((after - before) / voices))
        toll = min((counts.rounds / _TOLL_ROUNDS) ** 2, _MAX_TOLL * boost)
        self.log_evidence = max(0.0, self.log_evidence + gain - toll)
        if self.fired_at is None and self.log_evidence >= LOG_THRESHOLD:
            self.fired_at = counts.rounds
        return won
