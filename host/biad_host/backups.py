"""All that a server holds, as one zip.

Format 1 is a manifest, the admin token, the collector's folder and Redis's keys as numbered
records. The last two carry versions of their own, and their parts migrate them.
"""

import json
import tempfile
import zlib
from pathlib import Path
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from biad_host import folder
from biad_host.embedded import redis_for
from biad_server import dump, load
from biad_web import StartError

VERSION = 1
_MANIFEST = "biad-backup.json"
_RECORDS = "redis/"


async def back_up(file: Path, data_dir: Path, redis_url: str | None = None) -> None:
    """Write a stopped server's data to `file`, which appears only once it is whole."""
    folder.require_unix()
    if not (data_dir / folder.ADDRESS).exists():
        raise StartError(f"No server has run in {data_dir}. Name its folder with --data-dir.")
    if file.exists():
        raise StartError(f"{file} exists. Choose another name.")
    if not file.parent.is_dir():
        raise StartError(f"There is no folder {file.parent}.")
    if not redis_url and not (data_dir / folder.REDIS).exists():
        raise StartError(f"{data_dir} has no embedded Redis. Name the server's with --redis-url.")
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


async def restore(file: Path, data_dir: Path, redis_url: str | None = None) -> None:
    """Fill a new data folder and an empty Redis from `file`."""
    folder.require_unix()
    _check(file)
    with folder.occupied(data_dir), ZipFile(file) as archive:
        if (data_dir / folder.ADDRESS).exists() or (data_dir / folder.COLLECTOR).exists():
            raise StartError(f"{data_dir} holds a server's data. Restore into a new folder.")
        names = archive.namelist()
        async with redis_for(data_dir, redis_url) as url:
            await load(url, (archive.read(n) for n in names if n.startswith(_RECORDS)))
        own = [n for n in names if n.partition("/")[0] in (folder.COLLECTOR, folder.ADMIN_TOKEN)]
        archive.extractall(data_dir, own)
        (data_dir / folder.ADDRESS).touch()


def _check(file: Path) -> None:
    try:
        with ZipFile(file) as archive:
            version = json.loads(archive.read(_MANIFEST))["version"]
            if version > VERSION:
                raise StartError(f"{file} is backup format {version}, from a newer BiAD. Upgrade.")
            if archive.testzip():
                raise BadZipFile
    # RuntimeError is how zipfile reports a password, or a compression that it lacks.
    except (BadZipFile, KeyError, TypeError, ValueError, EOFError, RuntimeError, zlib.error):
        raise StartError(f"{file} is not a BiAD backup, or is damaged.") from None
