"""The spool's record format. Version 2 added fields to an entry, and frames it as 1 did.

    0x1E, CRC-32 of the entry in 8 hex digits, the entry, newline

Neither delimiter can occur in an entry, so damage to one record never spreads to the next.
Spaces stand where records have been erased.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import NamedTuple
from zlib import crc32

VERSION = 2
WITHDRAWAL = b'{"type":"withdrawal"'

# Some file systems leave zeros where a write was under way when the power failed.
_RECORD = re.compile(rb"[^\x1e\n \0][^\x1e\n]*\n?")
_EVENT = re.compile(rb'\{"type":[\w":,]*\}?')
_FIELDS = {
    field: re.compile(rb'"%b":"(\w+)"' % field.encode()) for field in ("item", "provider", "title")
}


class Name(NamedTuple):
    id: str
    label: str | None
    provider: str | None = None


class Record(NamedTuple):
    start: int
    end: int
    entry: bytes
    intact: bool
    #: Cut short: the call that wrote it never returned.
    torn: bool

    @property
    def event(self) -> bytes:
        """The pseudonymous part; of a damaged record, as much as can be told from the name."""
        if self.intact:
            return self.entry.partition(b"\t")[0]
        found = _EVENT.search(self.entry)
        return found[0] if found else b""

    @property
    def name(self) -> Name | None:
        text = self.entry.partition(b"\t")[2]
        return Name(*json.loads(text)) if text else None

    def pseudonym(self, field: str) -> str:
        """Empty if the event has no such field."""
        found = _FIELDS[field].search(self.entry)
        return found[1].decode() if found else ""


def frame(entry: str) -> bytes:
    data = entry.encode()
    return b"\x1e%08x%b\n" % (crc32(data), data)


def parse(data: bytes, offset: int = 0) -> Iterator[Record]:
    """The records in `data`, which was read from `offset` of its file."""
    for found in _RECORD.finditer(data, len(data) - len(data.lstrip())):
        line = found[0]
        entry = line[8:-1]
        intact = bool(entry) and line[:8] == b"%08x" % crc32(entry)
        torn = not intact and not line.endswith(b"\n")
        yield Record(offset + found.start(), offset + found.end(), entry, intact, torn)
