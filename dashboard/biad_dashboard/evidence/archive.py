"""A stranger's zip, opened so that a small file cannot take much memory or time."""

import io
import json
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import msgspec

T = TypeVar("T")

# Real ratings pack about 10 to 1, and under 200 to 1 with the longest titles. Bombs reach 1,000.
_RATIO, _SMALL = 250, 2**24
# A list, object or value takes up to 200 bytes of memory for its 2 or 3 of JSON.
_CONTAINERS = 1_000_000
_DEPTH = 20
_PIECE = 2**20
# Folders, and what macOS, Windows and WSL leave beside a file. None is shown to a reader.
_LEFT_BY_DESKTOPS = re.compile(
    r"|\._.*|\.DS_Store|Thumbs\.db|desktop\.ini|.*[:\uf03a]Zone\.Identifier", re.IGNORECASE
)


class EvidenceError(ValueError):
    """A file is not evidence that this version can read."""


class _Sparing(io.BufferedReader):
    """`zipfile` reads a zip's whole list of files at once, however long it claims to be."""

    def read(self, size: int | None = -1) -> bytes:
        if (size or 0) > 2 * _PIECE:
            raise EvidenceError("It lists far more files than an audit's evidence has.")
        return super().read(size)


class Archive:
    def __init__(self, opened: zipfile.ZipFile, size: int) -> None:
        self._zip, self._size = opened, size
        # A copy that was unpacked and zipped again has its files in a folder.
        files = ((re.split(r"[/\\]", info.filename)[-1], info) for info in opened.infolist())
        self._files = [file for file in files if not _LEFT_BY_DESKTOPS.fullmatch(file[0])]
        self.names = [name for name, _ in self._files]
        self.has_comment = bool(opened.comment or any(info.comment for _, info in self._files))

    def read(self, name: str, limit: int) -> bytes:
        # Two of one name are refused, since a reader might be shown one while the other is checked.
        if (count := self.names.count(name)) != 1:
            raise EvidenceError(f"An audit's evidence holds one {name}, and this has {count}.")
        info = dict(self._files)[name]
        # Only deflate is unpacked a piece at a time; bzip2 and LZMA would ignore every limit.
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise EvidenceError(f"Its {name} is not packed with deflate, as BiAD packs it.")
        if info.file_size > limit:
            raise EvidenceError(f"Its {name} is over the limit of {limit:,} bytes.")
        if info.file_size > max(_SMALL, _RATIO * min(info.compress_size, self._size)):
            raise EvidenceError(f"Its {name} is packed tighter than the limit of {_RATIO} to 1.")
        content = io.BytesIO()
        with self._zip.open(info) as member:
            while piece := member.read(_PIECE):
                content.write(piece)
        return content.getvalue()

    def json(self, name: str, limit: int, shape: type[T]) -> T:
        """Refuses a repeated key: a reader might see one value while the other is checked."""
        with _reading(name):
            text = self._bounded(name, limit, values=2 * _CONTAINERS)
            level = [value := json.loads(text, object_pairs_hook=_unique)]
            for _ in range(_DEPTH):
                level = [inner for outer in level for inner in _contents(outer)]
            if level:
                raise ValueError(f"it is nested over {_DEPTH} deep")
            return msgspec.convert(value, shape)

    def large_json(self, name: str, limit: int, shape: type[T]) -> T:
        """Straight into `shape`, which takes far less memory."""
        with _reading(name):
            return msgspec.json.decode(self._bounded(name, limit, 8 * _CONTAINERS), type=shape)

    def _bounded(self, name: str, limit: int, values: int) -> bytes:
        text = self.read(name, limit).removeprefix(b"\xef\xbb\xbf")
        if text.count(b"[") + text.count(b"{") > _CONTAINERS:
            raise EvidenceError(f"Its {name} is over the limit of {_CONTAINERS:,} objects.")
        if text.count(b",") > values:
            raise EvidenceError(f"Its {name} is over the limit of {values:,} values.")
        return text


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    with _Sparing(io.FileIO(path)) as file:
        try:
            yield Archive(zipfile.ZipFile(file), Path(path).stat().st_size)
        except EvidenceError:
            raise
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
            raise EvidenceError("It is not a readable zip. Download the evidence again.") from None


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except EvidenceError:
        raise
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise EvidenceError(f"Its {name} cannot be read: {str(error)[:200]}") from None


def _contents(value: object) -> Iterable[object]:
    if isinstance(value, dict):
        return value.values()
    return value if isinstance(value, list) else ()


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"it has {key!r:.60} twice in one object")
    return found
