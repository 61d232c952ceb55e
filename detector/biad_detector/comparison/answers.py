"""The closed decks, and their cards in columns."""

from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from biad_detector.comparison.candidates import Census
from biad_detector.comparison.cards import Card, log_factor
from biad_detector.comparison.columns import Ids, Key, Table
from biad_detector.comparison.evidence import LOG_CAP, Evidence
from biad_detector.rounds import Codes, Flags

# What one participant's answers can do to the estimates is bounded, well above two decks' worth.
ANSWERS, PROVIDER_ANSWERS = 100, 12


class Rows(NamedTuple):
    """One entry a card. A skipped card is not liked."""

    participant: Codes
    item: Codes
    provider: Codes
    surface: Codes
    picked: Codes
    liked: Codes
    skipped: Codes
    nth: Codes  # Among this participant's cards of its provider.

    def counted(self, census: Census, excluded: Codes) -> "Rows":
        """Without the excluded, and without anybody's further cards of one candidate provider."""
        over = (self.nth >= PROVIDER_ANSWERS) & (
            census.candidate(self.item, self.provider) >= len(census.items)
        )
        return self._where(~over).without(excluded)

    def without(self, participants: Codes) -> "Rows":
        return self._where(~np.isin(self.participant, participants))

    def _where(self, keep: Flags) -> "Rows":
        return self if keep.all() else Rows(*(column[keep] for column in self))


class Deck(NamedTuple):
    participant: Key
    cards: Sequence[Card]
    log_factor: float
    skipped: int
    pairs: int


class Answers:
    def __init__(self, ids: Ids) -> None:
        self.ids = ids
        self.decks: list[Deck] = []
        self.dealt: dict[Key, tuple[Card, ...]] = {}
        self._won: dict[Key, float] = {}
        self._table = Table(len(Rows._fields))
        # By who is excluded, with the number of decks that each has taken in.
        self._evidence: dict[frozenset[Key], tuple[Evidence, int]] = {}

    @property
    def rows(self) -> Rows:
        return Rows(*self._table.columns)

    def add(self, participant: Key, cards: Sequence[Card]) -> None:
        ids = self.ids
        skipped = sum(card.liked is None for card in cards)
        pairs = sum(card.stake > 0 for card in cards)
        self.decks.append(Deck(participant, cards, log_factor(cards), skipped, pairs))
        self._won[participant] = self._won.get(participant, 0) + self.decks[-1].log_factor
        earlier = self.dealt.get(participant, ())
        self.dealt[participant] = (*earlier, *cards)
        if len(earlier) >= ANSWERS:
            return
        met, nth = Counter(card.provider for card in earlier), []
        for card in cards:
            nth.append(met[card.provider])
            met[card.provider] += 1
        self._table.append(
            ids.participants.of([participant] * len(cards)),
            ids.items.of(card.item for card in cards),
            ids.providers.of(card.provider for card in cards),
            ids.surfaces.of(card.surface for card in cards),
            [card.picked for card in cards],
            [bool(card.liked) for card in cards],
            [card.liked is None for card in cards],
            nth,
        )

    def may_bet_on(self, participant: Key) -> bool:
        """Not on somebody who has won all that counts, or lost as much, or answered enough."""
        enough = len(self.dealt.get(participant, ())) >= ANSWERS
        return not enough and abs(self._won.get(participant, 0)) < LOG_CAP

    def evidence(self, excluded: frozenset[Key]) -> Evidence:
        evidence, taken = self._evidence.pop(excluded, (Evidence(), 0))
        decks = [deck for deck in self.decks[taken:] if deck.participant not in excluded]
        codes = self.ids.participants.of(deck.participant for deck in decks)
        for code, deck in zip(codes.tolist(), decks, strict=True):
            evidence.add(code, deck.log_factor)
        self._evidence = {who: kept for who, kept in self._evidence.items() if not who}
        self._evidence[excluded] = evidence, len(self.decks)
        return evidence

    def copy(self) -> "Answers":
        other = Answers(self.ids)
        other.decks, other.dealt, other._won = list(self.decks), dict(self.dealt), dict(self._won)
        other._table, other._evidence = deepcopy((self._table, self._evidence))
        return other
