"""One audit's events on disk, in the order in which any thread or process took them.

Every writer appends to the newest segment under one lock, and the sender works from the oldest.
No file stays open between calls, so forking shares nothing and Windows can delete segments.
"""

from __future__ import annotations

import json
import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import NamedTuple

from ._errors import SpoolError, SpoolFull
from ._lock import FileLock
from ._records import VERSION, Record, parse

SEGMENT_BYTES = 1 << 20

_SEGMENT = re.compile(r"[0-9]{20}\.v([0-9]+)")
_APPEND: int = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)


class Batch(NamedTuple):
    segment: str
    span: tuple[int, int]
    records: list[Record]


def default_folder() -> str:
    if sys.platform == "win32":
        state = os.environ.get("LOCALAPPDATA") or "~"
    elif sys.platform == "darwin":
        state = "~/Library/Application Support"
    else:
        state = os.environ.get("XDG_STATE_HOME") or "~/.local/state"
    return os.path.join(state, "biad-sdk")


class Spool:
    def __init__(self, folder: str, max_bytes: int) -> None:
        self.folder = folder
        self.refused_file = os.path.join(folder, "refused.jsonl")
        self.sending = FileLock(os.path.join(folder, "send.lock"))
        self._writing = FileLock(os.path.join(folder, "write.lock"))
        self._syncing = threading.RLock()
        self._max_bytes = max_bytes
        self._head = ""
        self._room = 0  # the size to which the head may grow before the spool is measured again
        self._unsynced: set[str] = set()
        with self.errors():
            os.makedirs(folder, mode=0o700, exist_ok=True)
            with self._writing:
                self.segments()

    def after_fork(self) -> None:
        self.sending.after_fork()
        self._writing.after_fork()
        self._syncing = threading.RLock()

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._error(error) from error

    def _error(self, error: OSError) -> SpoolError:
        return SpoolError(
            f"Cannot use the spool in {self.folder}: {error.strerror}. Events taken earlier are "
            "kept. Free some disk space, check the folder's permissions, or pass another spool_dir."
        )

    def segments(self) -> list[str]:
        """Oldest first."""
        names = [found for name in os.listdir(self.folder) if (found := _SEGMENT.fullmatch(name))]
        for name in names:
            if int(name[1]) > VERSION:
                raise SpoolError(
                    f"The spool in {self.folder} has format version {name[1]}, and this SDK "
                    f"reads version {VERSION}. Upgrade biad-sdk to deliver it."
                )
        return sorted(self.folder + os.sep + name[0] for name in names)

    def append(self, records: bytes, *, past_limit: bool = False) -> None:
        try:  # `errors` would add a tenth to the cost of a call
            with self._writing:
                if not _append(self._head, records, self._room):
                    self._find_head(0 if past_limit else len(records))
                    _append(self._head, records)
                self._unsynced.add(self._head)
        except OSError as error:
            raise self._error(error) from error

    def _find_head(self, needed: int) -> None:
        segments = self.segments()
        sizes = [os.path.getsize(segment) for segment in segments]
        free = self._max_bytes - sum(sizes)
        if segments and free < needed:
            oldest = _read(segments[0])
            free += len(oldest) - len(oldest.lstrip())  # delivered already
        if needed and free < needed:
            raise SpoolFull(
                f"The spool in {self.folder} has reached its limit of {self._max_bytes:,} bytes. "
                "Events taken earlier are kept. See in `status()` why they are not being "
                "delivered, or raise max_spool_bytes."
            )
        if not segments or sizes[-1] >= SEGMENT_BYTES:
            # The clock keeps a name from being used twice; the maximum keeps order if it goes back.
            last = int(os.path.basename(segments[-1])[:20]) if segments else 0
            name = f"{max(last + 1, time.time_ns()):020}.v{VERSION}"
            segments.append(self.folder + os.sep + name)
            sizes.append(0)
        self._head, self._room = segments[-1], min(SEGMENT_BYTES, sizes[-1] + free)
        self._unsynced.add(self.folder)

    def sync(self) -> None:
        # Callers queue here, so that none returns while another is still syncing its events.
        with self._syncing, self.errors():
            with self._writing:
                paths, self._unsynced = self._unsynced, set()
            try:
                for path in paths:
                    _fsync(path)
            except BaseException:
                with self._writing:
                    self._unsynced |= paths
                raise

    def batches(self, size: int) -> Iterator[Batch]:
        """All that is spooled now. Hold `sending`, and settle each batch before taking the next."""
        for segment in self.segments():
            offset, end = 0, os.path.getsize(segment)
            while offset < end:
                # Read afresh each time: a withdrawal may have erased some of it.
                with self._writing:
                    data = _read(segment, offset)
                records = list(islice(parse(data, offset), size))
                if records:
                    blank = len(data) - len(data.lstrip())
                    yield Batch(segment, (offset + blank, records[-1].end), records)
                offset = records[-1].end if len(records) == size else offset + len(data)
                if len(records) < size:
                    break
            # On Windows a file that `sync` has open cannot be deleted. It goes next time.
            with self._writing, suppress(PermissionError):
                if os.path.getsize(segment) <= offset and not self._writing.nested:
                    os.unlink(segment)

    def settle(self, batch: Batch, refusals: list[tuple[Record, str]]) -> None:
        """Erase an answered batch, after setting its refused events aside without their names."""
        with self._writing:
            lines = [
                json.dumps({"version": VERSION, "reason": reason, "event": record.event.decode()})
                for record, reason in refusals
                if _read(batch.segment, record.start, 1) != b" "  # withdrawn while in flight
            ]
            if lines:
                _append(self.refused_file, "\n".join([*lines, ""]).encode())
                _fsync(self.refused_file)
            _erase(batch.segment, [batch.span])

    def forget(self, pseudonym: str) -> None:
        """Erase all of a participant's events but their withdrawal."""
        wanted = pseudonym.encode()
        with self.errors():
            for path in [*self.segments(), self.refused_file]:
                with self._writing, suppress(FileNotFoundError):
                    data = _read(path)
                    if wanted in data:
                        theirs = [
                            (record.start, record.end)
                            for record in parse(data)
                            if wanted in record.entry
                            and not record.entry.startswith(b'{"type":"withdrawal"')
                        ]
                        _erase(path, theirs)
                        self._unsynced.add(path)

    def pending(self) -> int:
        return sum(map(_count_lines, self.segments()))

    def refused(self) -> int:
        return _count_lines(self.refused_file)

    def refused_mark(self) -> int:
        """A number that grows whenever any process sets an event aside."""
        try:
            return os.path.getsize(self.refused_file)
        except FileNotFoundError:
            return 0


