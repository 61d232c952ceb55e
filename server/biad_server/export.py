"""Export format 1: every stored rating as CSV, read and sent a slice at a time."""

import csv
import io
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Final

from biad_server import keys
from biad_server.keys import INVITED, LIKED, SPONSORED
from biad_server.status import Status
from biad_server.store import AuditStore, Records
from biad_web import spreadsheet_text

EXPORT_VERSION: Final = 1
COLUMNS: Final = (
    "participant",
    "item",
    "liked",
    "round",
    "closed",
    "sponsored",
    "invited",
    "excluded",
    "label",
    "format_version",
)
# Few enough that writing them keeps the event loop for only a few milliseconds.
_ROWS_AT_ONCE: Final = 2000


async def export(store: AuditStore, status: Status) -> AsyncIterator[bytes]:
    yield _csv([COLUMNS])
    rank = last = 0
    async for number, records in store.records(status.generation, 0):
        rank, last = rank + (number != last), number
        closed = 0 < number < status.open
        for start in range(0, len(records), _ROWS_AT_ONCE):
            yield await _rows(store, status, records[start : start + _ROWS_AT_ONCE], rank, closed)


async def _rows(
    store: AuditStore, status: Status, records: Records, rank: int, closed: bool
) -> bytes:
    names = await store.names(list(set(records["item"].tolist())))
    labels = {item: spreadsheet_text(name.label or "") for item, name in names.items()}
    return _csv(
        (
            keys.participant_pseudonym(participant),
            keys.item_pseudonym(item),
            int(flags & LIKED > 0),
            rank or "",
            int(closed),
            int(flags & SPONSORED > 0),
            int(flags & INVITED > 0),
            int(participant in status.excluded),
            labels.get(item, ""),
            EXPORT_VERSION,
        )
        for participant, item, flags in records.tolist()
    )


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()
