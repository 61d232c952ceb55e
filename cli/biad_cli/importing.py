"""`biad import`: sends a file to the collector, which reads it and holds the key."""

import gzip
import io
import json
from pathlib import Path
from typing import Any

import click
import msgspec

from biad_cli.connection import connected
from biad_cli.file_options import (
    file_argument,
    name_of,
    read_options,
    show_summary,
    source_of,
    take_options,
)
from biad_cli.options import json_option
from biad_cli.terminal import BadInput, console, notes, plain, show_json
from biad_collector import MAX_UPLOAD
from biad_dashboard import Organiser


@click.command()
@click.argument("audit")
@file_argument
@json_option
@read_options
@connected
async def import_file(
    organiser: Organiser, audit: str, file: Path, as_json: bool, **arguments: Any
) -> None:
    """Add a file of ratings to an audit. Importing it again changes nothing.

    FILE is read as `biad audit` reads it, so that is the way to try out the options.
    """
    options = json.dumps(msgspec.to_builtins(take_options(arguments)))
    with notes.status("Importing"):
        answer = await organiser.collector(
            "POST",
            audit,
            "import",
            data=_upload(file),
            params={"options": options, "filename": name_of(file)},
        )
    show_summary(answer["summary"])
    if as_json:
        show_json(answer)
    elif answer["delivered"]:
        console.print(f"Imported. See the verdict with: biad report {plain(audit)}")
    else:
        console.print("The collector has the ratings on disk, and is still delivering them.")


def _upload(file: Path) -> io.BytesIO:
    source = source_of(file)
    data = source if isinstance(source, bytes) else source.read_bytes()
    if len(data) > MAX_UPLOAD and not data.startswith(b"\x1f\x8b"):
        data = gzip.compress(data, compresslevel=1)
    if len(data) > MAX_UPLOAD:
        limit = f"{MAX_UPLOAD // 2**20} MiB"
        raise BadInput(f"{name_of(file)} is over the limit of {limit}, even gzipped. Split it.")
    return io.BytesIO(data)
