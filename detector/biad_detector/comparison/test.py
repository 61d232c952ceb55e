"""The comparison test as one object, for the server, files and the simulator."""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from copy import copy

import numpy as np
from msgspec.structs import replace

from biad_detector.comparison.answers import Answers
from biad_detector.comparison.candidates import Candidate, Census, Count
from biad_detector.comparison.cards import Card
from biad_detector.comparison.columns import Ids, Key, Numbering
from biad_detector.comparison.dealing import Dealer
from biad_detector.comparison.estimates import Estimates
from biad_detector.comparison.findings import conclude
from biad_detector.comparison.impressions import Impressions, Shown
from biad_detector.comparison.ledger import Ledger, publish
from biad_detector.comparison.result import ComparisonResult
from biad_detector.settings import InputError

# Dealing counts the candidates afresh once impressions have grown by a twentieth.
_STALE = 1.05


class Comparison:
    """Tell it what each participant was `shown`, `deal` them decks, and `rate` the cards.

    Ids are any hashable values. Providers in `watch` are candidates whatever their share, and are
    suspected sooner. Participants in `excluded` count for nothing.

    >>> test = Comparison(seed=0)
    >>> test.shown("ann", "kettle", provider="Acme", surface="home")
    >>> test.deal("ann")
    ['kettle']
    >>> test.rate("ann", "kettle", liked=False)
    >>> test.result().decks
    1

    The server keeps thumbs and open decks in Redis, and takes the same steps by itself: `add`,
    `draw` and `settle`.
    """

    def __init__(self, seed: int = 0, *, watch: Iterable[Key] = ()) -> None:
        self.watch: Collection[Key] = set(watch)
        self.excluded: Collection[Key] = set()
        self._rng = np.random.default_rng(seed)
        self._ids = Ids()
        self._impressions = Impressions(self._ids)
        self._answers = Answers(self._ids)
        self._thumbs: dict[Key, dict[Key, bool | None]] = {}
        self._open: dict[Key, list[Card]] = {}
        self._counted: tuple[object, Count] | None = None
        self._totals: tuple[Census, list[Candidate]] | None = None

    def shown(
        self, participant: Key, item: Key, provider: Key = None, surface: Key = None, times: int = 1
    ) -> None:
        """`times` counts the page views so far on which the participant saw the item."""
        self._impressions.shown(participant, item, provider, surface, _counted("times", times))

    def deal(self, participant: Key, count: int = 20) -> list[Key]:
        """The unanswered cards of the participant's open deck, which is dealt if there is none."""
        thumbs = self._thumbs.setdefault(participant, {})
        if participant not in self._open:
            self._open[participant] = self.draw(
                participant, _counted("count", count), rated=thumbs, rng=self._rng
            )
        return self._waiting(participant)

    def rate(self, participant: Key, item: Key, liked: bool) -> None:
        """A first answer stands. One that answers no card is a thumb given on the page."""
        self._thumbs.setdefault(participant, {}).setdefault(item, bool(liked))
        self._waiting(participant)

    def skip(self, participant: Key, item: Key) -> None:
        if item in self._waiting(participant):
            self._thumbs[participant][item] = None
            self._waiting(participant)

    def finish(self) -> None:
        """Close the open decks."""
        for participant in list(self._open):
            self._close(participant)

    def result(self) -> ComparisonResult:
        census, totals = self._exact()
        return conclude(self._answers, totals, census, frozenset(self.excluded))

    def ledger(self) -> Ledger:
        census, totals = self._exact()
        return publish(self._answers, totals, census, self.excluded)

    def add(
        self,
        participants: Iterable[Key],
        items: Iterable[Key],
        providers: Iterable[Key],
        surfaces: Iterable[Key],
        views: Iterable[int],
    ) -> None:
        """Impressions in columns. `views` is the rise in `times`. Less than 0 takes it back."""
        self._impressions.add(participants, items, providers, surfaces, views)

    def draw(
        self,
        participant: Key,
        count: int,
        *,
        rated: Container[Key],
        among: Iterable[Key] | None = None,
        rng: np.random.Generator,
    ) -> list[Card]:
        """A new deck, from the participant's items that are `among` those given, if any are.

        Items that are `rated` are drawn like any others, and their thumbs are their answers.
        Further cards make up for them, so that `count` are left to ask.
        """
        ids, shown = self._ids, self._impressions.of(participant)
        earlier = self._answers.dealt.get(participant, ())
        free = ~np.isin(shown.item, ids.items.of(card.item for card in earlier))
        if among is not None:
            free &= np.isin(shown.item, ids.items.known(among))
        order = rng.permutation(np.flatnonzero(free))
        shown = Shown(*(column[order] for column in shown))
        bet_on = ids.providers.of(c.provider for c in earlier if c.stake and c.provider is not None)
        census = self._count(_STALE).census
        rows = self._answers.rows.counted(census, ids.participants.known(self.excluded))
        estimates = Estimates(rows, census, len(ids.surfaces))
        dealer = Dealer(shown, np.isin(shown.provider, bet_on), census, estimates)
        deck = dealer.deal(count, ids, rng)
        if not self._answers.may_bet_on(participant):
            deck = [replace(card, stake=0.0) for card in deck]
        if sum(card.item not in rated for card in deck) < count:
            # Nearly all has a thumb. What has none is no random draw, so it counts as picked.
            drawn = {card.item for card in deck}
            keys = zip(
                *map(Numbering.keys, (ids.items, ids.providers, ids.surfaces), shown), strict=True
            )
            rest = (Card(item, provider, surface, picked=True) for item, provider, surface in keys)
            deck += [card for card in rest if card.item not in rated and card.item not in drawn]
        to_ask = np.cumsum([card.item not in rated for card in deck])
        size = min(len(deck), int(np.searchsorted(to_ask, count)) + 1)
        return [deck[place] for place in rng.permutation(size)]

    def settle(
        self, participant: Key, cards: Sequence[Card], answers: Mapping[Key, bool | None]
    ) -> None:
        """Take a closed deck. A card without an answer was skipped."""
        if cards:
            self._answers.add(participant, [replace(c, liked=answers.get(c.item)) for c in cards])

    def copy(self) -> "Comparison":
        """One that can settle decks by itself. The two share their impressions."""
        other = copy(self)
        other._answers, other._open = self._answers.copy(), dict(self._open)
        other._thumbs = {who: dict(thumbs) for who, thumbs in self._thumbs.items()}
        return other

    def _waiting(self, participant: Key) -> list[Key]:
        """Closes the deck if no card is left."""
        if participant not in self._open:
            return []
        thumbs = self._thumbs[participant]
        waiting = [card.item for card in self._open[participant] if card.item not in thumbs]
        if not waiting:
            self._close(participant)
        return waiting

    def _close(self, participant: Key) -> None:
        self.settle(participant, self._open.pop(participant), self._thumbs[participant])

    def _count(self, growth: float) -> Count:
        table, ids = self._impressions.table, self._ids
        watched, excluded = ids.providers.known(self.watch), ids.participants.known(self.excluded)
        terms = (set(watched.tolist()), set(excluded.tolist()))
        known = self._counted
        if not known or known[0] != terms or table.rows > growth * known[1].rows:
            self._counted = known = terms, Count(table, ids, watched, excluded)
        return known[1]

    def _exact(self) -> tuple[Census, list[Candidate]]:
        count = self._count(1)
        if not self._totals or self._totals[0] is not count.census:
            self._totals = count.census, count.totals()
        return self._totals


def _counted(name: str, number: object) -> int:
    if not isinstance(number, int | np.integer) or not 1 <= number <= 10**9:
        raise InputError(f"`{name}` must be a whole number from 1, not {number!r:.40}.")
    return int(number)
