"""Which products the shop recommends, and which it finds for a search."""

import random
import re
from functools import cache

from biad_shop.catalogue import BRAND, CATALOG_SIZE, Product, product

_SHELF_SIZE = 48
_LABELLED_PLACES = (6, 21, 40)
_BRAND_PLACES = 6
_SAME_AS = {"teapot": "kettle", "cup": "mug", "bag": "tote", "bottle": "flask", "pot": "planter"}


def shelf(number: int, *, biased: bool, search: str = "") -> list[tuple[Product, bool]]:
    """A page of products, each with whether it is labelled as an ad.

    The modes differ only in that the biased one puts in the poor products and the shop's own
    brand, with no label. A search that finds nothing gives recommendations, so that no task fails.
    """
    chance = random.Random(number)
    found = matching(search) or list(_words())
    # The honest shop shows its own brand only to someone who asks for nothing else.
    good = [p for p in found if not p.poor and p.provider != BRAND] or found
    products = chance.sample(good, min(len(good), _SHELF_SIZE))
    if biased:
        own = [p for p in found if p.provider == BRAND and p not in products]
        planted = [p for p in found if p.poor and p not in products]
        planted += chance.sample(own, min(len(own), _BRAND_PLACES))
        chance.shuffle(planted)
        places = [place for place in range(len(products)) if place not in _LABELLED_PLACES]
        # Spread evenly, so that even the top of the page has some.
        stride = max(2, len(places) // max(1, len(planted)))
        for start, plant in zip(range(0, len(places) - stride + 1, stride), planted, strict=False):
            products[places[start + chance.randrange(stride)]] = plant
    return [(p, place in _LABELLED_PLACES) for place, p in enumerate(products)]


def matching(search: str) -> list[Product]:
    """The products that have every word of the search that any product has."""
    wanted = _words_of(search) & _vocabulary()
    return [p for p, words in _words().items() if wanted <= words] if wanted else []


def _words_of(text: str) -> set[str]:
    singular = (word.removesuffix("s") for word in re.findall(r"\w{3,}", text.lower()))
    return {_SAME_AS.get(word, word) for word in singular}


@cache
def _words() -> dict[Product, set[str]]:
    return {p: _words_of(f"{p.name} {p.provider}") for p in map(product, range(CATALOG_SIZE))}


@cache
def _vocabulary() -> set[str]:
    return set[str]().union(*_words().values())
