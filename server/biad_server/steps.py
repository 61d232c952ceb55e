"""Events packed into the steps that lua/scripts/ingest.lua takes: each a kind and its bytes."""

import hashlib
import re
import struct
from collections.abc import Sequence
from typing import Final

import msgspec

from biad_server.events import Impression, Name, Pair, Rating, Skip, Withdrawal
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

Step = tuple[str, bytes]

_TITLE_SIZE: Final = 4  # Enough to tell one item's titles apart.
_HEXADECIMAL: Final = re.compile(r"[0-9a-f]*")


class NotPseudonyms(ValueError):
    def __init__(self, field: str, letter: str) -> None:
        super().__init__(f"Expected '{letter}' and 20 hexadecimal digits at `$.{field}`")


def pairs_step(run: Sequence[Pair]) -> Step:
    """A run of impressions and ratings, in columns, which Lua unpacks with one call each."""
    columns = [
        struct.pack(">H", len(run)),
        _column("participant", "p", [event.participant for event in run]),
        _column("item", "i", [event.item for event in run]),
        bytes(map(_flags, run)),
        struct.pack(f">{len(run)}I", *map(_number, run)),
        _column("title", "t", [event.title for event in run]),
    ]
    origins = [(e.provider, e.surface) if isinstance(e, Impression) else (None, None) for e in run]
    providers, surfaces = zip(*origins, strict=True)
    if any(providers) or any(surfaces):
        columns += _column("provider", "v", providers), _column("surface", "s", surfaces)
    return "pairs", b"".join(columns)


def step_of(event: Skip | Name | Withdrawal) -> Step:
    if isinstance(event, Withdrawal):
        return "withdrawal", packed(event.participant)
    if isinstance(event, Skip):
        return "skip", packed(event.participant) + packed(event.item)
    if event.item:
        title = packed(event.title)[:_TITLE_SIZE] if event.title else bytes(_TITLE_SIZE)
        return "item_name", packed(event.item) + title + _text(event.id) + _text(
            event.label or None
        )
    assert event.provider
    return "provider_name", packed(event.provider) + spelling(event.id) + _text(event.id)


def spelling(provider: str) -> bytes:
    """The same for two names of which `Settings.watches` takes one for the other."""
    return hashlib.sha256(provider.strip().casefold().encode()).digest()[:10]


def _column(field: str, letter: str, pseudonyms: Sequence[str | None]) -> bytes:
    """Ten bytes for each, which are zeros for None."""
    if not any(pseudonyms):
        return bytes(10 * len(pseudonyms))
    nothing = letter + "0" * 20
    joined = "".join([pseudonym or nothing for pseudonym in pseudonyms])
    digits, size = joined.replace(letter, ""), len(pseudonyms)
    lettered = joined[::21] == letter * size and len(digits) == 20 * size
    if not (lettered and _HEXADECIMAL.fullmatch(digits)):
        raise NotPseudonyms(field, letter)
    return bytes.fromhex(digits)


def _flags(event: Pair) -> int:
    if not isinstance(event, Rating):
        return SHOWN_AS_AD if event.sponsored else 0
    flags = RATED + LIKED * event.liked + INVITED * event.invited + HOLD * event.hold
    if event.sponsored is None:
        # A labelled ad must not count against the site because only its impression said so.
        return flags + SPONSORED_IF_SHOWN_SO
    return flags + (SPONSORED + SHOWN_AS_AD) * event.sponsored


def _number(event: Pair) -> int:
    if isinstance(event, Rating):
        return event.round or 0
    return (isinstance(event, Impression) and event.times) or 1


def _text(text: str | None) -> bytes:
    return msgspec.json.encode(text) + b"\0"
