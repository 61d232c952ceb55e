"""Turns a workbook's sheets into delimited text."""

import io
import json
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

from biad_reader.errors import ReadError, listed, quoted
from biad_reader.limits import MAX_WORKBOOK_MEMORY, MIB, max_unpacked
from biad_reader.text import Source, Text

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CONVERTER = Path(__file__).with_name("workbook_process.py")
_DAMAGED = (
    "The workbook is damaged, has a password, or needs more than the limit of "
    f"{MAX_WORKBOOK_MEMORY // MIB:,} MiB of memory. Save the sheet as CSV."
)


def is_workbook(source: Source) -> bool:
    return source.read(4) in (_ZIP, _XLS)


def from_workbook(source: Source, wanted: str | None) -> list[Text]:
    """The wanted sheet, or else every visible one that is not empty."""
    data = source.read()
    if data.startswith(_ZIP):
        _check_archive(data)
    # A few kilobytes of workbook can ask the parser for any amount of memory, and it aborts when
    # that is refused. So it runs in a process of its own, under a limit.
    command = [sys.executable, "-P", str(_CONVERTER), json.dumps([MAX_WORKBOOK_MEMORY, wanted])]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=600, check=True)
    except subprocess.SubprocessError:
        raise ReadError(_DAMAGED) from None
    sheets = [json.loads(line) for line in done.stdout.splitlines()]
    chosen = [sheet for sheet in sheets if sheet["csv"].strip(',"\n ')]
    if not chosen:
        problem = (
            "No visible sheet has data" if wanted is None else f"No sheet {quoted(wanted)} has data"
        )
        names = listed(sheet["name"] for sheet in sheets)
        raise ReadError(f"{problem}. The sheets are {names}; choose one with --sheet.")
    return [
        Text(
            Source(sheet["csv"].encode()),
            format=f"sheet {quoted(sheet['name'])}",
            separator=",",
            sheet=sheet["name"],
            place="row {:,}".format,
        )
        for sheet in chosen
    ]


def _check_archive(data: bytes) -> None:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, zlib.error, ValueError, NotImplementedError):
        raise ReadError(_DAMAGED) from None
    limit = max_unpacked(len(data))
    if sum(member.file_size for member in members) > limit:
        raise ReadError(f"The workbook unpacks to more than the limit of {limit // MIB:,} MiB.")
    names = [member.filename for member in members]
    if not any(name.startswith(("xl/", "content.xml")) for name in names):
        raise ReadError(f"This is a zip archive of {listed(names, 3)}. Unpack it first.")
