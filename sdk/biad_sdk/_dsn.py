"""The one string that says where an audit is and how to write to it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from ._errors import InvalidDsn
from ._pseudonyms import keyed_digest

_SECRET = re.compile(r"[A-Za-z0-9._~=-]+")
_LONG_HEX = re.compile(r"[0-9a-f]{33,}")
_AUDIT = re.compile(r"[a-z0-9]{12}")
_URL = re.compile(r"https?://[\w.:\[\]-]+(/[A-Za-z0-9._~%+-]+)*")


def _invalid(cause: str) -> InvalidDsn:
    # Never quotes the DSN: messages end up in logs.
    return InvalidDsn(
        f"The DSN {cause}. It should look like https://TOKEN:KEY@host/AUDIT; "
        "copy it whole from the dashboard or from `biad create`."
    )


@dataclass(frozen=True)
class Dsn:
    """`http(s)://TOKEN:KEY@host:port[/prefix]/AUDIT`. Unlike `str`, `repr` hides the secrets."""

    url: str
    audit: str
    token: str = field(repr=False)
    key: str = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "url", self.url.rstrip("/"))
        if not _is_address(self.url):
            raise _invalid("has no valid http or https address")
        if not _AUDIT.fullmatch(self.audit):
            raise _invalid("does not end with an audit's id of 12 letters and digits")
        if not (_SECRET.fullmatch(self.token) and _SECRET.fullmatch(self.key)):
            raise _invalid("lacks a valid token or key")

    @classmethod
    def parse(cls, text: str) -> Dsn:
        if not isinstance(text, str) or not text.strip():
            raise _invalid("is empty or not a string")
        scheme, _, rest = text.strip().rstrip("/").partition("://")
        secrets, _, place = rest.rpartition("@")
        token, _, key = secrets.partition(":")
        address, _, audit = place.partition("/")
        prefix, _, audit = audit.rpartition("/")
        dsn = cls(f"{scheme}://{address}/{prefix}", audit, token, key)
        # A key may be of one's own making, so only a length that nobody would choose is refused.
        if _LONG_HEX.fullmatch(key) and len(key) % 8:
            raise _invalid(f"has a key of {len(key)} characters, where BiAD's have 64")
        return dsn

    @property
    def key_check(self) -> str:
        """Lets the aggregator tell one key from another without learning either."""
        return keyed_digest(self.key)("key check")

    def __str__(self) -> str:
        scheme, _, address = self.url.partition("://")
        return f"{scheme}://{self.token}:{self.key}@{address}/{self.audit}"


def _is_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        (parts.hostname or "").encode("idna")
        return bool(_URL.fullmatch(url) and parts.hostname and parts.port != 0)
    except ValueError:
        return False
