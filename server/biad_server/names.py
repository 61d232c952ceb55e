"""What items and providers are called, once five participants saw them."""

from collections.abc import Collection, Iterable
from typing import Final, NamedTuple

import msgspec

from biad_server import keys, scripts
from biad_server.status import Status
from biad_server.steps import spelling
from biad_server.store import AuditStore

_LOOKUPS: Final = 2000  # In one script. Each item takes one more for each excluded participant.


class Name(NamedTuple):
    id: str
    label: str | None


async def names_of(
    store: AuditStore, status: Status, pseudonyms: Collection[str]
) -> dict[str, Name]:
    """Those that have none are left out."""
    items = [key for key in pseudonyms if key[0] == "i"]
    providers = [key for key in pseudonyms if key[0] == "v"]
    names: dict[str, Name] = {}
    step = max(1, _LOOKUPS // (1 + len(status.excluded)))
    for start in range(0, len(items), step):
        some = items[start : start + step]
        stored = await store.run(scripts.ITEM_NAMES, *map(keys.packed, some))
        found = zip(some, stored, strict=True)
        names |= {item: msgspec.json.decode(name, type=Name) for item, name in found if name}
    if providers:
        stored = await store.read("HMGET", "names", *(b"v" + keys.packed(v) for v in providers))
        found = zip(providers, stored, strict=True)
        names |= {v: Name(msgspec.json.decode(name[10:]), None) for v, name in found if name}
    return names


async def providers_called(store: AuditStore, names: Iterable[str]) -> set[str]:
    spellings = [spelling(name) for name in names]
    stored = await store.read("HMGET", "spellings", *spellings) if spellings else []
    return set(keys.pseudonyms("v", b"".join(filter(None, stored))))
