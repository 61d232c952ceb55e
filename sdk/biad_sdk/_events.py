"""Check a caller's arguments and turn them into pseudonymous events."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from json.encoder import encode_basestring_ascii
from typing import Any, NamedTuple, SupportsIndex, Union
from uuid import UUID

from ._errors import InvalidEvent
from ._pseudonyms import keyed_digest

Id = Union[str, SupportsIndex, UUID]

MAX_ID = 2048
MAX_LABEL = 300
MAX_ROUND = 10**9
MAX_TIMES = 10_000
MAX_DECK = 100
MAX_AMONG = 20_000


class Rating(NamedTuple):
    """One row of a history, for `Client.rate_many`."""

    participant: Id
    item: Id
    liked: bool
    label: str | None = None
    sponsored: bool | None = None
    invited: bool = False
    round: int | None = None


class DeckRequest(NamedTuple):
    participant: str
    size: int
    #: The caller's items by their pseudonyms.
    among: dict[str, Any]


class Encoder:
    """Makes an entry for the spool: the event's JSON, a tab, and `[id, label, provider]`.

    The JSON is put together by hand because `json.dumps` would be the largest cost of a call.
    """

    def __init__(self, key: str, *, cache: int = 0) -> None:
        self._key = key
        self._digest = keyed_digest(key)
        self.participant: Callable[[Any], str] = self._participant
        self._item: Callable[[Any, Any], tuple[str, str]] = self._named_item
        # The same few providers and surfaces come up again and again.
        self._group = lru_cache(4096)(self._named_group)
        if cache:
            self.participant = lru_cache(cache, typed=True)(self._participant)
            self._item = lru_cache(cache, typed=True)(self._named_item)

    def impression(
        self,
        participant: Id,
        item: Id,
        label: object,
        sponsored: object,
        provider: object,
        surface: object,
        times: object,
    ) -> str:
        fields, name = self._item(item, label)
        if sponsored is not None:
            fields += _option("sponsored", sponsored)
        if provider is not None:
            field, provider_name = self._group("provider", "v", _name("provider", provider))
            fields, name = fields + field, name + provider_name
        if surface is not None:
            fields += self._group("surface", "s", _name("surface", surface))[0]
        if times is not None:
            fields += f',"times":{_count("times", times, MAX_TIMES)}'
        return (
            f'{{"type":"impression","participant":"{self.participant(participant)}",'
            f"{fields}}}\t[{name}]"
        )

    def rating(
        self,
        participant: Id,
        item: Id,
        liked: object,
        label: object = None,
        sponsored: object = None,
        invited: object = False,
        round: object = None,
    ) -> str:
        item_fields, name = self._item(item, label)
        fields = _flag("liked", liked)
        if sponsored is not None:
            fields += _option("sponsored", sponsored)
        if invited is not False:
            fields += _option("invited", invited)
        if round is not None:
            fields += f',"round":{_count("round", round, MAX_ROUND)}'
        return (
            f'{{"type":"rating","participant":"{self.participant(participant)}",'
            f'{item_fields},"liked":{fields}}}\t[{name}]'
        )

    def history(self, ratings: Iterable[Rating]) -> Iterator[str]:
        """Every rating but the last is held, so that no round closes on half of a history."""
        encode = Encoder(self._key, cache=1 << 17).rating
        previous = None
        for number, rating in enumerate(ratings, 1):
            try:
                entry = encode(*rating)
            except InvalidEvent as error:
                raise InvalidEvent(f"Rating {number}: {error}") from None
            except TypeError:
                raise InvalidEvent(
                    f"Rating {number} should be a Rating or a tuple (participant, item, liked) "
                    "of ids and a boolean."
                ) from None
            if previous:
                yield previous.replace("}", ',"hold":true}', 1)
            previous = entry
        if previous:
            yield previous

    def withdrawal(self, participant: Id) -> str:
        return f'{{"type":"withdrawal","participant":"{self.participant(participant)}"}}\t'

    def skip(self, participant: Id, item: Id) -> str:
        return (
            f'{{"type":"skip","participant":"{self.participant(participant)}",'
            f'"item":"{self.item(item)}"}}\t'
        )

    def deck(self, participant: Id, items: Iterable[Id], count: object) -> DeckRequest:
        request = DeckRequest(self.participant(participant), _count("count", count, MAX_DECK), {})
        if isinstance(items, (str, bytes)) or not isinstance(items, Iterable):
            raise InvalidEvent(f"`items` must be a list of ids, not a {type(items).__name__}.")
        for item in items:
            request.among.setdefault(self.item(item), item)
            if len(request.among) > MAX_AMONG:
                raise InvalidEvent(f"`items` must hold at most {MAX_AMONG:,} different ids.")
        return request

    def item(self, item: Id) -> str:
        return "i" + self._digest("item:" + _identity("item", item))

    def _participant(self, participant: Id) -> str:
        return "p" + self._digest("participant:" + _identity("participant", participant))

    def _named_item(self, item: Id, label: object) -> tuple[str, str]:
        """The event's fields for an item, and its name."""
        raw = _identity("item", item)
        pseudonym = "i" + self._digest("item:" + raw)
        if label is not None and not isinstance(label, str):
            raise InvalidEvent(f"`label` must be a string or None, not {type(label).__name__}.")
        if not label:
            return f'"item":"{pseudonym}"', f"{_json_text(raw)},null"
        label = label[:MAX_LABEL]
        # With the item in it, so that a named item does not give away a rare one of the same title.
        title = self._digest(f"title:{pseudonym}:{label}")
        return f'"item":"{pseudonym}","title":"t{title}"', f"{_json_text(raw)},{_json_text(label)}"

    def _named_group(self, field: str, letter: str, name: str) -> tuple[str, str]:
        """What a provider or a surface adds to the event's fields, and to its name."""
        if not name:
            return "", ""
        return f',"{field}":"{letter}{self._digest(f"{field}:{name}")}"', "," + _json_text(name)


