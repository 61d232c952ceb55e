"""The names that go to the aggregator, once it says that enough participants have seen a thing."""

from __future__ import annotations

import json

from ._records import Record


def name_events(records: list[Record], wanted: set[str], named: set[str]) -> list[bytes]:
    """A `name` for each wanted provider, and for each distinct label of a wanted item.

    `named` gathers the items named so far. One without a label is not sent again, though the
    aggregator goes on asking for it.
    """
    names: dict[tuple[str, str | None], dict[str, str | None]] = {}
    bare: dict[str, str] = {}
    for record in records:
        item, provider = record.pseudonym("item"), record.pseudonym("provider")
        if (item not in wanted and provider not in wanted) or not (name := record.name):
            continue
        if provider in wanted:
            names[provider, None] = {"provider": provider, "id": name.provider}
        if item in wanted and name.label:
            title = record.pseudonym("title")  # format 1 had none
            fields = {"item": item, "id": name.id, "label": name.label}
            names[item, name.label] = {**fields, "title": title} if title else {**fields}
            named.add(item)
        elif item in wanted:
            bare[item] = name.id
    for item, raw_id in bare.items():
        if item not in named:
            names[item, None] = {"item": item, "id": raw_id, "label": None}
            named.add(item)
    events = ({"type": "name", **fields} for fields in names.values())
    return [json.dumps(event, separators=(",", ":")).encode() for event in events]
