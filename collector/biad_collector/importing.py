"""Adding a ratings file to a live audit."""

import asyncio

from aiohttp import web

import biad_reader
from biad_collector.audits import administered
from biad_web import Refusal, decode, json_response, read_body

MAX_UPLOAD = 128 * 2**20
DELIVERY_TIMEOUT = 30

routes = web.RouteTableDef()


@routes.post("/collector/audits/{audit}/import")
async def import_file(request: web.Request) -> web.Response:
    collector, audit = administered(request)
    audit.require_running()
    options = decode(request.query.get("options") or "{}", biad_reader.ReadOptions)
    name = request.query.get("filename", "")[:200]
    content = await read_body(request, MAX_UPLOAD)
    try:
        # The first use of `read` imports polars, which is slow too.
        table = await asyncio.to_thread(lambda: biad_reader.read(content, options, name=name))
    except biad_reader.ReadError as error:
        raise Refusal(422, "unreadable", str(error)) from None
    async with audit.busy:
        audit.require_running()
        before = await audit.relay.status()
        if len(table):
            await collector.note_source(audit, "import")
        try:
            await audit.relay.add_history(table.rows())
        except Refusal:
            # Its rounds stay held: closing them on half of a file could not be undone.
            cause = (await audit.relay.status()).error
            message = f"The import was cut short. Import the file again to complete it. {cause}"
            raise Refusal(503, "unavailable", message, retry_after=30) from None
    delivered = await audit.relay.deliver(DELIVERY_TIMEOUT)
    if refused := (await audit.relay.status()).refused - before.refused:
        message = f"The aggregator refused {refused:,} of the ratings. Has the audit finished?"
        raise Refusal(409, "refused", message)
    ratings = len(table) - (0 if table.excluded is None else int(table.excluded.sum()))
    return json_response({"summary": table.summary, "ratings": ratings, "delivered": delivered})
