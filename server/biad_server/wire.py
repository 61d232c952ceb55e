"""Wire format 1: a batch of events, checked one by one and packed for the ingest script."""

import re
import struct
from dataclasses import dataclass, field
from typing import Annotated, Final

import msgspec
from msgspec import Meta, Struct

from biad_server.keys import INVITED, LIKED, RATED, SHOWN_AS_AD, SPONSORED, packed
from biad_web import Refusal, check_version, decode

WIRE_VERSION: Final = 1
MAX_EVENTS: Final = 1000

Participant = Annotated[str, Meta(pattern=r"^p[0-9a-f]{20}\Z")]
Item = Annotated[str, Meta(pattern=r"^i[0-9a-f]{20}\Z")]


class _Event(Struct, tag_field="type", tag=str.lower, forbid_unknown_fields=True, gc=False):
    pass


class Impression(_Event):
    participant: Participant
    item: Item
    sponsored: bool | None = None


class Rating(_Event):
    participant: Participant
    item: Item
    liked: bool
    sponsored: bool | None = None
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


class _Envelope(Struct):
    events: list[msgspec.Raw]


class Refused(Struct):
    index: int
    reason: str


@dataclass
class Batch:
    """`steps` are the accepted events in order, with each run of pairs packed into one step."""

    steps: list[tuple[str, bytearray]] = field(default_factory=list)
    refused: list[Refused] = field(default_factory=list)


_EVENT: msgspec.json.Decoder[Impression | Rating | Name | Withdrawal] = msgspec.json.Decoder(
    Impression | Rating | Name | Withdrawal
)
# EVENT in lua/pairs.lua, with both pseudonyms in the first field.
_PAIR = struct.Struct(">20sBBBIH")
# A label that was cut in the middle of an emoji would make the whole batch invalid JSON. The
# group is what stays: an escaped backslash, or both halves of a character.
_ESCAPES = re.compile(rb"(\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w)|\\ud[89a-f][0-9a-f]{2}", re.IGNORECASE)


def parse_batch(body: bytes) -> Batch:
    if b"\\ud" in body or b"\\uD" in body:
        body = _ESCAPES.sub(lambda escape: escape[1] or rb"\ufffd", body)
    # The version comes first, because a later format may have another shape.
    check_version(decode(body, _Versioned).version, WIRE_VERSION)
    events = decode(body, _Envelope).events
    if len(events) > MAX_EVENTS:
        message = f"The batch has {len(events):,} events. Send at most {MAX_EVENTS:,} at a time."
        raise Refusal(413, "too_large", message)
    batch = Batch()
    run = None
    for index, raw in enumerate(events):
        try:
            event = _EVENT.decode(raw)
        except (msgspec.DecodeError, UnicodeError) as error:
            batch.refused.append(Refused(index, str(error)[:300]))
            continue
        if isinstance(event, (Rating, Impression)):
            if run is None:
                run = bytearray()
                batch.steps.append(("pairs", run))
            run += _pack_pair(event, index)
        else:
            run = None
            batch.steps.append(_step(event))
    return batch


def _pack_pair(event: Impression | Rating, index: int) -> bytes:
    pair = bytes.fromhex(event.participant[1:] + event.item[1:])
    if isinstance(event, Impression):
        return _PAIR.pack(pair, SHOWN_AS_AD if event.sponsored else 0, 0, 0, 0, index)
    flags = RATED | LIKED * event.liked | INVITED * event.invited
    if event.sponsored:
        flags |= SPONSORED | SHOWN_AS_AD
    # A labelled ad must not count against the site because only its impression said so.
    inherit = SPONSORED if event.sponsored is None else 0
    return _PAIR.pack(pair, flags, inherit, event.hold, event.round or 0, index)


def _step(event: Name | Withdrawal) -> tuple[str, bytearray]:
    if isinstance(event, Withdrawal):
        return "withdrawal", bytearray(packed(event.participant))
    name = msgspec.json.encode((event.id, event.label or None))
    return "name", bytearray(packed(event.item) + bytes([bool(event.label)]) + name)
