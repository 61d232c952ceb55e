"""Export format 2: every stored rating as CSV, read and sent a slice at a time."""

import csv
import io
from collections.abc import AsyncIterator, Iterable, Sequence
from typing import Final

from biad_server import keys
from biad_server.keys import INVITED, LIKED, PICKED, SPONSORED
from biad_server.names import names_of
from biad_server.status import Status
from biad_server.store import AuditStore, Records
from biad_web import spreadsheet_text

EXPORT_VERSION: Final = 2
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
    "picked",
)
# Few enough that writing them keeps the event loop for only a few milliseconds.
_ROWS_AT_ONCE: Final = 2000


async def export(store: AuditStore, status: Status) -> AsyncIterator[bytes]:
    yield _csv([COLUMNS])
    rank = last = 0
    labels: dict[str, str] = {}
    async for number, records in store.records(status.generation, 0):
        rank, last = rank + (number != last), number
        closed = 0 < number < status.open
        for start in range(0, len(records), _ROWS_AT_ONCE):
            rows = records[start : start + _ROWS_AT_ONCE]
            items = keys.pseudonyms("i", rows["item"].tobytes())
            names = await names_of(store, status, {item for item in items if item not in labels})
            labels |= {item: spreadsheet_text(name.label or "") for item, name in names.items()}
            yield _rows(rows, rank, closed, status, labels)


def _rows(
    records: Records, rank: int, closed: bool, status: Status, labels: dict[str, str]
) -> bytes:
    return _csv(
        (
            keys.participant_pseudonym(participant),
            spelt := keys.item_pseudonym(item),
            int(flags & LIKED > 0),
            rank or "",
            int(closed),
            int(flags & SPONSORED > 0),
            int(flags & INVITED > 0),
            int(participant in status.excluded),
            labels.get(spelt, ""),
            EXPORT_VERSION,
            int(flags & PICKED > 0),
        )
        for participant, item, flags in records.tolist()
    )


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()
