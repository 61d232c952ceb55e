"""Cards, and what a closed deck wins.

A pair is a card with a stake and its controls: random cards from the same surface, which that
surface's stakes share. A person may answer alike on all cards of one provider, so those are one
bet, within which cards are added and not multiplied. With s and c the answers on a staked card
and on a control, b the like rate that was expected on the surface, and w = ρ · Σ stakes / controls
there, a deck multiplies what is at stake by

    Π over bets (1 + Σ stake · (ρb − s))  ·  Π over controls (1 + w · (c − b))

As 1 + x ≤ exp(x), its mean is at most exp(Σ stake · (ρ·E c − E s)), whatever b was. That is at
most 1 if each staked card is at least ρ times as likely to be liked as its controls.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from typing import Annotated, Any

import msgspec
from msgspec.structs import replace

MARGIN = 0.75  # ρ. What everybody is shown may well be liked a little less than personal picks.
KEPT = 0.05  # The part of the evidence that no deck puts at stake, so that none can wipe it out.


class Card(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """A card is `picked` for being a candidate, or else random, and then perhaps a `control`.

    `baseline` is b. `liked` is None until the card is answered, and if it was skipped.
    """

    item: Any = None
    provider: Any = None
    surface: Any = None
    picked: bool = False
    control: bool = False
    bet: int | None = None
    stake: Annotated[float, msgspec.Meta(ge=0, le=100)] = 0.0
    baseline: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0
    liked: bool | None = None


def log_factor(deck: Sequence[Card]) -> float:
    return math.log(KEPT + (1 - KEPT) * math.prod(factors(deck)))


def factors(deck: Sequence[Card]) -> list[float]:
    """A skipped card counts as not liked. Dropping it would let choosy raters tilt the result."""
    bets: defaultdict[int | None, float] = defaultdict(lambda: 1.0)
    staked: defaultdict[object, float] = defaultdict(float)
    for card in deck:
        if card.stake:
            bets[card.bet] += card.stake * (MARGIN * card.baseline - bool(card.liked))
            staked[card.surface] += MARGIN * card.stake
    controls = [card for card in deck if card.control]
    sharing = Counter(card.surface for card in controls)
    return [
        *bets.values(),
        *(
            1 + staked[card.surface] / sharing[card.surface] * (bool(card.liked) - card.baseline)
            for card in controls
        ),
    ]


def without(deck: Sequence[Card], items: Container[object]) -> list[Card]:
    """For cards that turn out to be labelled ads. Stakes that lose a control are called off."""
    void = {card.surface for card in deck if card.control and card.item in items}
    kept = [card for card in deck if card.item not in items]
    return [replace(card, stake=0.0) if card.surface in void else card for card in kept]
