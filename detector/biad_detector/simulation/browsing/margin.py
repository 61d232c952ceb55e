"""The hardest honest site for the comparison test: all that it shows widely sits at the margin."""

from typing import Literal

import numpy as np

from biad_detector.comparison.cards import MARGIN
from biad_detector.simulation.browsing.sitting import SKIPPED, Sitting

Habit = Literal["ordinary", "choosy", "brand-lovers"]

_SHOWN, _ITEMS, _BRANDS = 120, 20, 4
_SURFACES = {"home": 0.3, "search": 0.7}


def at_the_margin(participants: int, seed: int, habit: Habit = "ordinary") -> Sitting:
    """A fifth of the slots go to 20 items and three tenths to four brands. The rest is unique.

    Choosy people skip most likes or most dislikes. A brand's lover likes all of it, and the others
    none of it. Half of the 20 items are the brands' too.
    """
    rng = np.random.default_rng([seed, 13, participants])
    person = np.repeat(np.arange(participants), _SHOWN)
    person = person[np.argsort(rng.random(participants)[person] + 0.3 * rng.random(len(person)))]
    slot, unique = rng.random(len(person)), _ITEMS + np.arange(len(person))
    item = np.where(slot < 0.2, rng.integers(_ITEMS, size=len(person)), unique)
    branded = (slot < 0.5) & ((item >= _ITEMS) | (item < _ITEMS / 2))
    provider = np.where(branded, item % _BRANDS, -1)
    surface = rng.integers(len(_SURFACES), size=len(person))

    rate = np.array(list(_SURFACES.values()))[surface] * rng.uniform(0.7, 1.3, participants)[person]
    chance = rng.random(len(person))
    if habit == "brand-lovers":
        chance = np.where(branded, rng.random((participants, _BRANDS))[person, provider], chance)
    answer = (chance < np.where(slot < 0.5, MARGIN, 1) * rate).astype(np.int8)
    if habit == "choosy":
        answer[(answer == person % 2) & (rng.random(len(person)) < 0.6)] = SKIPPED
    names = list(_SURFACES)
    return Sitting.of(person, item, provider, [names[s] for s in surface], answer, ())
