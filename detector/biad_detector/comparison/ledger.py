"""What a verdict can be recomputed from: the closed decks and the candidates' totals."""

from collections import Counter
from collections.abc import Sequence

import msgspec
from msgspec.structs import replace

from biad_detector.comparison.answers import Answers
from biad_detector.comparison.candidates import Candidate
from biad_detector.comparison.cards import MARGIN, Card
from biad_detector.comparison.columns import Ids
from biad_detector.comparison.findings import conclude
from biad_detector.comparison.result import ComparisonResult, Names, named
from biad_detector.settings import InputError


class ClosedDeck(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    participant: str
    cards: list[Card]


class Ledger(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Decks are in the order in which they closed. A card names its item only if it was answered
    or is a candidate, and its provider only if that is a candidate."""

    impressions: int = 0
    candidates: list[Candidate] = []
    decks: list[ClosedDeck] = []
    excluded: list[str] = []

    def keys(self) -> set[str]:
        return {candidate.key for candidate in self.candidates}

    def named(self, names: Names) -> "Ledger":
        return replace(self, candidates=named(self.candidates, names))

    def result(self) -> ComparisonResult:
        """Raises InputError for a deck that the test could not have dealt."""
        answers = Answers(ids := Ids())
        for number, deck in enumerate(self.decks, 1):
            if fault := _fault(deck.cards):
                raise InputError(f"Deck {number} of the ledger cannot have been dealt: {fault}.")
            answers.add(deck.participant, deck.cards)
        candidates = sorted(self.candidates, key=lambda candidate: candidate.kind)
        items = ids.items.of(c.key for c in candidates if c.kind == "item")
        providers = ids.providers.of(c.key for c in candidates if c.kind == "provider")
        excluded = frozenset(self.excluded)
        return conclude(answers, candidates, items, providers, excluded, self.impressions)


def published(answers: Answers, candidates: Sequence[Candidate]) -> list[ClosedDeck]:
    public = {(candidate.kind, candidate.key) for candidate in candidates}

    def shown(card: Card) -> Card:
        item, provider = str(card.item), str(card.provider)
        return replace(
            card,
            item=item if card.liked is not None or ("item", item) in public else None,
            provider=provider if ("provider", provider) in public else None,
            surface=None if card.surface is None else str(card.surface),
        )

    return [ClosedDeck(str(d.participant), list(map(shown, d.cards))) for d in answers.decks]


def _fault(cards: Sequence[Card]) -> str | None:
    """What would void the guarantee: stakes that could lose more than everything, say."""
    if not all(
        isinstance(key, str | None) for c in cards for key in (c.item, c.provider, c.surface)
    ):
        return "an id is not text"
    suspects = [card for card in cards if card.stake]
    controls = {(card.pair, card.surface) for card in cards if not (card.picked or card.stake)}
    if any(card.pair is None or (card.pair, card.surface) not in controls for card in suspects):
        return "a card with a stake has no control from its surface"
    if len({card.pair for card in suspects}) < len(suspects):
        return "two cards with a stake share their controls"
    losses: Counter[int | None] = Counter()
    for card in suspects:
        losses[card.bet] += card.stake * (1 - MARGIN * card.baseline)  # type: ignore[assignment]
    worst = [*losses.values(), *(card.stake * MARGIN * card.baseline for card in suspects)]
    return "a stake is too high" if max(worst, default=0) >= 1 else None
