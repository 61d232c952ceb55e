"""Who is signed in. Sessions are kept in a file, so they outlast a restart but not a sign-out."""

import hmac
import os
import time
from pathlib import Path

import msgspec

from biad_web import StartError, new_token

VERSION = 1
SESSION_SECONDS = 14 * 24 * 3600
# Long enough to come back to a terminal; a link that ends up in a log is soon worthless.
LINK_SECONDS = 3600


class _Versioned(msgspec.Struct):
    version: int


class _Stored(_Versioned):
    sessions: dict[str, int] = {}
    used_links: dict[str, int] = {}


def sign_in_link(public_url: str, admin_token: str) -> str:
    """An address that signs a browser in once, within an hour. It does not reveal the token."""
    claim = f"{int(time.time()) + LINK_SECONDS}-{new_token()[:8]}"
    return f"{public_url.rstrip('/')}/sign-in?link={claim}-{_sign(admin_token, 'link', claim)}"


class Sessions:
    """Only signatures of sessions are stored, so a new admin token also ends them all."""

    def __init__(self, folder: Path, admin_token: str) -> None:
        self._path = folder / "sessions.json"
        self._admin_token = admin_token
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._stored = _load(self._path)
        except OSError as error:
            raise StartError(f"Cannot use {self._path}: {error.strerror}.") from None

    def is_admin_token(self, token: str) -> bool:
        return same(token, self._admin_token)

    def use_link(self, link: str) -> bool:
        claim, _, signature = link.rpartition("-")
        if not same(signature, _sign(self._admin_token, "link", claim)):
            return False
        expires = int(claim.partition("-")[0])
        if expires < time.time() or claim in self._stored.used_links:
            return False
        self._stored.used_links[claim] = expires
        self._save()
        return True

    def start(self) -> str:
        session = new_token()
        self._stored.sessions[self._key(session)] = int(time.time()) + SESSION_SECONDS
        self._save()
        return session

    def is_open(self, session: str) -> bool:
        return self._stored.sessions.get(self._key(session), 0) > time.time()

    def end(self, session: str) -> None:
        self._stored.sessions.pop(self._key(session), None)
        self._save()

    def form_token(self, session: str) -> str:
        """What each form carries to show that it came from one of this session's pages."""
        return _sign(self._admin_token, "form", session)

    def _key(self, session: str) -> str:
        return _sign(self._admin_token, "session", session)

    def _save(self) -> None:
        for entries in (self._stored.sessions, self._stored.used_links):
            for key in [key for key, expires in entries.items() if expires < time.time()]:
                del entries[key]
        draft = self._path.with_suffix(".new")
        with draft.open("wb") as file:
            file.write(msgspec.json.encode(self._stored))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path)


def _load(path: Path) -> _Stored:
    try:
        content = path.read_bytes()
        found = msgspec.json.decode(content, type=_Versioned).version
        if found <= VERSION:
            return msgspec.json.decode(content, type=_Stored)
    except (FileNotFoundError, ValueError):
        # A damaged file costs one more sign-in, which is better than refusing to start.
        return _Stored(VERSION)
    raise StartError(
        f"{path} has format {found}, and this BiAD knows {VERSION}. "
        "Upgrade BiAD, or delete the file and sign in again."
    )


def same(given: str, expected: str) -> bool:
    return hmac.compare_digest(_bytes(given), _bytes(expected))


def _sign(admin_token: str, purpose: str, text: str) -> str:
    return hmac.new(_bytes(admin_token), _bytes(f"{purpose}:{text}"), "sha256").hexdigest()[:32]


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
