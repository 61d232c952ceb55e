"""The file operations that the spool is built from."""

from __future__ import annotations

import errno
import io
import os
import sys
from collections.abc import Iterable
from contextlib import suppress


class AppendFile(io.FileIO):
    """Readable by its owner alone. It closes with its last reference, so never under a writer."""

    def __init__(self, path: str) -> None:
        super().__init__(path, "a", opener=lambda name, flags: os.open(name, flags, 0o600))

    def __del__(self) -> None:
        self.close()

    def add(self, data: bytes, size: int) -> None:
        """Write all of `data` after the file's `size` bytes, or none of it."""
        try:
            while (written := self.write(data)) < len(data):
                data = data[written:]
        except OSError:
            self.truncate(size)
            raise


def read(path: str, offset: int = 0, size: int = -1) -> bytes:
    """Nothing, if the file is gone."""
    try:
        with open(path, "rb") as file:
            file.seek(offset)
            return file.read(size)
    except FileNotFoundError:
        return b""


def size_of(path: str) -> int:
    try:
        return os.path.getsize(path)
    except FileNotFoundError:
        return 0


def erase(path: str, spans: Iterable[tuple[int, int]]) -> None:
    """Write spaces over each span, which moves nothing and takes no more room."""
    with open(path, "r+b") as file:
        for start, end in spans:
            file.seek(start)
            file.write(b" " * (end - start))


def fsync(path: str) -> None:
    is_folder = os.path.isdir(path)
    if is_folder and sys.platform == "win32":  # it cannot be opened there
        return
    with suppress(FileNotFoundError):
        fd = os.open(path, os.O_RDONLY if is_folder else os.O_WRONLY)
        try:
            _flush_to_disk(fd)
        finally:
            os.close(fd)


def _flush_to_disk(fd: int) -> None:
    if sys.platform == "darwin":  # where `fsync` leaves the data in the drive's own cache
        import fcntl

        try:
            fcntl.fcntl(fd, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.EINVAL, errno.ENOTTY):
                raise  # and otherwise this file system has nothing better
    os.fsync(fd)
