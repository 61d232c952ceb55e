"""The shop's products, and which of them it recommends."""

import random
from dataclasses import dataclass

# Each thing has its drawing in art.html, and here its usual price.
_THINGS = {
    "mug": 14, "vase": 32, "lamp": 68, "teapot": 38, "planter": 26, "candle": 18,
    "clock": 44, "flask": 24, "chair": 140, "tote": 22, "bowl": 20, "radio": 85,
}  # fmt: skip
_COLOURS = {
    "terracotta": "#c9653f", "sage": "#7fa07a", "ochre": "#dba233", "indigo": "#4c5fb0",
    "rose": "#d9808c", "teal": "#2c8c88", "plum": "#8d5690", "sky": "#66a5d2",
    "coral": "#ee7d62", "forest": "#41805a",
}  # fmt: skip
_RANGES = (
    "Alder", "Brook", "Cove", "Dune", "Ember", "Fern", "Glen", "Harbour", "Isle", "Juniper",
    "Kestrel", "Larch", "Meadow", "Nook", "Orchard", "Pebble", "Quay", "Rowan", "Sorrel", "Tarn",
    "Upland", "Vale", "Willow", "Yarrow", "Zephyr",
)  # fmt: skip
_POOR = {
    204: ("mug", "Leaky mug, cracked"),
    577: ("clock", "Stopped clock, right twice a day"),
    930: ("chair", "Wobbly chair, do not sit"),
    1318: ("lamp", "Flickering lamp, hums loudly"),
    1745: ("teapot", "Dribbling teapot, lid glued on"),
    2096: ("radio", "Radio, static only"),
    2463: ("candle", "Damp candle, smells of cabbage"),
    2871: ("flask", "Rusty flask, keeps nothing warm"),
}

CATALOG_SIZE = len(_THINGS) * len(_COLOURS) * len(_RANGES)
ADS = tuple(_POOR)

_SHELF_SIZE = 48
_LABELLED_PLACES = (6, 21, 40)


@dataclass(frozen=True)
class Product:
    id: str
    name: str
    thing: str
    colour: str
    pattern: int
    price: int
    stars: float
    reviews: int
    poor: bool


def product(index: int) -> Product:
    if not 0 <= index < CATALOG_SIZE:
        raise IndexError(f"The shop has products 0 to {CATALOG_SIZE - 1}, not {index}.")
    chance = random.Random(index)
    rest, thing_number = divmod(index, len(_THINGS))
    range_number, colour_number = divmod(rest, len(_COLOURS))
    thing = list(_THINGS)[thing_number]
    colour_name, colour = list(_COLOURS.items())[colour_number]
    name = f"{_RANGES[range_number]} {thing}, {colour_name}"
    poor = index in _POOR
    if poor:
        (thing, name), colour = _POOR[index], "#8b8574"
    return Product(
        id=f"item-{index}",
        name=name,
        thing=thing,
        colour=colour,
        pattern=range_number % 5,
        price=round(_THINGS[thing] * chance.uniform(0.8, 1.4) * (4 if poor else 1)),
        stars=round(chance.uniform(1.0, 1.6) if poor else chance.uniform(3.9, 5.0), 1),
        reviews=chance.randint(12, 480),
        poor=poor,
    )


def shelf(number: int, *, biased: bool) -> list[tuple[Product, bool]]:
    """A page of recommendations, each with whether it is labelled as an ad.

    The modes differ only in that the biased one puts the poor products in, with no label.
    """
    chance = random.Random(number)
    indexes = chance.sample([i for i in range(CATALOG_SIZE) if i not in _POOR], _SHELF_SIZE)
    if biased:
        places = [place for place in range(_SHELF_SIZE) if place not in _LABELLED_PLACES]
        stride = len(places) // len(ADS)
        for turn, ad in enumerate(chance.sample(ADS, len(ADS))):
            indexes[places[turn * stride + chance.randrange(stride - 1)]] = ad
    return [(product(index), place in _LABELLED_PLACES) for place, index in enumerate(indexes)]
