"""Adding a ratings file to a live audit."""

import asyncio
import hmac
import sqlite3
from collections import Counter

import msgspec
from aiohttp import web

import biad_reader
from biad_collector import acts
from biad_collector.audits import administered
from biad_collector.participants.progress import MAX_ITEMS
from biad_collector.state.database import Database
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
    table = await asyncio.to_thread(_read, content, options, name)
    ratings = int(table.importable().sum())
    key = collector.key(audit.id).encode() + msgspec.json.encode(options)
    digest = (await asyncio.to_thread(hmac.digest, key, content, "sha256")).hex()

    def note(db: sqlite3.Connection) -> None:
        if db.execute("INSERT OR IGNORE INTO imports VALUES (?, ?)", (audit.id, digest)).rowcount:
            acts.record(db, audit.id, "imported", ratings)
        rows = [(audit.id, *warning) for warning in table.warnings]
        db.executemany("INSERT OR IGNORE INTO import_warnings VALUES (?, ?, ?)", rows)

    async with audit.busy:
        audit.require_running()
        before = await audit.relay.status()
        # Before the ratings, so that no crash can leave them in a report that does not say so.
        if ratings:
            await collector.note_source(audit, "import")
            await collector.database.transact(note)
        try:
            await audit.relay.add_history(table.rows())
        except Refusal:
            # Its rounds stay held: closing them on half of a file could not be undone.
            cause = (await audit.relay.status()).error
            message = f"The import was cut short. Import the file again to complete it. {cause}"
            raise Refusal(503, "unavailable", message, retry_after=30) from None
    delivered = await audit.relay.deliver(DELIVERY_TIMEOUT)
    if refused := (await audit.relay.status()).refused - before.refused:
        message = (
            f"The aggregator refused {refused:,} of the ratings. The audit has finished, or a "
            f"participant has reached the limit of {MAX_ITEMS:,} items."
        )
        raise Refusal(409, "refused", message)
    return json_response(
        {
            "summary": table.summary,
            "ratings": ratings,
            "delivered": delivered,
            "warnings": [{"code": code, "message": message} for code, message in table.warnings],
        }
    )


def warnings(database: Database, audit: str) -> list[dict[str, str]]:
    """What the reader said of any imported file that a report must repeat."""
    rows = database.read("SELECT code, message FROM import_warnings WHERE audit = ?", audit)
    return [{"code": code, "message": message} for code, message in rows]


def _read(content: bytes, options: biad_reader.ReadOptions, name: str) -> biad_reader.Table:
    """For a thread: reading is slow, and so is the first use of `read`, which imports polars."""
    try:
        table = biad_reader.read(content, options, name=name)
    except biad_reader.ReadError as error:
        raise Refusal(422, "unreadable", str(error)) from None
    kept = table.importable()
    people, items = table.participant[kept], table.item[kept]
    for person, rows in Counter(people.data).items():
        if rows > MAX_ITEMS and (count := len(set(items[people == person].tolist()))) > MAX_ITEMS:
            message = (
                f"Nothing was imported. Participant {table.participants[person][:60]!r} rates "
                f"{count:,} items, and the limit is {MAX_ITEMS:,}. Is the participant column right?"
            )
            raise Refusal(413, "too_large", message)
    return table
