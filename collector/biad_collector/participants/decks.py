"""A participant's deck, which the aggregator deals and the collector passes on."""

import asyncio
import sqlite3
from typing import Annotated

from aiohttp import web
from msgspec import Meta, Struct

from biad_collector.audits import COLLECTOR
from biad_collector.participants import progress
from biad_collector.participants.events import Item
from biad_collector.participants.membership import read_message, recognise
from biad_web import Refusal, json_response

MAX_BODY = 4 * 2**20
# A deal holds one of the event loop's threads, of which there may be only five. Leaving needs one
# too, and so may the aggregator in this very process.
AT_ONCE = 3
DEALERS = web.AppKey("dealers", asyncio.Semaphore)

routes = web.RouteTableDef()


class _Request(Struct):
    items: Annotated[list[Item], Meta(max_length=progress.MAX_ITEMS)]
    count: Annotated[int, Meta(ge=1, le=100)] = progress.DECK_SIZE


@routes.post("/collector/deck")
async def deal(request: web.Request) -> web.Response:
    audit, participant = recognise(request)
    _, asked = await read_message(request, _Request, MAX_BODY)
    audit.require_running()
    if not audit.registration.decks:
        message = "This audit has no decks. Only one whose rule is `comparison` deals them."
        raise Refusal(409, "no_decks", message)
    cards = await audit.relay.deal(participant, asked.items, asked.count, request.app[DEALERS])
    database = request.app[COLLECTOR].database
    record = progress.Record(database, audit, participant)
    ran_out = not cards and record.has_run_out(asked.items)

    def note(db: sqlite3.Connection) -> None:
        record.mark(db, [(record.digest(card), progress.DEALT) for card in cards])
        if ran_out:
            record.set_done(db)

    await database.transact(note)
    return json_response({"items": cards})
