"""Finds the records in JSON: in a list or keyed by id, and inside any envelope."""

import re
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import Any

from biad_detector.names import ROLE_OF, key
from biad_reader.errors import ReadError, listed

Record = dict[str, Any]

_LOOKED_AT = 50
# Unlike a field's name: Firebase's push ids, and anything long or with a digit.
_ID = re.compile(r"-.*|.*\d.*|\S{20,}")
_NUMBERED = re.compile(r"[A-Za-z_]*\d{1,3}")


def is_records(value: Any) -> bool:
    """Firebase leaves null at the numbers that have no record."""
    return isinstance(value, list) and isinstance(next(filter(None, value), None), dict)


def unwrap(value: Any) -> list[Any]:
    """The records of a whole document, or its rows under a header."""
    if isinstance(value, list):
        return value
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return [value["columns"], *value["data"]]
    parts = list(value.values())
    # pandas writes a column at a time, by row number.
    is_by_column = _are_objects(value) and (
        not isinstance(parts[0].get("0", {}), dict)
        or _roles(dict.fromkeys(value)) >= {"item", "rating"}
    )
    if is_by_column and all(part.keys() == parts[0].keys() for part in parts):
        return [list(value), *([part[row] for part in parts] for row in parts[0])]
    found = dict(_collections(value, ""))
    lists = {path: part for path, part in found.items() if isinstance(part, list)}
    rated = {path: part for path, part in found.items() if _roles(part) >= {"item", "rating"}}
    by_id = {
        p: part for p, part in found.items() if p not in lists and all(map(_ID.fullmatch, part))
    }
    if len(found := rated or lists or by_id or found) > 1:
        advice = "Keep one, or join them and name the participant in each record."
        raise ReadError(f"The JSON holds several lists of records: {listed(found)}. {advice}")
    if found:
        return _listed(found.popitem()[1])
    if parts and all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        return [list(value), *map(list, zip_longest(*parts))]
    if len(parts) == 1 and _are_objects(parts[0]):
        return unwrap(parts[0])
    return _listed(value) if _are_objects(value) else [value]


def with_ids(records: Iterator[Any]) -> Iterator[Any]:
    """Opens records that are each wrapped in their id, as LimeSurvey's are."""
    first = list(islice(records, _LOOKED_AT))
    filled = list(filter(None, first))
    is_wrapped = bool(filled) and all(_are_objects(one) and len(one) == 1 for one in filled)
    if is_wrapped:
        by_id = {name: part for record in filled for name, part in record.items()}
        is_wrapped = all(map(str.isdecimal, by_id)) or _are_alike(by_id)
    for record in chain(first, records):
        for opened in _listed(record) if is_wrapped and _are_objects(record) else [record]:
            yield from _spread(opened) if isinstance(opened, dict) else [opened]


def _collections(value: Record, path: str) -> Iterator[tuple[str, Any]]:
    """The lists of records, and the objects of records by id, each with its path."""
    if _are_objects(value) and (all(map(_ID.fullmatch, value)) or _are_alike(value)):
        yield path, value
        return
    if len(value) > 1 and all(_is_of_one_id(*entry) for entry in value.items()):
        yield path, {name: {"ratings": part} for name, part in value.items()}
        return
    is_one_person = "participant" in _roles({n: v for n, v in value.items() if type(v) is str})
    for name, part in value.items():
        if is_records(part):
            yield path + name, part
        elif isinstance(part, dict):
            inner = _collections(part, f"{path}{name}.")
            yield from (c for c in inner if not is_one_person or "participant" in _roles(c[1]))


def _is_of_one_id(name: str, part: Any) -> bool:
    """Whether `part` is a list of records under their owner's id, and not under a heading."""
    is_id = _ID.fullmatch(name) is not None
    return is_records(part) and (is_id or name in next(filter(None, part)).values())


def _listed(records: Any) -> list[Any]:
    if isinstance(records, list):
        return records
    return [{"id": name} | part for name, part in records.items()]


def _spread(record: Record) -> list[Record]:
    """A record for each rating inside this one, unless they are one person's, in numbered order."""
    inner = {n: part for n, part in record.items() if isinstance(part, dict) or is_records(part)}
    for holder in (inner, *inner.values()) if inner else ():
        parts = holder.items() if isinstance(holder, dict) else enumerate(holder)
        ratings = {str(name): part for name, part in parts if isinstance(part, dict)}
        if not ratings or not all(map(_ID.fullmatch, ratings)):
            continue
        roles = _roles({n: None for part in islice(ratings.values(), _LOOKED_AT) for n in part})
        is_numbered = isinstance(holder, list) or all(map(_NUMBERED.fullmatch, ratings))
        if roles >= {"item", "rating"} and ("participant" in roles or not is_numbered):
            rest = {n: v for n, v in record.items() if n not in ratings and v is not holder}
            own = {"id": rest["id"]} if "id" in rest else {}
            return [rest | rating | own for rating in ratings.values()]
    return [record]


def _are_objects(value: Any) -> bool:
    return isinstance(value, dict) and bool(value) and all(type(v) is dict for v in value.values())


def _are_alike(parts: Record) -> bool:
    """Records have most of their fields in common; the sections of a document do not."""
    first, *others = (set(_leaves(part)) for part in islice(parts.values(), _LOOKED_AT))
    alike = sum(2 * len(first & other) > min(len(first), len(other)) for other in others)
    return 2 * alike > len(others)


def _leaves(value: Any) -> Iterator[str]:
    """The names of the fields that hold values, at any depth, in the first few records."""
    fields = value.items() if isinstance(value, dict) else (("", part) for part in value)
    for name, part in islice(fields, _LOOKED_AT):
        if isinstance(part, dict) or is_records(part):
            yield from _leaves(part)
        else:
            yield name


def _roles(records: Any) -> set[str | None]:
    return {ROLE_OF.get(key(name)) for name in set(_leaves(records)) - {"id"}}
