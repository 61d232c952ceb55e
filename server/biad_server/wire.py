"""Wire format 1: a batch of events, checked one by one and packed for the ingest script."""

import re
import struct
from dataclasses import dataclass, field
from itertools import takewhile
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


class Impression(_Event, kw_only=True):
    # Checked in `_pack_pair`, where one match for both takes a third off the time of parsing.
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


@dataclass
class Batch:
    """`steps` are the accepted events in order, with each run of pairs packed into one step."""

    steps: list[tuple[str, bytearray]] = field(default_factory=list)
    refused: list[Refused] = field(default_factory=list)


_EVENT: msgspec.json.Decoder[Impression | Rating | Name | Withdrawal] = msgspec.json.Decoder(
    Impression | Rating | Name | Withdrawal
)
_PSEUDONYMS = re.compile(r"p([0-9a-f]{20})i([0-9a-f]{20})")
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
    events = list(takewhile(len, msgspec.structs.astuple(decode(body, _Envelope).events)))
    if len(events) > MAX_EVENTS:
        raise Refusal(413, "too_large", f"Send at most {MAX_EVENTS:,} events at a time.")
    batch = Batch()
    run = None
    for index, raw in enumerate(events):
        try:
            event = _EVENT.decode(raw)
            if not isinstance(event, Impression):
                batch.steps.append(_step(event))
                run = None
            elif run is None:
                batch.steps.append(("pairs", run := bytearray(_pack_pair(event, index))))
            else:
                run += _pack_pair(event, index)
        except (msgspec.DecodeError, UnicodeError) as error:
            batch.refused.append(Refused(index, str(error)[:300]))
    return batch


def _pack_pair(event: Impression, index: int) -> bytes:
    if not (digits := _PSEUDONYMS.fullmatch(event.participant + event.item)):
        raise msgspec.ValidationError(
            "Expected 'p' at `$.participant` and 'i' at `$.item`, each with 20 hexadecimal digits"
        )
    pair = bytes.fromhex(digits[1] + digits[2])
    if not isinstance(event, Rating):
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
