"""The extension, packed for each browser's store."""

import asyncio
import io
import json
import zipfile
from functools import cache
from pathlib import Path

from aiohttp import web

from biad_web import Refusal

# One manifest serves both browsers, but each store objects to the other's keys.
_FOREIGN_KEYS = {
    "chrome": (
        "action.default_area",
        "background.preferred_environment",
        "background.scripts",
        "browser_specific_settings",
    ),
    "firefox": (
        "background.preferred_environment",
        "background.service_worker",
        "minimum_chrome_version",
    ),
}

routes = web.RouteTableDef()


def extension_dir() -> Path:
    """The unpacked extension: inside the package once installed, else at the checkout's root."""
    package = Path(__file__).parents[1]
    installed = package / "extension"
    return installed if installed.is_dir() else package.parents[1] / "extension"


@routes.get("/extension/{browser}.zip")
async def download(request: web.Request) -> web.Response:
    browser = request.match_info["browser"]
    if browser not in _FOREIGN_KEYS:
        raise Refusal(404, "not_found", "There is chrome.zip, and there is firefox.zip.")
    return web.Response(
        body=await asyncio.to_thread(_pack, browser),
        content_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="biad-{browser}.zip"'},
    )


@cache
def _pack(browser: str) -> bytes:
    """The same files give the same bytes, so that anyone can compare a download with the source."""
    folder, packed = extension_dir(), io.BytesIO()
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(names):
            if name.endswith((".d.ts", ".md")) or "/." in f"/{name}":
                continue
            content = (folder / name).read_bytes()
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            # Stored as they are, since deflate's output differs between builds of zlib.
            archive.writestr(entry, _trim(content, browser) if name == "manifest.json" else content)
    return packed.getvalue()


def _trim(source: bytes, browser: str) -> str:
    manifest = json.loads(source)
    for path in _FOREIGN_KEYS[browser]:
        section, _, key = path.rpartition(".")
        (manifest[section] if section else manifest).pop(key, None)
    return json.dumps(manifest, indent=2) + "\n"
