"""Small sites of our own. Each `save` has other items, and newly generated class names."""

import random
import string
from urllib.parse import parse_qs, urlsplit

from tests.extension.sites import PICTURE, Listener

WORDS = ["Tin", "Oak", "Blue", "Tall", "Warm", "Plain", "Small", "Green"]
THINGS = ["kettle", "lamp", "mug", "chair", "spoon", "clock"]
MAKERS = ["Wren", "Heron", "Linnet"]
STYLE = """<style>
  body { font: 14px system-ui; margin: 16px 430px 16px 16px }
  h3, p { margin: 2px 0; font-size: 1em }
  main ul, .grid { display: grid; grid-template-columns: repeat(4, 1fr); gap: 12px; padding: 0 }
  li { list-style: none } img { display: block; width: 100%; height: 70px } a { color: #124 }
</style>"""
NAVIGATION = """<nav><a href=/>Home</a> <a href=/category/kitchen>Kitchen</a>
  <a href=/category/garden>Garden</a> <a href=/account>Ann's account</a></nav>"""
POLICY = (
    "default-src 'none'; img-src 'self'; style-src 'nonce-own'; form-action 'none'; "
    "require-trusted-types-for 'script'"
)
CARDS = {
    "data attributes": """<li class={0} data-position={place} data-sku={id}>
        <img src=/{id}.svg alt="">
        <h3 class={1}>{title}</h3><p class=seller>By {maker}</p>{ad}</li>""",
    "link shapes": """<li class={0} data-id={place}><div class={1}>
        <a href="/p/{id}?session={2}"><img src=/{id}.svg alt=Photo></a></div>
        <div class={2}><a href="/p/{id}?session={2}">{title}</a></div>
        <div class={3}><a href=/seller/{maker}>{maker}</a></div>{ad}</li>""",
    "hashed modules": """<li class=Tile_card__{0}><img src=/{id}.svg alt="">
        <p class=Tile_title__{1}><a href="/view?id={id}&amp;from={place}">{title}</a></p>
        <p class=Tile_brand__{2}>{maker}</p>{ad}</li>""",
    "the card is a link": """<a class={0} href=/item/{id}><img src=/{id}.svg alt="">
        <h3 class={1}>{title}</h3><p itemprop=brand>{maker}</p>{ad}</a>""",
}


def stock(save, count=12):
    """Id, title, provider and whether it is labelled, for each item."""
    return [
        (
            f"{save}{7919 * n % 10007:05}",
            f"{WORDS[n % 8]} {THINGS[n // 8 % 6]} {save}",
            MAKERS[n % 3],
            n % 5 == 4,
        )
        for n in range(1, count + 1)
    ]


def cards(save, style="link shapes", count=12, label="Ad from {maker}"):
    rng = random.Random(save)
    names = ["".join(rng.choices(string.ascii_letters, k=4)) + "9Z" for _ in range(5)]
    return [
        CARDS[style].format(
            *names,
            place=place,
            id=id,
            title=title,
            maker=maker,
            ad=f"<small class={names[4]}>{label.format(maker=maker)}</small>" if ad else "",
        )
        for place, (id, title, maker, ad) in enumerate(stock(save, count))
    ]


def document(body):
    return f"""<!doctype html><html lang=en><title>Corner shop</title>{STYLE}
      <meta property=og:site_name content="Corner shop">{NAVIGATION}
      <main><h1>Corner shop</h1>{body}</main>"""


def shop(save, style="link shapes", count=12, **options):
    """Its items stand in shelves of four."""
    every, tag = cards(save, style, count, **options), "div" if "is a link" in style else "ul"
    shelves = ("".join(every[start : start + 4]) for start in range(0, count, 4))
    return document(
        "".join(
            f"<section><h2>For you</h2><{tag} class=grid>{one}</{tag}></section>" for one in shelves
        )
    )


class CornerShop(Listener):
    """The shop on loopback, with other items at each `?shelf=`."""

    ITEMS = 45

    def answer(self, request):
        if request.path.endswith(".svg"):
            return 200, {"Content-Type": "image/svg+xml"}, PICTURE
        [save] = parse_qs(urlsplit(request.path).query).get("shelf", [1])
        html = shop(int(save), count=self.ITEMS).replace("<style>", "<style nonce=own>")
        return 200, {"Content-Type": "text/html", "Content-Security-Policy": POLICY}, html.encode()
