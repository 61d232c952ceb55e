"""Evidence format 1: a zip with an audit's ratings, its settings and the report that they gave."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec

from biad_detector import Settings

T = TypeVar("T")

VERSION = 1
# Unpacked sizes, far above a real audit's: 2 GiB is over 20 million ratings.
_LIMITS = {"settings.json": 2**16, "report.json": 2**28, "ratings.csv": 2**31}

_README = """\
Evidence of a BiAD audit

ratings.csv    Every rating. Participants and items are pseudonyms.
settings.json  The settings of the tests, and the version of BiAD that ran them.
report.json    The report that the organiser's server gave.

To recompute the report from the ratings and compare the two, install BiAD and run:

    biad verify THIS_FILE.zip
"""


class EvidenceError(ValueError):
    """A file is not evidence that this version can read."""


class Evidence(NamedTuple):
    made_with: str
    finished: bool
    settings: Settings
    report: dict[str, Any]
    ratings_csv: bytes


class _Versioned(msgspec.Struct):
    version: int


class _Manifest(_Versioned):
    made_with: str
    finished: bool
    settings: Settings


def evidence_bundle(report: Mapping[str, Any], export_csv: bytes) -> bytes:
    """A live audit's report and its export as one zip, which `biad verify` checks."""
    settings = msgspec.convert(report["settings"], Settings)
    manifest = _Manifest(VERSION, version("biad"), bool(report["audit"]["finished"]), settings)
    contents = {
        "README.txt": _README.encode(),
        "settings.json": msgspec.json.format(msgspec.json.encode(manifest)),
        "report.json": msgspec.json.format(msgspec.json.encode(report)),
        "ratings.csv": export_csv,
    }
    bundle = io.BytesIO()
    with zipfile.ZipFile(bundle, "w") as archive:
        for name, content in contents.items():
            # A bare ZipInfo has a fixed date, so the same contents always give the same zip.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return bundle.getvalue()


def read_evidence(path: Path) -> Evidence:
    try:
        with zipfile.ZipFile(path) as archive:
            found = _json(archive, "settings.json", _Versioned).version
            if found != VERSION:
                message = f"It has evidence format {found}, and this BiAD knows {VERSION}."
                raise EvidenceError(f"{message} Upgrade BiAD.")
            manifest = _json(archive, "settings.json", _Manifest)
            report = _json(archive, "report.json", dict[str, Any])
            ratings = _member(archive, "ratings.csv")
    except EvidenceError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError):
        raise EvidenceError("It is not a readable zip. Download the evidence again.") from None
    return Evidence(manifest.made_with, manifest.finished, manifest.settings, report, ratings)


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    # A copy that was unpacked and zipped again has its files in a folder. Two files of one name
    # are refused, since a reader might be shown one while the other is checked.
    members = [info for info in archive.infolist() if info.filename.rpartition("/")[2] == name]
    if len(members) != 1:
        raise EvidenceError(f"An audit's evidence holds one {name}, and this has {len(members)}.")
    if members[0].file_size > _LIMITS[name]:
        raise EvidenceError(f"Its {name} is over the limit of {_LIMITS[name]:,} bytes.")
    with archive.open(members[0]) as member:
        return member.read(members[0].file_size + 1)


def _json(archive: zipfile.ZipFile, name: str, shape: type[T]) -> T:
    try:
        return msgspec.json.decode(_member(archive, name), type=shape)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise EvidenceError(f"Its {name} cannot be read: {str(error)[:200]}") from None
