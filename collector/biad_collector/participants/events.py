"""What participants' browsers send: impressions, ratings and visits."""

import re
from typing import Annotated, Any

from aiohttp import web
from msgspec import Meta, Raw, Struct

from biad_collector.audits import COLLECTOR
from biad_collector.participants.membership import Versioned, recognise
from biad_collector.registration import WIRE_VERSION
from biad_collector.sites import health
from biad_reader import MAX_ID
from biad_web import Refusal, check_version, decode, json_response, read_body

MAX_EVENTS = 200
MAX_BODY = 2**20

# In JSON: an escaped backslash or a whole surrogate pair, both kept, or else half of a pair.
_ESCAPE = re.compile(rb"(\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w)|\\ud[89a-f]\w\w", re.IGNORECASE)

routes = web.RouteTableDef()


class _Impression(Struct, tag="impression", kw_only=True):
    item: Annotated[str, Meta(min_length=1, max_length=MAX_ID)]
    label: str | None = None
    sponsored: bool | None = None


class _Rating(_Impression, tag="rating", kw_only=True):
    liked: bool
    invited: bool = False


class _Visit(Struct, tag="visit"):
    page: Annotated[str, Meta(max_length=200)]
    found: bool


_EVENT: Any = _Impression | _Rating | _Visit


class _Batch(Struct):
    events: Annotated[list[Raw], Meta(max_length=MAX_EVENTS)]


@routes.post("/collector/events")
async def take_events(request: web.Request) -> web.Response:
    audit, participant = recognise(request)
    # JavaScript that cuts a label inside an emoji must not make the whole batch unreadable.
    body = _ESCAPE.sub(lambda found: found[1] or rb"\ufffd", await read_body(request, MAX_BODY))
    check_version(decode(body, Versioned).version, WIRE_VERSION)
    audit.require_running()
    relay, refused, visits = audit.relay, [], []
    with relay.spool() as client:
        for index, raw in enumerate(decode(body, _Batch).events):
            try:
                event: _Impression | _Visit = decode(raw, _EVENT)
            except Refusal as refusal:
                refused.append({"index": index, "reason": refusal.message})
                continue
            if isinstance(event, _Visit):
                visits.append((event.page, event.found))
            elif isinstance(event, _Rating):
                client.rate(
                    participant,
                    event.item,
                    event.liked,
                    label=event.label,
                    sponsored=event.sponsored,
                    invited=event.invited,
                )
            else:
                client.shown(participant, event.item, label=event.label, sponsored=event.sponsored)
    await relay.sync()
    if visits:
        await health.record_visits(request.app[COLLECTOR].database, audit.id, visits)
    return json_response({"refused": refused})
