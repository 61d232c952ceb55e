"""A lock between threads and between processes, which the system frees when its holder dies."""

from __future__ import annotations

import os
import sys
import threading
import time
from contextlib import suppress

from ._disk import AppendFile

if sys.platform == "win32":
    import msvcrt

    def _lock(file: AppendFile, wait: bool, nested: bool) -> bool:
        # The system's own waiting mode sleeps a second at a time and gives up after ten.
        while not nested:
            try:
                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
                break
            except PermissionError:
                if not wait:
                    return False
                time.sleep(0.001)
        return True

    def _unlock(file: AppendFile) -> None:
        msvcrt.locking(file.fileno(), msvcrt.LK_UNLCK, 1)

else:
    with suppress(ImportError):  # `Dsn` and `RecordingClient` are of use even without file locks
        import fcntl

    def _lock(file: AppendFile, wait: bool, nested: bool) -> bool:
        # Even if nested: the outer call may have been interrupted while it waited here.
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def _unlock(file: AppendFile) -> None:
        fcntl.flock(file.fileno(), fcntl.LOCK_UN)


class FileLock:
    """Re-entrant, so that a signal handler can flush while the code that it interrupted writes."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._file: AppendFile | None = None
        self.reset()

    def reset(self) -> None:
        """Start afresh after a fork: a file that is shared with the parent would exclude nobody."""
        if self._file is not None:
            self._file.close()
        self._file, self._pid, self._threads, self.depth = None, os.getpid(), threading.RLock(), 0

    def acquire(self, wait: bool = True) -> bool:
        if self._pid != os.getpid():  # servers such as uWSGI fork without running Python's hooks
            self.reset()
        if not self._threads.acquire(wait):
            return False
        self.depth += 1
        locked = False
        try:
            if self._file is None:
                self._file = AppendFile(self._path)
            locked = _lock(self._file, wait, self.depth > 1)
        finally:
            if not locked:
                self.depth -= 1
                self._let_go()
                self._threads.release()
        return locked

    def release(self, *_: object) -> None:
        try:
            self.depth -= 1
            if not self.depth and self._file is not None:
                _unlock(self._file)
        finally:
            self._threads.release()

    __enter__ = acquire
    __exit__ = release

    def rest(self) -> None:
        """Close the file until the next use, unless it is in use."""
        if self._threads.acquire(blocking=False):
            self._let_go()
            self._threads.release()

    def _let_go(self) -> None:
        if not self.depth:
            self._file = None
