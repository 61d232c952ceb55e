"""The closed decks, and their cards in columns."""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from biad_detector.comparison.cards import Card, factors
from biad_detector.comparison.columns import Ids, Key, Table
from biad_detector.comparison.evidence import Evidence
from biad_detector.rounds import Codes


class Rows(NamedTuple):
    """One entry a card. A skipped card is not liked."""

    participant: Codes
    item: Codes
    provider: Codes
    surface: Codes
    picked: Codes
    staked: Codes
    liked: Codes

    def without(self, participants: Codes) -> "Rows":
        if not len(participants):
            return self
        keep = ~np.isin(self.participant, participants)
        return Rows(*(column[keep] for column in self))


class Deck(NamedTuple):
    participant: Key
    cards: Sequence[Card]
    log_factor: float
    skipped: int


class Answers:
    def __init__(self, ids: Ids) -> None:
        self.ids = ids
        self.decks: list[Deck] = []
        self.dealt: dict[Key, tuple[Card, ...]] = {}
        self._table = Table(len(Rows._fields))
        # By who is excluded, with the number of decks that each has taken in.
        self._evidence: dict[frozenset[Key], tuple[Evidence, int]] = {}

    @property
    def rows(self) -> Rows:
        return Rows(*self._table.columns)

    def add(self, participant: Key, cards: Sequence[Card]) -> None:
        ids = self.ids
        skipped = sum(card.liked is None for card in cards)
        self.decks.append(Deck(participant, cards, sum(map(math.log, factors(cards))), skipped))
        self.dealt[participant] = (*self.dealt.get(participant, ()), *cards)
        self._table.append(
            ids.participants.of([participant] * len(cards)),
            ids.items.of(card.item for card in cards),
            ids.providers.of(card.provider for card in cards),
            ids.surfaces.of(card.surface for card in cards),
            [card.picked for card in cards],
            [card.stake > 0 for card in cards],
            [bool(card.liked) for card in cards],
        )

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
        other.decks, other.dealt = list(self.decks), dict(self.dealt)
        other._table, other._evidence = deepcopy((self._table, self._evidence))
        return other
