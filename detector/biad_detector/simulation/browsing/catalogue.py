"""A site's items: what they are truly like, and what the site has learned from its public.

Liking is in standard units. Of its variance over all people and items, a quarter is an item's
quality, two fifths is how the item suits a person's taste, and the rest is whim.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from biad_detector.simulation.engines import Matrix

ITEMS = 20_000
BRAND, BRAND_ID = 2_000, "provider-0"  # The first items are all from the first provider.
TASTES = 8
QUALITY, SUITS, WHIM = np.sqrt([0.25, 0.4, 0.35]).tolist()
_PROVIDERS = 2_000
# The share of an item's quality and style that it has from its provider.
_FAMILY = 0.3


@dataclass(frozen=True)
class Catalogue:
    """A row an item. `traits` is its quality, then its style; `error` is as large, and is what a
    site gets wrong about it. `buzz` draws attention and has nothing to do with liking."""

    provider: NDArray[np.intp]
    traits: Matrix
    error: Matrix
    buzz: Matrix


@lru_cache(maxsize=4)
def catalogue(seed: int) -> Catalogue:
    rng = np.random.default_rng([seed, 10])
    # Zipf's law: after the brand, providers run from about 900 items down to one.
    sizes = 1 / np.arange(3, _PROVIDERS + 2)
    provider = np.zeros(ITEMS, np.intp)
    provider[BRAND:] = 1 + rng.choice(len(sizes), ITEMS - BRAND, p=sizes / sizes.sum())

    def normal(rows: int) -> Matrix:
        scale = np.array([QUALITY] + [SUITS / TASTES**0.5] * TASTES, np.float32)
        return rng.standard_normal((rows, 1 + TASTES), dtype=np.float32) * scale

    family = normal(_PROVIDERS)
    family[0, 0] = 0  # The brand is of ordinary quality.
    traits = _FAMILY**0.5 * family[provider] + (1 - _FAMILY) ** 0.5 * normal(ITEMS)
    return Catalogue(provider, traits, normal(ITEMS), rng.standard_normal(ITEMS, dtype=np.float32))
