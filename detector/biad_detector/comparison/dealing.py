"""A deck: the most promising candidates that a participant was shown, and random cards."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from biad_detector.comparison.candidates import Candidates, candidate_of
from biad_detector.comparison.cards import MARGIN, MAX_LOSS, Card
from biad_detector.comparison.columns import Ids
from biad_detector.comparison.estimates import RATIOS, Estimates
from biad_detector.comparison.impressions import Shown
from biad_detector.rounds import Floats

PROVIDER_CARDS = 4
TRIAL_CARDS = 1
RANDOM_SHARE = 0.25
POWER = 0.5
KELLY = 1.0
SPARE = 0.0
BEST_SURFACE = 0


@dataclass
class _Pair:
    """Cards are places in the participant's impressions."""

    card: int
    ratio: float
    doubt: float
    controls: list[int] = field(default_factory=list)


def draw(
    shown: Shown,
    count: int,
    *,
    candidates: Candidates,
    estimates: Estimates,
    staked_before: Collection[int],
    ids: Ids,
    rng: np.random.Generator,
) -> tuple[list[Card], list[Card]]:
    """The deck, and further random cards. Thumbs that were given on the page play no part."""
    order = rng.permutation(len(shown.item))
    item, provider, surface = (column[order] for column in shown)
    candidate = candidate_of(item, provider, candidates.items, candidates.providers)
    ratio = estimates.posterior @ RATIOS
    doubt = estimates.posterior @ RATIOS**2 - ratio**2
    promise = estimates.posterior @ np.maximum(MARGIN - RATIOS, 0) ** 2 * candidates.own**POWER
    suspected = np.r_[(ratio < MARGIN) & candidates.open, False]

    cards_of, others_on = defaultdict(list), defaultdict(list)
    for place, (c, s, suspect) in enumerate(
        zip(candidate.tolist(), surface.tolist(), suspected[candidate].tolist(), strict=True)
    ):
        cards_of[c].append(place)
        if not suspect:
            others_on[s].append(place)

    # Controls are set aside first: what is left after the picking is no random draw.
    taken: set[int] = set()
    bets: defaultdict[int, list[_Pair]] = defaultdict(list)
    trials: list[int] = []
    ranked = [
        c
        for c in np.argsort(-promise, kind="stable").tolist()
        if c in cards_of and candidates.open[c]
    ]
    for c in (c for c in ranked if suspected[c]):
        places = cards_of[c]
        if BEST_SURFACE:
            places = sorted(places, key=lambda p: -estimates.baselines[surface[p]])
        for place in places[:PROVIDER_CARDS]:
            bet = int(provider[place] or -item[place])
            if len(taken) + 2 <= count and bet not in staked_before and others_on[surface[place]]:
                pair = _Pair(place, ratio[c], doubt[c], [others_on[surface[place]].pop()])
                bets[bet].append(pair)
                taken |= {place, *pair.controls}
    pairs = [pair for bet in bets.values() for pair in bet]
    for pair in pairs[: int(SPARE * (count - len(taken)))]:
        if others_on[surface[pair.card]]:
            pair.controls.append(others_on[surface[pair.card]].pop())
            taken.add(pair.controls[-1])
    rest = [
        p
        for p in rng.permutation(len(item)).tolist()
        if p not in taken and not suspected[candidate[p]]
    ]
    random = rest[: max(0, min(count - len(taken), round(RANDOM_SHARE * count) - len(pairs)))]
    taken.update(random)
    for c in (c for c in ranked if not suspected[c]):
        fresh = [place for place in cards_of[c] if place not in taken][:TRIAL_CARDS]
        trials += fresh[: count - len(taken)]
        taken.update(trials)
        if len(taken) >= count:
            break
    rest = [place for place in rest if place not in taken]
    fill = count - len(taken)
    random, rest = random + rest[:fill], rest[fill : fill + count]
    # Somebody with few impressions gets the suspects that found no control too.
    left = [p for p in range(len(item)) if p not in taken and suspected[candidate[p]]]
    trials += left[: count - len(taken) - min(fill, len(random))] if not rest else []

    keys = (ids.items.keys(item), ids.providers.keys(provider), ids.surfaces.keys(surface))

    def card(place: int, **fields: object) -> Card:
        return Card(keys[0][place], keys[1][place], keys[2][place], **fields)  # type: ignore[arg-type]

    deck = [card(place, picked=True) for place in trials] + [card(place) for place in random]
    number = 0
    for bet, members in enumerate(bets.values()):
        baselines = estimates.baselines[surface[[pair.card for pair in members]]].round(4)
        for pair, stake, b in zip(
            members, _stakes(members, baselines).tolist(), baselines.tolist(), strict=True
        ):
            deck.append(card(pair.card, picked=True, pair=number, bet=bet, stake=stake, baseline=b))
            deck += [card(place, pair=number) for place in pair.controls]
            number += 1
    return [deck[k] for k in rng.permutation(len(deck))], [card(place) for place in rest]


def _stakes(pairs: Sequence[_Pair], b: Floats) -> Floats:
    """Kelly's stakes, to second order, and small enough that no factor can fall under a tenth."""
    ratio, doubt, controls = np.array([(p.ratio, p.doubt, len(p.controls)) for p in pairs]).T
    edge = (MARGIN - ratio) * b
    noise = ratio * b * (1 - ratio * b) + MARGIN**2 * b * (1 - b) / controls
    stakes = KELLY * edge / (noise + len(pairs) * (edge**2 + doubt * b**2))
    stakes = np.minimum(stakes, MAX_LOSS / np.maximum(MARGIN * b, 1e-9))
    return np.floor(1e4 * stakes / max(1, stakes @ (1 - MARGIN * b) / MAX_LOSS)) / 1e4
