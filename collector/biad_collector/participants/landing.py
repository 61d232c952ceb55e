"""The page that an invite's link opens. It uses nothing up, so link previews are harmless."""

from pathlib import Path
from urllib.parse import urlsplit

import jinja2
from aiohttp import web

from biad_collector.audits import COLLECTOR
from biad_collector.participants.invites import usable_invite
from biad_collector.participants.progress import GOAL
from biad_collector.participants.terms import is_shipped
from biad_collector.participants.zips import LOOPBACK
from biad_web import Refusal

_FOLDER = Path(__file__).with_name("templates")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, undefined=jinja2.StrictUndefined
)
# The address is a credential.
_HEADERS = {"Referrer-Policy": "no-referrer", "X-Robots-Tag": "noindex"}

routes = web.RouteTableDef()


@routes.get("/join/{code}")
async def invite_page(request: web.Request) -> web.Response:
    code = request.match_info["code"]
    try:
        audit = usable_invite(request, code)
    except Refusal as refusal:
        page = _TEMPLATES.get_template("refused.html").render(refusal=refusal)
        # A browser has no way to answer a 401 here.
        status = 404 if refusal.status == 401 else refusal.status
        headers = _HEADERS | refusal.headers
        return web.Response(text=page, status=status, headers=headers, content_type="text/html")
    public_url, rule = request.app[COLLECTOR].public_url, audit.registration.site
    address = urlsplit(public_url)
    page = _TEMPLATES.get_template("invite.html").render(
        audit=audit.registration,
        link=f"{public_url}/join/{code}",
        goal=GOAL,
        shipped=rule is not None and is_shipped(rule, public_url),
        unencrypted=address.scheme == "http" and address.hostname not in LOOPBACK,
        firefox="Firefox/" in request.headers.get("User-Agent", ""),
    )
    return web.Response(text=page, headers=_HEADERS, content_type="text/html")


@routes.get("/static/invite.css")
async def stylesheet(request: web.Request) -> web.FileResponse:
    return web.FileResponse(_FOLDER / "invite.css")
