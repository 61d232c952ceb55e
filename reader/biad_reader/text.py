"""From bytes to text: gzip, size limits and encodings."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast

import numpy as np

from biad_reader.errors import ReadError, quoted
from biad_reader.limits import MAX_BYTES, MAX_LINES, MIB, max_unpacked

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1255", "cp1256", "cp874"]
_STRAY = "biad.stray"
# How other programs' own files start, and how to get a table out of them.
_FOREIGN = {
    rb"\$FL[23]|.{0,80}SPSS PORT FILE": "an SPSS file. In SPSS, choose File > Export > CSV Data",
    rb"<stata_dta>|[f-s][\0-\x02]\x01\0": "a Stata file. In Stata, run export delimited a.csv",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "a SAS file. Save it as CSV with PROC EXPORT",
    rb"RD[XAB][23]\n|X\n\0\0\0[\x02\x03]": "an R data file. In R, save the table with write.csv",
    rb"ARROW1\0\0": "an Arrow or Feather file. Save it as Parquet or CSV",
    rb"SQLite format 3\0": "an SQLite database. Export the table as CSV",
}
_EXPORT = re.compile(rb"participant,item,[\w,]*format_version[\w,]*\r?\n")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = bytes(error.object[error.start : error.start + 1])
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_STRAY, _as_western)


class Source:
    """A file's bytes, unpacked, to be read any number of times without holding them all."""

    def __init__(self, data: Path | bytes) -> None:
        self._data = data
        self._packed = False
        self._packed = self.read(2) == b"\x1f\x8b"
        self.size = size = len(data) if isinstance(data, bytes) else data.stat().st_size
        limit = max_unpacked(size) if self._packed else MAX_BYTES
        if self._packed:
            with self.open() as stream:
                self.size = stream.seek(limit + 1)
        if self.size > limit:
            verb = "unpacks to" if self._packed else "is"
            raise ReadError(
                f"The file {verb} more than the limit of {limit // MIB:,} MiB. "
                + ("Unpack it yourself if you trust it." if self._packed else "Split it.")
            )

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        data = self._data
        try:
            with io.BytesIO(data) if isinstance(data, bytes) else data.open("rb") as stream:
                yield cast(IO[bytes], gzip.GzipFile(fileobj=stream)) if self._packed else stream
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise ReadError("The gzip file is damaged or cut short. Copy it again.") from None
        except OSError as error:
            raise ReadError(f"The file cannot be read: {error.strerror}.") from None

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self) -> Iterator[bytes]:
        with self.open() as stream:
            while chunk := stream.read(MIB):
                yield chunk


@dataclass(frozen=True)
class Text:
    """Text with its line ends made uniform. Every format is turned into delimited text."""

    source: Source
    format: str = ""
    encoding: str = "utf-8-sig"
    errors: str = "strict"
    separator: str = ""
    # The separator as the file has it, if that is more than one byte.
    written: str = ""
    sheet: str = ""
    newline: str | None = None
    # How a line of this text is found in the file that it came from.
    place: Callable[[int], str] = "line {:,}".format

    @contextmanager
    def open(self) -> Iterator[IO[str]]:
        with self.source.open() as stream:
            try:
                yield io.TextIOWrapper(stream, self.encoding, self.errors, self.newline)
            except UnicodeError:
                raise ReadError(
                    f"The file is not valid {self.encoding}. Name its encoding with --encoding, "
                    "or save it as UTF-8."
                ) from None

    def count_lines(self) -> int:
        """Near enough for limits and progress, without decoding."""
        feeds = returns = 0
        for chunk in self.source.chunks():
            feeds, returns = feeds + count(chunk, b"\n"), returns + count(chunk, b"\r")
            if max(feeds, returns) > MAX_LINES:
                raise ReadError(f"The file is over the limit of {MAX_LINES:,} lines. Split it.")
        return max(feeds, returns) + 1


def count(data: bytes, byte: bytes) -> int:
    """Several times faster than bytes.count."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord(byte)))


def decode(source: Source, encoding: str | None, notes: list[str]) -> Text:
    start = source.read(4096)
    for mark, what in _FOREIGN.items():
        if re.match(mark, start, re.DOTALL):
            raise ReadError(f"This is {what}, and read that file.")
    if encoding:
        try:
            io.TextIOWrapper(io.BytesIO(), encoding)
        except (LookupError, ValueError):
            raise ReadError(
                f"--encoding {quoted(encoding)} is unknown. Try utf-8, utf-16 or cp1252."
            ) from None
        is_utf8 = codecs.lookup(encoding).name == "utf-8"
        return Text(source, encoding="utf-8-sig" if is_utf8 else encoding)
    if _EXPORT.match(start) and _not_utf8(source) is None:
        # Titles must come back exactly, and nothing in them may sway a guess.
        return Text(source, separator=",", newline="\n")
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return Text(source, encoding=name)
    for half, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[half::2].count(0) > len(start) / 4 > 10 * start[1 - half :: 2].count(0):
            return Text(source, encoding=name)
    if (
        start.startswith(b"%PDF")
        or len(re.findall(rb"[\0-\x08\x0e-\x19]", start)) > len(start) / 20
    ):
        raise ReadError("This is not a table that BiAD can read. Save it as CSV, JSON or xlsx.")
    sample = _not_utf8(source)
    if sample is None:
        return Text(source)
    page = _code_page(sample)
    notes.append(
        f"The file is not UTF-8 and was read as {page or 'cp1252'}. "
        "If names look wrong, give --encoding."
    )
    return Text(source, encoding=page or "utf-8-sig", errors=_STRAY)


def _not_utf8(source: Source) -> bytes | None:
    """The first stretch of the file that is not UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    chunk = b""
    try:
        for chunk in source.chunks():
            decoder.decode(chunk[:1] if chunk.isascii() else chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return chunk
    return None


def _code_page(sample: bytes) -> str | None:
    """None for Western text, alone or mixed with UTF-8.

    A detector mistakes a few accents for any alphabet, so it is asked only about text in which
    the bytes that are not UTF-8 come in runs, as the letters of other alphabets do.
    """
    words = (word for word in re.findall(rb"[@-\xff]+", sample) if not word.isascii())
    text = b" ".join(dict.fromkeys(words))
    stray = len(text) - len(text.decode("utf-8", "ignore").encode())
    if stray < 4 or stray < 0.4 * len(text):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(text, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else None