def _name(field: str, value: object) -> str:
    text = value if isinstance(value, str) else _identity(field, value)
    return text.strip()[:MAX_LABEL]


def _identity(field: str, value: object) -> str:
    # Messages name the type and never the value, which may be a person's identity.
    if not isinstance(value, str):
        if isinstance(value, UUID):
            return str(value)
        number = _integer(value)
        if number is None or number.bit_length() > MAX_ID:
            kind = type(value).__name__
            raise InvalidEvent(
                f"`{field}` must be a string, an integer or a UUID, not this {kind}."
            )
        return str(number)
    if not 0 < len(value) <= MAX_ID:
        raise InvalidEvent(f"`{field}` must have 1 to {MAX_ID:,} characters, not {len(value):,}.")
    return value


def _integer(value: Any) -> int | None:
    try:
        return None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        return None


def _flag(field: str, value: Any) -> str:
    if value is True:
        return "true"
    if value is False:
        return "false"
    # Never truthiness: "no" and 0.5 would count as likes. `item` unwraps a NumPy scalar.
    plain = value.item() if getattr(value, "shape", None) == () else value
    if isinstance(plain, int) and plain in (0, 1):
        return _flag(field, plain == 1)
    raise InvalidEvent(f"`{field}` must be True, False, 1 or 0, not {value!r:.40}.")


def _option(field: str, value: object) -> str:
    return "" if value is None else f',"{field}":{_flag(field, value)}'


def _count(field: str, value: object, most: int) -> int:
    number = _integer(value)
    if number is None or not 1 <= number <= most:
        raise InvalidEvent(f"`{field}` must be an integer from 1 to {most:,}.")
    return number


def _json_text(text: str) -> str:
    if not text.isascii():
        # Half of an emoji, as cutting a string in JavaScript leaves, is not valid in JSON.
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return encode_basestring_ascii(text)
