"""People who browse a simulated site, and what they would answer about all that it shows."""

import numpy as np
from numpy.typing import NDArray

from biad_detector.simulation.browsing.catalogue import BRAND_ID, ITEMS, TASTES, WHIM, catalogue
from biad_detector.simulation.browsing.scenario import Browsing
from biad_detector.simulation.browsing.site import SURFACES, Indices, Slots, fill
from biad_detector.simulation.browsing.sitting import PAGE, SKIPPED, STAY, Sitting, page_times
from biad_detector.simulation.engines import Matrix

_FEWEST_PAGES, _MOST_PAGES = 8, 80
# The liking above which a person says "like": its mean, and its spread between people.
_BAR, _BAR_SPREAD = 1.45, 0.35


def browse(scenario: Browsing) -> Sitting:
    """Run a site for a panel.

    >>> sitting = browse(Browsing(participants=5, bias=0.2, push="25-ads"))
    >>> len(sitting.decks), len(sitting.pushed)
    (10, 25)
    """
    items = catalogue(scenario.seed)
    rng = np.random.default_rng([scenario.seed, 11, scenario.participants])
    people = scenario.participants
    tastes = _tastes(scenario, rng)
    pages = np.rint(_FEWEST_PAGES * (_MOST_PAGES / _FEWEST_PAGES) ** rng.random(people))
    visitor, time = page_times(pages.astype(np.intp), rng, 1 if scenario.together else STAY)
    surface = rng.choice(len(SURFACES), len(visitor), p=[s.share for s in SURFACES])
    page = np.repeat(np.argsort(time), PAGE)
    slots = Slots(visitor[page], surface[page], time[page])
    item, ads = fill(slots, tastes, items, scenario, rng)

    # A page shows an item once, and a person's opinion of it is formed where they first met it.
    once = np.sort(np.unique(page * ITEMS + item, return_index=True)[1])
    person, item, surface = slots.person[once], item[once], slots.surface[once]
    liking = np.einsum("ij,ij->i", tastes[person], items.traits[item])
    liking += rng.normal(0, WHIM, len(item)) + np.array([s.lift for s in SURFACES])[surface]
    liking -= rng.normal(_BAR, _BAR_SPREAD, people)[person]
    answer = (liking > 0).astype(np.int8)
    if scenario.raters == "choosy":
        answer[_skips(liking, person, rng)] = SKIPPED
    provider = items.provider[item]
    lying = person < scenario.liars
    answer[lying] = ~(_holds(item, 0.002) | _holds(provider, 0.02))[lying]

    brand = scenario.bias and scenario.push == "brand"
    pushed = {f"item-{ad}" for ad in ads.tolist()} | ({BRAND_ID} if brand else set())
    sitting = Sitting.of(
        person, item, provider, [SURFACES[s].name for s in surface], answer, pushed
    )
    return sitting.in_two_waves() if scenario.together else sitting


def _tastes(scenario: Browsing, rng: np.random.Generator) -> Matrix:
    """The weight that each person gives to each of an item's traits."""
    tastes = rng.standard_normal((scenario.participants, 1 + TASTES), dtype=np.float32)
    tastes[:, 0] = 1
    if scenario.raters == "unusual":
        # Half of their taste is shared, and they care less for what the public calls good.
        tastes = (tastes + rng.standard_normal(1 + TASTES, dtype=np.float32)) / 2**0.5
        tastes[:, 0] = 0.9
    return tastes


def _skips(liking: Matrix, person: Indices, rng: np.random.Generator) -> NDArray[np.bool_]:
    """All skip what leaves them cold. Half also skip most likes, and half most dislikes."""
    unspoken = (liking > 0) == (person % 2 == 0)
    chance = np.where(unspoken, 0.6, np.where(abs(liking) < 0.3, 0.5, 0))
    return rng.random(len(liking)) < chance


def _holds(codes: Indices, share: float) -> NDArray[np.bool_]:
    return np.bincount(codes)[codes] >= share * len(codes)
