"""The events of wire formats 1 and 2."""

from typing import Annotated, ClassVar

from msgspec import Meta, Struct


def _pseudonym(letter: str) -> Meta:
    return Meta(pattern=rf"^{letter}[0-9a-f]{{20}}\Z")


Participant = Annotated[str, _pseudonym("p")]
Item = Annotated[str, _pseudonym("i")]
Provider = Annotated[str, _pseudonym("v")]
Title = Annotated[str, _pseudonym("t")]
RawId = Annotated[str, Meta(max_length=2048)]
# wire.py checks the digits of all of these in a batch at once, which halves the time of parsing.
Unchecked = Annotated[str, Meta(min_length=21, max_length=21)]


class _Event(Struct, tag_field="type", tag=str.lower, forbid_unknown_fields=True, gc=False):
    pass


class _Pair(_Event, kw_only=True):
    participant: Unchecked
    item: Unchecked
    sponsored: bool | None = None
    title: Unchecked | None = None


class Impression(_Pair, kw_only=True):
    provider: Unchecked | None = None
    surface: Unchecked | None = None
    times: Annotated[int, Meta(ge=1, le=10_000)] | None = None
    round: ClassVar[None] = None


class Rating(_Pair, kw_only=True):
    liked: bool
    invited: bool = False
    round: Annotated[int, Meta(ge=1, le=10**9)] | None = None
    hold: bool = False
    provider: ClassVar[None] = None
    surface: ClassVar[None] = None
    times: ClassVar[None] = None


class Skip(_Event):
    participant: Participant
    item: Item


class Name(_Event, kw_only=True):
    item: Item | None = None
    provider: Provider | None = None
    id: RawId
    label: Annotated[str, Meta(max_length=300)] | None = None
    title: Title | None = None

    def __post_init__(self) -> None:
        if (self.item is None) == (self.provider is None):
            raise ValueError("A name needs either `item` or `provider`")


class Withdrawal(_Event):
    participant: Participant


# Format 1 has no skips, and none of the fields that are None here.
class _Impression1(Impression, tag="impression", kw_only=True):
    title: None = None
    provider: None = None
    surface: None = None
    times: None = None


class _Rating1(Rating, tag="rating", kw_only=True):
    title: None = None


class _Name1(Name, tag="name", kw_only=True):
    provider: None = None
    title: None = None


Pair = Impression | Rating  # Each has the attributes that steps.py reads of the other.
FORMATS = {1: _Impression1 | _Rating1 | _Name1 | Withdrawal, 2: Pair | Skip | Name | Withdrawal}
