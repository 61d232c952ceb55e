"""The collector's secret, from which the key of each audit is derived."""

import hmac
import os
import re
import secrets
import sys
from contextlib import suppress
from pathlib import Path

from biad_web import StartError

VERSION = 1


def load_secret(path: Path, *, may_create: bool) -> bytes:
    if may_create and not path.exists():
        _create(path)
    advice = "Restore it from a backup: a new one would change every pseudonym."
    try:
        found = re.fullmatch(rb"(\d{1,9}):(.*)", path.read_bytes().strip())
    except FileNotFoundError:
        raise StartError(f"The collector's secret {path} is missing. {advice}") from None
    if found and int(found[1]) > VERSION:
        raise StartError(f"{path} was written by a newer BiAD. Upgrade this one.")
    if not found or not re.fullmatch(rb"[0-9a-f]{64}", found[2]):
        raise StartError(f"The collector's secret {path} is damaged. {advice}")
    return bytes.fromhex(found[2].decode())


def audit_key(secret: bytes, audit: str) -> str:
    return hmac.digest(secret, f"audit:{audit}".encode(), "sha256").hex()


def fingerprint(secret: bytes) -> str:
    """Kept with the state, so that another collector's secret is noticed."""
    return hmac.digest(secret, b"fingerprint", "sha256").hex()[:16]


def _create(path: Path) -> None:
    draft = path.with_suffix(".new")
    draft.touch(0o600)
    with draft.open("w") as file:
        file.write(f"{VERSION}:{secrets.token_hex(32)}\n")
        file.flush()
        _sync(file.fileno())
    draft.replace(path)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        _sync(folder)
        os.close(folder)


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # where that leaves the data in the drive's own cache
        import fcntl

        with suppress(OSError):  # Some file systems have nothing better.
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
