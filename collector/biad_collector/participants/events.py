"""What participants' browsers send: impressions, ratings, skipped cards and visits."""

import asyncio
import sqlite3
from typing import Annotated, Any

from aiohttp import web
from msgspec import Meta, Raw, Struct

from biad_collector.audits import COLLECTOR
from biad_collector.participants import progress
from biad_collector.participants.membership import read_message, recognise, stale_consent
from biad_collector.sites import health
from biad_reader import MAX_ID
from biad_sdk import Client
from biad_web import Refusal, decode, json_response

MAX_EVENTS = 200
MAX_BODY = 2**20

Item = Annotated[str, Meta(min_length=1, max_length=MAX_ID)]

_TOO_MANY = f"A participant can store {progress.MAX_ITEMS:,} items, and this one has reached that."

routes = web.RouteTableDef()


class _Shown(Struct, kw_only=True):
    item: Item
    label: str | None = None
    sponsored: bool | None = None

    def marks(self) -> int:
        return progress.SEEN | (progress.AD if self.sponsored else 0)


class _Impression(_Shown, tag="impression", kw_only=True):
    provider: str | None = None
    surface: Annotated[str, Meta(max_length=200)] | None = None
    times: Annotated[int, Meta(ge=1, le=10_000)] | None = None

    def send(self, client: Client, participant: str) -> None:
        client.shown(
            participant,
            self.item,
            label=self.label,
            sponsored=self.sponsored,
            provider=self.provider,
            surface=self.surface,
            times=self.times,
        )


class _Rating(_Shown, tag="rating", kw_only=True):
    liked: bool
    invited: bool = False

    def marks(self) -> int:
        return super().marks() | progress.RATED | (progress.INVITED if self.invited else 0)

    def send(self, client: Client, participant: str) -> None:
        client.rate(
            participant,
            self.item,
            self.liked,
            label=self.label,
            sponsored=self.sponsored,
            invited=self.invited,
        )


class _Skip(Struct, tag="skip"):
    item: Item

    def marks(self) -> int:
        return progress.SKIPPED

    def send(self, client: Client, participant: str) -> None:
        client.skip(participant, self.item)


class _Visit(Struct, tag="visit"):
    page: Annotated[str, Meta(max_length=200)]
    found: bool
    ads: Annotated[int, Meta(ge=0, le=100_000)] = 0


_EVENT: Any = _Impression | _Rating | _Skip | _Visit


class _Batch(Struct):
    events: Annotated[list[Raw], Meta(max_length=MAX_EVENTS)]
    consent: str | None = None


@routes.post("/collector/events")
async def take_events(request: web.Request) -> web.Response:
    audit, participant = recognise(request)
    version, batch = await read_message(request, _Batch, MAX_BODY)
    audit.require_running()
    database = request.app[COLLECTOR].database
    record = progress.Record(database, audit, participant)
    # A client of format 1 has no way to say that it agreed again, and holds its events by itself.
    agreed = record.agreed or version == 1
    if not (agreed if batch.consent is None else batch.consent == audit.consent):
        raise stale_consent()

    events, visits, refused = _sorted(batch.events)
    digests = {index: record.digest(event.item) for index, event in events.items()}
    refused |= dict.fromkeys(_past_limit(record, events, digests), _TOO_MANY)
    taken = {index: event for index, event in events.items() if index not in refused}
    relay = audit.relay
    with relay.spool() as client:
        for event in taken.values():
            event.send(client, participant)
    news = [(digests[index], event.marks()) for index, event in taken.items()]
    # One ad can come both ways, and format 1 has only the first.
    ads = max(sum(1 for _, new in news if new & progress.AD), sum(visit.ads for visit in visits))

    def count(db: sqlite3.Connection) -> None:
        record.mark(db, news)
        if visits:
            health.record_visits(db, audit.id, [(v.page, v.found or v.ads > 0) for v in visits])
        if ads:
            health.record_ads(db, audit.id, ads)
        if batch.consent == audit.consent and not record.agreed:
            record.set_agreed(db)

    await asyncio.gather(relay.sync(), database.count(count))
    reasons = [{"index": index, "reason": refused[index]} for index in sorted(refused)]
    return json_response({"refused": reasons})


_Events = dict[int, _Impression | _Rating | _Skip]


def _sorted(batch: list[Raw]) -> tuple[_Events, list[_Visit], dict[int, str]]:
    """The events of items by their index, the visits, and why the others cannot be read."""
    events: _Events = {}
    visits, refused = [], {}
    for index, raw in enumerate(batch):
        try:
            event = decode(raw, _EVENT)
        except Refusal as refusal:
            refused[index] = refusal.message
            continue
        if isinstance(event, _Visit):
            visits.append(event)
        else:
            events[index] = event
    return events, visits, refused


def _past_limit(record: progress.Record, events: _Events, digests: dict[int, int]) -> list[int]:
    """The events that would add an item too many. Those of a stored item, as a card is, pass."""
    room = progress.MAX_ITEMS - record.counts.items
    if len(events) <= room:
        return []
    known, past = record.known(digests.values()), []
    for index, digest in digests.items():
        if digest not in known:
            if room <= 0:
                past.append(index)
            elif not isinstance(events[index], _Skip):
                known.add(digest)
                room -= 1
    return past
