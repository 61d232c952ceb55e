"""Check a caller's arguments and turn them into pseudonymous events."""

from __future__ import annotations

import hashlib
import operator
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from json.encoder import encode_basestring_ascii
from typing import Any, NamedTuple, SupportsIndex, Union

from ._errors import InvalidEvent

Id = Union[str, SupportsIndex]

MAX_ID = 2048
MAX_LABEL = 300
MAX_ROUND = 10**9


class Rating(NamedTuple):
    """One row of a history, for `Client.rate_many`."""

    participant: Id
    item: Id
    liked: bool
    label: str | None = None
    sponsored: bool | None = None
    invited: bool = False
    round: int | None = None


class Encoder:
    """Makes an entry for the spool: the event's JSON, a tab, and the item's `[id, label]`.

    The JSON is put together by hand because `json.dumps` would be the largest cost of a call.
    """

    def __init__(self, key: str, *, cache: int = 0) -> None:
        self._key = key
        # HMAC (RFC 2104) with the padded key hashed once, which `hmac` has no fast way to do.
        secret = key.encode()
        block = (hashlib.sha256(secret).digest() if len(secret) > 64 else secret).ljust(64, b"\0")
        self._inner = hashlib.sha256(bytes(byte ^ 0x36 for byte in block))
        self._outer = hashlib.sha256(bytes(byte ^ 0x5C for byte in block))
        self.participant: Callable[[Any], str] = self._participant
        self._item: Callable[[Any, Any], tuple[str, str]] = self._named_item
        if cache:
            self.participant = lru_cache(cache, typed=True)(self._participant)
            self._item = lru_cache(cache, typed=True)(self._named_item)

    def impression(self, participant: Id, item: Id, label: object, sponsored: object) -> str:
        pseudonym, name = self._item(item, label)
        return (
            f'{{"type":"impression","participant":"{self.participant(participant)}",'
            f'"item":"{pseudonym}"{_option("sponsored", sponsored)}}}\t{name}'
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
        pseudonym, name = self._item(item, label)
        fields = _flag("liked", liked)
        if sponsored is not None:
            fields += _option("sponsored", sponsored)
        if invited is not False:
            fields += _option("invited", invited)
        if round is not None:
            fields += f',"round":{_round(round)}'
        return (
            f'{{"type":"rating","participant":"{self.participant(participant)}",'
            f'"item":"{pseudonym}","liked":{fields}}}\t{name}'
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
                    "of strings, integers and booleans."
                ) from None
            if previous:
                yield previous.replace("}", ',"hold":true}', 1)
            previous = entry
        if previous:
            yield previous

    def withdrawal(self, participant: Id) -> str:
        return f'{{"type":"withdrawal","participant":"{self.participant(participant)}"}}\t'

    def _participant(self, participant: Id) -> str:
        return "p" + self._digest("participant:" + _identity("participant", participant))

    def _named_item(self, item: Id, label: object) -> tuple[str, str]:
        raw = _identity("item", item)
        if label is not None and not isinstance(label, str):
            raise InvalidEvent(f"`label` must be a string or None, not {type(label).__name__}.")
        shown = _json_text(label[:MAX_LABEL]) if label else "null"
        return "i" + self._digest("item:" + raw), f"[{_json_text(raw)},{shown}]"

    def _digest(self, text: str) -> str:
        inner, outer = self._inner.copy(), self._outer.copy()
        inner.update(text.encode("utf-8", "surrogatepass"))
        outer.update(inner.digest())
        return outer.hexdigest()[:20]


def _identity(field: str, value: object) -> str:
    # Messages name the type and never the value, which may be a person's identity.
    if not isinstance(value, str):
        number = _integer(value)
        if number is None or number.bit_length() > MAX_ID:
            kind = type(value).__name__
            raise InvalidEvent(f"`{field}` must be a string or an integer, not this {kind}.")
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


def _round(value: object) -> int:
    number = _integer(value)
    if number is None or not 1 <= number <= MAX_ROUND:
        raise InvalidEvent(f"`round` must be None or an integer from 1 to {MAX_ROUND:,}.")
    return number


def _json_text(text: str) -> str:
    if not text.isascii():
        # Half of an emoji, as cutting a string in JavaScript leaves, is not valid in JSON.
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return encode_basestring_ascii(text)
