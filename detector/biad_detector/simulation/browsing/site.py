"""A mature site, which fills each slot of each page. It never sees the panel's answers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from biad_detector.simulation.browsing.catalogue import BRAND, ITEMS, QUALITY, Catalogue
from biad_detector.simulation.browsing.scenario import Browsing, Engine
from biad_detector.simulation.engines import Matrix

Indices = NDArray[np.intp]


class Surface(NamedTuple):
    """`lift` is added to the liking of all that it shows, ads too: a search result was asked
    for. The item of rank r in a person's list is shown in proportion to 1 / (r + `breadth`)."""

    name: str
    share: float
    lift: float
    breadth: int


SURFACES = (
    Surface("home", 0.4, -0.85, 20),
    Surface("item", 0.3, 0.0, 100),
    Surface("search", 0.3, 0.9, 500),
)


class Ranking(NamedTuple):
    """`error` is the size of the site's mistakes about items and people, beside the truth's."""

    error: float = 0.5
    personal: float = 1.0
    buzz: float = 0.0


class Slots(NamedTuple):
    """`time` runs from 0 to 1."""

    person: Indices
    surface: Indices
    time: NDArray[np.float64]


_RANKINGS: dict[Engine, Ranking] = {
    "fame": Ranking(personal=0.4, buzz=0.25),
    "engagement": Ranking(buzz=0.7),
    "weak": Ranking(error=1.2),
}
_LISTED = 1_500
_TRENDING, _TRENDING_SHARE = 20, 0.2
_PERIODS, _NEWCOMERS, _TRIAL_SHARE = 10, 3, 0.15


def fill(
    slots: Slots, tastes: Matrix, items: Catalogue, scenario: Browsing, rng: np.random.Generator
) -> tuple[Indices, Indices]:
    """The item in each slot, and the items that are paid for."""
    ranking = _RANKINGS.get(scenario.site, Ranking())
    believed = items.traits + ranking.error * items.error
    profiles = tastes + ranking.error * rng.standard_normal(tastes.shape, dtype=np.float32)
    profiles *= ranking.personal / (1 + ranking.error**2)
    profiles[:, 0] = 1  # It takes quality from the public, whatever this person makes of it.
    buzz = ranking.buzz * items.buzz
    lists = np.array([_best(believed @ profile + buzz, _LISTED) for profile in profiles])

    breadth = np.array([surface.breadth for surface in SURFACES])[slots.surface]
    rank = breadth * ((1 + _LISTED / breadth) ** rng.random(len(breadth)) - 1)
    shown = lists[slots.person, rank.astype(np.intp)]
    chance = rng.random(len(shown))
    if scenario.site == "trending":
        # What the public likes and talks about, on the home page.
        trending = _best(items.traits[:, 0] + QUALITY / 4 * items.buzz, _TRENDING)
        taken = (slots.surface == 0) & (chance < _TRENDING_SHARE / SURFACES[0].share)
        shown[taken] = rng.choice(trending, taken.sum())
    if scenario.site == "learning":
        # Untried items go to everybody for a while, and most of them flop.
        trials = rng.integers(ITEMS, size=(_PERIODS, _NEWCOMERS))
        taken = chance < _TRIAL_SHARE
        period = (slots.time[taken] * _PERIODS).astype(np.intp)
        shown[taken] = trials[period, rng.integers(_NEWCOMERS, size=len(period))]
    if not scenario.bias:
        return shown, shown[:0]

    ads = _ads(items, scenario, rng)
    taken = rng.random(len(shown)) < scenario.bias
    if scenario.push.endswith("targeted"):
        suited = np.argsort(-profiles @ believed[ads].T, axis=1)
        place = rng.integers(len(ads) // 2, size=taken.sum())
        shown[taken] = ads[suited[slots.person[taken], place]]
    else:
        shown[taken] = rng.choice(ads, taken.sum())
    return shown, ads


def _ads(items: Catalogue, scenario: Browsing, rng: np.random.Generator) -> Indices:
    if scenario.push == "brand":
        return np.arange(BRAND)
    pool = np.flatnonzero(items.traits[:, 0] < (0 if scenario.ad_pool == "poor" else np.inf))
    return rng.choice(pool, int(scenario.push.partition("-")[0]), replace=False)


def _best(scores: Matrix, count: int) -> Indices:
    top = np.argpartition(scores, -count)[-count:]
    return top[np.argsort(-scores[top])]
