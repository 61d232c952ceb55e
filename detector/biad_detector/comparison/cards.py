"""Cards, and what a closed deck wins.

A pair is a suspect's card and its controls. A person may answer alike on all cards of one
provider, so those pairs are one bet, in which the suspects' cards are added and not multiplied.
With s the answer on a suspect's card, c the mean answer on its controls, and b the like rate that
was expected of controls when it was dealt, a bet multiplies the evidence by

    (1 + Σ stake · (ρb − s)) · Π (1 + stake · ρ · (c − b))

Its mean is at most exp(Σ stake · (ρ·E c − E s)), as 1 + x ≤ exp(x). That is at most 1 if each
suspect's card is at least ρ times as likely to be liked as its controls, whatever b was.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Annotated, Any

import msgspec

MARGIN = 0.75  # ρ. What everybody is shown may well be liked a little less than personal picks.
MAX_LOSS = 0.9  # No answer takes more than this from a factor, so the evidence can recover.


class Card(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """`picked` is a card that was chosen for being a candidate; the others are random.

    Cards of one `pair` share its number. The suspect's card has the `stake`, the `baseline` b,
    and the number of its `bet`. `liked` is None until it is answered, and if it was skipped.
    """

    item: Any = None
    provider: Any = None
    surface: Any = None
    picked: bool = False
    pair: int | None = None
    bet: int | None = None
    stake: Annotated[float, msgspec.Meta(ge=0, le=100)] = 0.0
    baseline: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0
    liked: bool | None = None


def log_factor(deck: Iterable[Card]) -> float:
    """A skipped card counts as not liked. Dropping its pair would let choosy raters tilt it."""
    suspects, controls = [], defaultdict(list)
    for card in deck:
        if card.stake:
            suspects.append(card)
        elif not card.picked:
            controls[card.pair].append(bool(card.liked))
    bets: defaultdict[int | None, float] = defaultdict(lambda: 1.0)
    factors = []
    for card in suspects:
        answers = controls[card.pair]
        bets[card.bet] += card.stake * (MARGIN * card.baseline - bool(card.liked))
        factors.append(1 + card.stake * MARGIN * (sum(answers) / len(answers) - card.baseline))
    return sum(map(math.log, [*bets.values(), *factors]))
