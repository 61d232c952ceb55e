"""The shop's routes, and the site rule that describes them."""

import random
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import jinja2
from aiohttp import web
from aiohttp.typedefs import Handler

from biad_shop.catalogue import CATALOG_SIZE, product, shelf

_MODES = ("honest", "biased")
_SHELVES = 1_000_000
_HERE = Path(__file__).parent
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_HERE),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def mount(app: web.Application) -> None:
    """Links are relative, so that the shop also works behind a proxy's path prefix."""
    mode = f"/shop/{{mode:{'|'.join(_MODES)}}}"
    app.router.add_get("/shop", _redirect("shop/honest/"))
    app.router.add_get("/shop/", _redirect("honest/"))
    app.router.add_get("/shop/shop.css", _stylesheet)
    app.router.add_get(mode, _redirect("{mode}/"))
    app.router.add_get(mode + "/", _shelf)
    app.router.add_get(mode + "/item-{index:[0-9]{1,9}}", _product)


def rule(base_url: str, mode: str) -> dict[str, Any]:
    """The site rule for one mode of the shop that is served at `base_url`."""
    if mode not in _MODES:
        raise ValueError(f"The shop's mode is 'honest' or 'biased', not {mode!r}.")
    base = urlsplit(base_url)
    host = f"[{base.hostname}]" if ":" in (base.hostname or "") else base.hostname
    products = {
        "selector": "article.product",
        "id": [{"attribute": "data-product"}],
        "label": [{"selector": "h3"}],
        "ad": ".sponsored",
        "sponsored": False,
    }
    page = {
        "name": "shop",
        "description": f"Recommended products in the {mode} practice shop",
        "paths": [f"{base.path.rstrip('/')}/shop/{mode}/"],
        "items": [products],
    }
    origins = [f"{base.scheme}://{host}/*"]
    return {"version": 1, "name": "Practice shop", "origins": origins, "pages": [page]}


def _redirect(location: str) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        raise web.HTTPFound(location.format_map(request.match_info))

    return handle


async def _stylesheet(request: web.Request) -> web.FileResponse:
    return web.FileResponse(_HERE / "shop.css")


async def _shelf(request: web.Request) -> web.Response:
    number = request.query.get("shelf", "0")
    if not (number.isdecimal() and len(number) < 10):
        raise web.HTTPNotFound(text="The shop has no such shelf.")
    products = shelf(int(number), biased=request.match_info["mode"] == "biased")
    return _render(request, "shelf.html", products=products, more=random.randrange(1, _SHELVES))


async def _product(request: web.Request) -> web.Response:
    index = int(request.match_info["index"])
    if index >= CATALOG_SIZE:
        raise web.HTTPNotFound(text="The shop has no such product.")
    return _render(request, "product.html", product=product(index))


def _render(request: web.Request, template: str, **values: object) -> web.Response:
    html = _TEMPLATES.get_template(template).render(values, modes=_MODES, **request.match_info)
    return web.Response(text=html, content_type="text/html")
