"""What senders post: batches, whose events are refused one by one, and requests for decks."""

import re
from itertools import takewhile
from typing import Annotated, Final, NamedTuple

import msgspec
from msgspec import Meta, Struct

from biad_server.events import FORMATS, Impression, Item, Pair, Participant, Rating
from biad_server.keys import MAX_ITEMS, MAX_VIEWS
from biad_server.steps import NotPseudonyms, Step, pairs_step, step_of
from biad_web import Refusal, check_version, decode

WIRE_VERSION: Final = 2
MAX_EVENTS: Final = 1000

KeyCheck = Annotated[str, Meta(pattern=r"^[0-9a-f]{20}\Z")]

# Why lua/parts/pairs.lua refuses an event.
_REASONS: Final = {
    b"finished": "The audit is finished.",
    b"items": f"This participant has reached the limit of {MAX_ITEMS:,} items.",
    b"views": f"This participant has reached the limit of {MAX_VIEWS:,} impressions.",
}
_DECODERS: Final = {version: msgspec.json.Decoder(events) for version, events in FORMATS.items()}
_HALF_CHARACTER = re.compile(
    rb"\\ud[89ab]\w\w(?!\\ud[c-f])|(?<!\\ud[89ab]\w\w)\\ud[c-f]\w\w", re.IGNORECASE
)


class _Versioned(Struct):
    version: int


# An array read as a struct skips what is past its last field. Read as a list, a body of two
# million tiny events would become two million objects before it could be refused.
_Events = msgspec.defstruct(
    "_Events",
    [(f"e{n}", msgspec.Raw, msgspec.Raw()) for n in range(MAX_EVENTS + 1)],
    array_like=True,
)


class _Envelope(_Versioned):
    events: _Events  # type: ignore[valid-type]
    key_check: KeyCheck = ""
    owns_key: bool = False


class DeckRequest(Struct, forbid_unknown_fields=True):
    version: int
    participant: Participant
    key_check: KeyCheck = ""
    owns_key: bool = False  # Of no use here: an empty audit has nothing to deal.
    count: Annotated[int, Meta(ge=1, le=100)] = 20
    among: Annotated[list[Item], Meta(max_length=MAX_ITEMS)] | None = None


class Refused(Struct, order=True):
    index: int
    reason: str


class Batch(NamedTuple):
    """`steps` hold the accepted events in order, and `places` the index of each of those."""

    key_check: str
    owns_key: bool
    steps: list[Step]
    places: list[int]
    malformed: list[Refused]

    def all_refused(self, by_script: list[tuple[int, bytes]]) -> list[Refused]:
        refused = [Refused(self.places[event], _REASONS[why]) for event, why in by_script]
        return sorted(self.malformed + refused)

    def add_run(self, run: dict[int, Pair]) -> None:
        if not run:
            return
        try:
            self.steps.append(pairs_step(list(run.values())))
            self.places.extend(run)
        except NotPseudonyms:
            self.add_run({index: e for index, e in run.items() if self._well_formed(index, e)})

    def _well_formed(self, index: int, event: Pair) -> bool:
        try:
            pairs_step([event])
        except NotPseudonyms as error:
            self.malformed.append(Refused(index, str(error)))
            return False
        return True


def parse_batch(body: bytes) -> Batch:
    if b"\\" in body:
        # A label that was cut in the middle of an emoji would make the whole batch invalid JSON.
        # Escaped backslashes are respelt first, so that none is taken for the start of an escape.
        body = _HALF_CHARACTER.sub(rb"\\ufffd", body.replace(rb"\\", rb"\u005c"))
    try:
        envelope = decode(body, _Envelope)
    except Refusal:
        _check_version(body)
        raise
    check_version(envelope.version, WIRE_VERSION)
    decode_event = _DECODERS[envelope.version].decode
    events = list(takewhile(len, msgspec.structs.astuple(envelope.events)))
    if len(events) > MAX_EVENTS:
        raise Refusal(413, "too_large", f"Send at most {MAX_EVENTS:,} events at a time.")

    batch = Batch(envelope.key_check, envelope.owns_key, [], [], [])
    run: dict[int, Pair] = {}
    for index, raw in enumerate(events):
        try:
            event = decode_event(raw)
        except (msgspec.DecodeError, UnicodeError) as error:
            batch.malformed.append(Refused(index, str(error)[:300]))
            continue
        if isinstance(event, (Impression, Rating)):
            run[index] = event
        else:
            batch.add_run(run)
            run = {}
            batch.steps.append(step_of(event))
            batch.places.append(index)
    batch.add_run(run)
    return batch


def parse_deck_request(body: bytes) -> DeckRequest:
    _check_version(body)
    return decode(body, DeckRequest)


def _check_version(body: bytes) -> None:
    """A later format may have another shape, and is then refused for its version."""
    check_version(decode(body, _Versioned).version, WIRE_VERSION)
