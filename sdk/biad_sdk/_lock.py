"""A lock between threads and between processes, which the system frees when its holder dies."""

from __future__ import annotations

import os
import sys
import threading
import time

if sys.platform == "win32":
    import msvcrt

    def _lock(fd: int, wait: bool) -> bool:
        # The system's own waiting mode sleeps a second at a time and gives up after ten.
        while True:
            try:
                msvcrt.locking(fd, msvcrt.LK_NBLCK, 1)
            except PermissionError:
                if not wait:
                    return False
                time.sleep(0.001)
            else:
                return True

    def _unlock(fd: int) -> None:
        msvcrt.locking(fd, msvcrt.LK_UNLCK, 1)

else:
    import fcntl

    def _lock(fd: int, wait: bool) -> bool:
        try:
            fcntl.flock(fd, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def _unlock(fd: int) -> None:
        # Closing is not enough: a child that was forked meanwhile shares the descriptor.
        fcntl.flock(fd, fcntl.LOCK_UN)


class FileLock:
    """Re-entrant, so that a signal handler can flush while the code that it interrupted writes.

    The file is open only while the lock is held, which leaves nothing to share by forking.
    """

    def __init__(self, path: str) -> None:
        self._path = path
        self._threads = threading.RLock()
        self._fd: int | None = None
        self._entries: list[bool] = []

    @property
    def nested(self) -> bool:
        return len(self._entries) > 1

    def acquire(self, wait: bool = True) -> bool:
        if not self._threads.acquire(wait):
            return False
        opens = self._fd is None
        self._entries.append(opens)
        locked = False
        try:
            if self._fd is None:
                self._fd = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o600)
            locked = not opens or _lock(self._fd, wait)
        finally:
            if not locked:
                self._leave(unlock=False)
        return locked

    def release(self, *_: object) -> None:
        self._leave(unlock=True)

    def _leave(self, unlock: bool) -> None:
        try:
            if self._entries.pop() and self._fd is not None:
                fd, self._fd = self._fd, None
                try:
                    if unlock:
                        _unlock(fd)
                finally:
                    os.close(fd)
        finally:
            self._threads.release()

    __enter__ = acquire
    __exit__ = release

    def after_fork(self) -> None:
        """Let go of what a thread of the parent held: that thread does not exist here."""
        if self._fd is not None:
            os.close(self._fd)
        self._threads, self._fd, self._entries = threading.RLock(), None, []
