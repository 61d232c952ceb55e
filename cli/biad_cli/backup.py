"""`biad backup` and `biad restore`: all that a server holds, as one zip."""

import json
import tempfile
import zlib
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

import click

from biad_cli.options import data_dir_option, redis_url_option
from biad_cli.running import run
from biad_cli.terminal import BadInput, notes, plain
from biad_host import folder
from biad_host.embedded import redis_for
from biad_server import dump, load

VERSION = 1
_MANIFEST = "biad-backup.json"
_RECORDS = "redis/"


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_dir_option
@redis_url_option
def backup(file: Path, data_dir: Path, redis_url: str | None) -> None:
    """Save the audits, the collector's secret and state, and the admin token in FILE.

    Stop the server first. Extensions and SDKs keep their ratings until it is back.
    """
    if not (data_dir / folder.ADDRESS).exists():
        raise BadInput(f"No server has run in {data_dir}. Name its folder with --data-dir.")
    if file.exists():
        raise BadInput(f"{file} exists. Choose another name.")
    if not redis_url and not (data_dir / folder.REDIS).exists():
        raise BadInput(f"{data_dir} has no embedded Redis. Name the server's with --redis-url.")
    run(_backup(file, data_dir, redis_url))
    notes.print(f"Wrote {plain(file)}. It holds the collector's secret: keep it private.")


async def _backup(file: Path, data_dir: Path, redis_url: str | None) -> None:
    with folder.occupied(data_dir), tempfile.TemporaryDirectory(dir=file.parent) as scratch:
        unfinished = Path(scratch) / file.name
        with ZipFile(unfinished, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr(_MANIFEST, json.dumps({"version": VERSION}))
            for path in (data_dir / folder.ADMIN_TOKEN, *(data_dir / folder.COLLECTOR).rglob("*")):
                if path.is_file():
                    archive.write(path, path.relative_to(data_dir))
            async with redis_for(data_dir, redis_url) as url:
                async for record in dump(url):
                    archive.writestr(f"{_RECORDS}{len(archive.filelist)}", record)
        unfinished.rename(file)


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_dir_option
@redis_url_option
def restore(file: Path, data_dir: Path, redis_url: str | None) -> None:
    """Set up a new data folder, and an empty Redis, from the backup in FILE."""
    try:
        with ZipFile(file) as archive:
            version = json.loads(archive.read(_MANIFEST))["version"]
            if version > VERSION:
                raise BadInput(f"{file} is backup format {version}, from a newer BiAD. Upgrade.")
            if archive.testzip():
                raise BadZipFile
            run(_restore(archive, data_dir, redis_url))
    except (BadZipFile, KeyError, TypeError, ValueError, EOFError, zlib.error):
        raise BadInput(f"{file} is not a BiAD backup, or is damaged.") from None
    notes.print(f"Restored. Start it with: biad serve --data-dir {plain(data_dir)}")


async def _restore(archive: ZipFile, data_dir: Path, redis_url: str | None) -> None:
    with folder.occupied(data_dir):
        if (data_dir / folder.ADDRESS).exists() or (data_dir / folder.COLLECTOR).exists():
            raise BadInput(f"{data_dir} holds a server's data. Restore into a new folder.")
        names = archive.namelist()
        async with redis_for(data_dir, redis_url) as url:
            await load(url, (archive.read(n) for n in names if n.startswith(_RECORDS)))
        own = [n for n in names if n.partition("/")[0] in (folder.COLLECTOR, folder.ADMIN_TOKEN)]
        archive.extractall(data_dir, own)
        (data_dir / folder.ADDRESS).touch()
