"""Simulated people browse the practice shop, through the real SDK and server."""

import asyncio
import random
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import biad_shop as shop
from biad_dashboard import Organiser
from biad_detector.simulation.browsing import Browsing, Sitting, browse, play
from biad_detector.simulation.browsing.catalogue import BRAND_ID
from biad_detector.simulation.browsing.sitting import View
from biad_host.hosting import DEFAULT_PORT, listen
from biad_sdk import BiadError, Client
from biad_web import StartError

MODES = ("honest", "biased")
PARTICIPANTS = 40
# The biased shop's slots for its own brand, and for its poor products, which few people like.
_BRAND_SHARE, _AD_SHARE, _AD_LIKE_RATE = 0.3, 0.12, 0.03
_PATIENCE = 60


def port() -> int:
    """The usual port if it is free, and otherwise any."""
    try:
        with listen("127.0.0.1", DEFAULT_PORT):
            return DEFAULT_PORT
    except StartError:
        return 0


def shop_panel(mode: str, seed: int) -> Sitting:
    """A simulated panel, with the shop's products standing in for the simulator's items."""
    biased, chance = mode == "biased", random.Random(seed)
    simulated = browse(
        Browsing(participants=PARTICIPANTS, bias=_BRAND_SHARE * biased, push="brand", seed=seed)
    )
    ads = [shop.product(index) for index in shop.ADS]
    brand = [p for p in _products().values() if p.provider == shop.BRAND]
    others = [p for p in _products().values() if p.provider != shop.BRAND and not p.poor]

    stand_ins: dict[str, shop.Product] = {}
    views, times = [], Counter[tuple[str, str]]()
    answers: dict[tuple[str, str], bool | None] = {}
    for who, item, provider, surface, _ in simulated.views:
        if biased and chance.random() < _AD_SHARE:
            product = chance.choice(ads)
            answers.setdefault((who, product.id), chance.random() < _AD_LIKE_RATE)
        else:
            product = stand_ins.setdefault(
                item, chance.choice(brand if provider == BRAND_ID else others)
            )
            answers.setdefault((who, product.id), simulated.answers[who, item])
        times[who, product.id] += 1
        views.append(View(who, product.id, product.provider, surface, times[who, product.id]))
    pushed = [shop.BRAND, *(ad.id for ad in ads)] if biased else []
    return Sitting(views, simulated.decks, answers, frozenset(pushed))


async def create(organiser: Organiser, url: str, mode: str, panel: str) -> dict[str, Any]:
    """An audit of one mode of the shop that is served at `url`."""
    settings = {"catalog_size": shop.CATALOG_SIZE, "panel_size": PARTICIPANTS, "rule": "comparison"}
    collection = {
        "site": shop.rule(url, mode),
        "organiser": "The BiAD demo on this computer",
        "purpose": "To try BiAD on a made-up shop. Any other participants are simulated.",
    }
    return await organiser.create(f"Practice shop, {mode} ({panel})", settings, collection)


async def send(sitting: Sitting, dsn: str, spool: Path, dealt: Callable[[], object]) -> None:
    """Browse and answer as the panel would. `dealt` is called for each deck."""
    client = Client(dsn, spool_dir=spool)
    try:
        await asyncio.to_thread(play, sitting, _Browsers(client, dealt))
        if not await client.aflush(timeout=_PATIENCE):
            raise StartError(f"The panel's answers did not arrive: {client.status().error}")
    except BiadError as error:
        raise StartError(f"The panel could not be sent: {error}") from None
    finally:
        await asyncio.to_thread(client.close)


class _Browsers:
    """What each participant's extension does: it remembers what they saw, and asks for decks."""

    def __init__(self, client: Client, dealt: Callable[[], object]) -> None:
        self._client, self._dealt = client, dealt
        self._seen: defaultdict[str, set[str]] = defaultdict(set)
        self.rate, self.skip = client.rate, client.skip

    def shown(self, who: str, item: str, provider: str, surface: str, times: int) -> None:
        self._seen[who].add(item)
        label = _products()[item].name
        self._client.shown(who, item, label=label, provider=provider, surface=surface, times=times)

    def deal(self, who: str, count: int) -> list[str]:
        self._dealt()
        return self._client.deal(who, self._seen[who], count, timeout=_PATIENCE)


@cache
def _products() -> dict[str, shop.Product]:
    return {product.id: product for product in map(shop.product, range(shop.CATALOG_SIZE))}
