"""Wire format 1: a batch of events, checked one by one and packed for the ingest script."""

import re
import struct
from itertools import takewhile
from typing import Annotated, Final, NamedTuple

import msgspec
from msgspec import Meta, Struct

from biad_server.keys import (
    HOLD,
    INVITED,
    LIKED,
    RATED,
    SHOWN_AS_AD,
    SPONSORED,
    SPONSORED_IF_SHOWN_SO,
    packed,
)
from biad_web import Refusal, check_version, decode

WIRE_VERSION: Final = 1
MAX_EVENTS: Final = 1000

Participant = Annotated[str, Meta(pattern=r"^p[0-9a-f]{20}\Z")]
Item = Annotated[str, Meta(pattern=r"^i[0-9a-f]{20}\Z")]


class _Event(Struct, tag_field="type", tag=str.lower, forbid_unknown_fields=True, gc=False):
    pass


class Impression(_Event, kw_only=True):
    # Checked in `parse_batch`, where one match for both takes a third off the time of parsing.
    participant: Annotated[str, Meta(min_length=21, max_length=21)]
    item: str
    sponsored: bool | None = None


class Rating(Impression, kw_only=True):
    liked: bool
    invited: bool = False
    round: Annotated[int, Meta(ge=1, le=10**9)] | None = None
    hold: bool = False


class Name(_Event):
    item: Item
    id: Annotated[str, Meta(max_length=2048)]
    label: Annotated[str, Meta(max_length=300)] | None = None


class Withdrawal(_Event):
    participant: Participant


class _Versioned(Struct):
    version: int


# An array read as a struct skips what is past its last field. Read as a list, a body of two
# million tiny events would become two million objects before it could be refused.
_Events = msgspec.defstruct(
    "_Events",
    [(f"e{n}", msgspec.Raw, msgspec.Raw()) for n in range(MAX_EVENTS + 1)],
    array_like=True,
)


class _Envelope(Struct):
    events: _Events  # type: ignore[valid-type]


class Refused(Struct):
    index: int
    reason: str


class Batch(NamedTuple):
    """`steps` are the accepted events in order, each a kind and its bytes. A run of impressions
    and ratings is one step, and `pairs` has the place of each of these in the batch."""

    steps: list[tuple[str, bytes]]
    pairs: list[int]
    refused: list[Refused]


_EVENT: msgspec.json.Decoder[Impression | Rating | Name | Withdrawal] = msgspec.json.Decoder(
    Impression | Rating | Name | Withdrawal
)
_PSEUDONYMS = re.compile(r"p[0-9a-f]{20}i[0-9a-f]{20}")
_NOT_PSEUDONYMS = (
    "Expected 'p' at `$.participant` and 'i' at `$.item`, each with 20 hexadecimal digits"
)
_HALF_CHARACTER = re.compile(
    rb"\\ud[89ab]\w\w(?!\\ud[c-f])|(?<!\\ud[89ab]\w\w)\\ud[c-f]\w\w", re.IGNORECASE
)


def parse_batch(body: bytes) -> Batch:
    batch = Batch([], [], [])
    run: list[Impression] = []
    for index, raw in enumerate(_raw_events(body)):
        try:
            event = _EVENT.decode(raw)
        except (msgspec.DecodeError, UnicodeError) as error:
            batch.refused.append(Refused(index, str(error)[:300]))
            continue
        if not isinstance(event, Impression):
            batch.steps.extend([*_pairs_step(run), _step(event)])
            run = []
        elif _PSEUDONYMS.fullmatch(event.participant + event.item):
            run.append(event)
            batch.pairs.append(index)
        else:
            batch.refused.append(Refused(index, _NOT_PSEUDONYMS))
    batch.steps.extend(_pairs_step(run))
    return batch


def _raw_events(body: bytes) -> list[msgspec.Raw]:
    if b"\\" in body:
        # A label that was cut in the middle of an emoji would make the whole batch invalid JSON.
        # Escaped backslashes are respelt first, so that none is taken for the start of an escape.
        body = _HALF_CHARACTER.sub(rb"\\ufffd", body.replace(rb"\\", rb"\u005c"))
    # The version comes first, because a later format may have another shape.
    check_version(decode(body, _Versioned).version, WIRE_VERSION)
    events = list(takewhile(len, msgspec.structs.astuple(decode(body, _Envelope).events)))
    if len(events) > MAX_EVENTS:
        raise Refusal(413, "too_large", f"Send at most {MAX_EVENTS:,} events at a time.")
    return events


def _pairs_step(run: list[Impression]) -> list[tuple[str, bytes]]:
    """In columns, which lua/pairs.lua unpacks with one call each."""
    if not run:
        return []
    participants = bytes.fromhex("".join([event.participant for event in run]).replace("p", ""))
    items = bytes.fromhex("".join([event.item for event in run]).replace("i", ""))
    rounds = [event.round or 0 if isinstance(event, Rating) else 0 for event in run]
    columns = (participants, items, bytes(map(_flags, run)), struct.pack(f">{len(run)}I", *rounds))
    return [("pairs", b"".join(columns))]


def _flags(event: Impression) -> int:
    if not isinstance(event, Rating):
        return SHOWN_AS_AD if event.sponsored else 0
    flags = RATED + LIKED * event.liked + INVITED * event.invited + HOLD * event.hold
    if event.sponsored is None:
        # A labelled ad must not count against the site because only its impression said so.
        return flags + SPONSORED_IF_SHOWN_SO
    return flags + (SPONSORED + SHOWN_AS_AD) * event.sponsored


def _step(event: Name | Withdrawal) -> tuple[str, bytes]:
    if isinstance(event, Withdrawal):
        return "withdrawal", packed(event.participant)
    name = msgspec.json.encode((event.id, event.label or None))
    return "name", packed(event.item) + bytes([bool(event.label)]) + name
