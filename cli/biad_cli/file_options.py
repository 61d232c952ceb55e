"""The file argument and the reader's options, which `audit` and `import` share."""

from pathlib import Path
from typing import Any

import click

from biad_cli.options import settings_options
from biad_cli.terminal import BadInput, notes, plain
from biad_reader import MAX_BYTES, ReadOptions

_METAVARS = {
    **dict.fromkeys(
        ["participant", "item", "rating", "time", "round", "label", "sponsored", "provider"], "COL"
    ),
    **dict.fromkeys(["like", "dislike", "skip"], "VALUE"),
    "grid": "GLOB",
    "like_from": "SCORE",
    "dislike_up_to": "SCORE",
}

file_argument = click.argument(
    "file", type=click.Path(exists=True, dir_okay=False, allow_dash=True, path_type=Path)
)
read_options = settings_options(ReadOptions, metavars=_METAVARS)


def take_options(arguments: dict[str, Any]) -> ReadOptions:
    return ReadOptions(**{name: arguments.pop(name) for name in ReadOptions.__struct_fields__})


def source_of(file: Path) -> Path | bytes:
    """The reader makes several passes, so what comes through a pipe is held in memory."""
    if str(file) != "-" and file.is_file():
        return file
    with click.open_file(file, "rb") as stream:
        data: bytes = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise BadInput(f"The input is over the limit of {MAX_BYTES // 2**20:,} MiB. Split it.")
    return data


def name_of(file: Path) -> str:
    return "Standard input" if str(file) == "-" else click.format_filename(file.name)


def show_summary(sentences: list[str]) -> None:
    notes.print("\n".join(map(plain, sentences)), style="dim", end="\n\n")