def _append(path: str, data: bytes, room: int | None = None) -> bool:
    """Write all of `data` or none. Given `room`, only to an existing file that it fits into."""
    try:
        fd = os.open(path, _APPEND | (os.O_CREAT if room is None else 0), 0o600)
    except FileNotFoundError:
        if room is None:
            raise
        return False
    try:
        size = os.lseek(fd, 0, os.SEEK_END)
        if room is not None and size + len(data) > room:
            return False
        try:
            while data:
                data = data[os.write(fd, data) :]
        except OSError:
            os.ftruncate(fd, size)
            raise
        return True
    finally:
        os.close(fd)


def _read(path: str, offset: int = 0, size: int = -1) -> bytes:
    with open(path, "rb") as file:
        file.seek(offset)
        return file.read(size)


def _erase(path: str, spans: list[tuple[int, int]]) -> None:
    with open(path, "r+b") as file:
        for start, end in spans:
            file.seek(start)
            file.write(b" " * (end - start))


def _fsync(path: str) -> None:
    is_folder = os.path.isdir(path)
    if is_folder and sys.platform == "win32":
        return
    with suppress(FileNotFoundError):  # delivered meanwhile
        fd = os.open(path, os.O_RDONLY if is_folder else os.O_WRONLY)
        try:
            os.fsync(fd)
        finally:
            os.close(fd)


def _count_lines(path: str) -> int:
    try:
        return _read(path).count(b"\n")
    except FileNotFoundError:
        return 0
