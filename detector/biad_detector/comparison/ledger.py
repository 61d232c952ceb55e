"""What a verdict can be recomputed from: the closed decks and the candidates' totals."""

from collections.abc import Iterable, Sequence

import msgspec
import numpy as np
from msgspec.structs import replace

from biad_detector.comparison.answers import Answers
from biad_detector.comparison.candidates import Candidate, Census, Share
from biad_detector.comparison.cards import Card, factors
from biad_detector.comparison.columns import Ids, Key, as_text
from biad_detector.comparison.findings import conclude
from biad_detector.comparison.result import ComparisonResult, Names, named
from biad_detector.settings import InputError


class ClosedDeck(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    participant: str
    cards: list[Card]


class Ledger(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Decks are in the order in which they closed. A card names its item only if it was answered
    or is a candidate, and its provider only if that is a candidate. `surfaces` has the share of
    each surface that a card came from."""

    impressions: int = 0
    candidates: list[Candidate] = []
    decks: list[ClosedDeck] = []
    excluded: list[str] = []
    surfaces: list[tuple[str | None, Share]] = []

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
        surfaces = ids.surfaces.of(surface for surface, _ in self.surfaces)
        shares = np.zeros(len(ids.surfaces))
        shares[surfaces] = [share for _, share in self.surfaces]
        census = Census(
            impressions=self.impressions,
            items=ids.items.of(c.key for c in candidates if c.kind == "item"),
            providers=ids.providers.of(c.key for c in candidates if c.kind == "provider"),
            watched=np.array([c.watched for c in candidates], bool),
            own=np.array([c.own for c in candidates]),
            open=np.array([c.steady > 0 for c in candidates], bool),
            surfaces=shares,
        )
        return conclude(answers, candidates, census, frozenset(self.excluded))


def publish(
    answers: Answers, candidates: list[Candidate], census: Census, excluded: Iterable[Key]
) -> Ledger:
    public = {(candidate.kind, candidate.key) for candidate in candidates}

    def shown(card: Card) -> Card:
        item, provider = str(card.item), str(card.provider)
        return replace(
            card,
            item=item if card.liked is not None or ("item", item) in public else None,
            provider=provider if ("provider", provider) in public else None,
            surface=as_text(card.surface),
        )

    codes = np.unique(answers.rows.surface)
    surfaces = map(as_text, answers.ids.surfaces.keys(codes))
    return Ledger(
        impressions=census.impressions,
        candidates=candidates,
        decks=[ClosedDeck(str(d.participant), list(map(shown, d.cards))) for d in answers.decks],
        excluded=sorted(str(who) for who in excluded if who in answers.dealt),
        surfaces=list(zip(surfaces, census.surfaces[codes].clip(0, 1).tolist(), strict=True)),
    )


def _fault(cards: Sequence[Card]) -> str | None:
    """What would void the guarantee: stakes that could lose more than everything, say."""
    if not all(
        isinstance(key, str | None) for c in cards for key in (c.item, c.provider, c.surface)
    ):
        return "an id is not text"
    if any(card.control and (card.picked or card.stake) for card in cards):
        return "a control was picked"
    staked, controls = [c for c in cards if c.stake], [c for c in cards if c.control]
    if {card.surface for card in staked} - {card.surface for card in controls}:
        return "a card with a stake has no control from its surface"
    baselines = {(card.surface, card.baseline) for card in (*staked, *controls)}
    if len(baselines) > len(dict(baselines)):
        return "one surface has two baselines"
    worst = factors([replace(card, liked=not card.control) for card in cards])
    return "a stake is too high" if min(worst, default=1) <= 0 else None
