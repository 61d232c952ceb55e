"""Post events to the aggregator, and accept nothing but its own answer as an acknowledgement."""

from __future__ import annotations

import base64
import io
import json
import math
import socket
import ssl
import time
from collections.abc import Sequence
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass

from ._dsn import Dsn

WIRE_VERSION = 1

_CONNECT_SECONDS = 10.0
_ANSWER_SECONDS = 60.0
_ANSWER_BYTES = 1 << 20
_MAX_RETRY_AFTER = 300.0


class Deadline:
    """A time at which to give up, which another thread may bring forward."""

    def __init__(self, seconds: float | None) -> None:
        self._at = math.inf if seconds is None else time.monotonic() + seconds

    def left(self) -> float:
        return max(0.0, self._at - time.monotonic())

    def cancel(self) -> None:
        self._at = -math.inf


class Undelivered(Exception):
    """The events are not acknowledged. `lasting` means that trying again soon will not help."""

    def __init__(self, message: str, *, lasting: bool = False, retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.lasting = lasting
        self.retry_after = retry_after


class Receipt(NamedTuple):
    refused: dict[int, str]
    names_wanted: set[str]


class Transport:
    def __init__(self, dsn: Dsn) -> None:
        self._dsn = dsn
        self._address = urlsplit(dsn.url)
        self._tls: ssl.SSLContext | None = None

    def post(self, events: Sequence[bytes], deadline: Deadline) -> Receipt:
        url = self._dsn.url
        body = b'{"version":%d,"events":[%b]}' % (WIRE_VERSION, b",".join(events))
        try:
            response, answer = self._exchange(body, deadline)
        except (OSError, HTTPException, ValueError) as error:
            cause = self._plain(str(error) or type(error).__name__)
            raise Undelivered(f"No answer from {url}: {cause}.") from None
        status = response.status
        if status == 200:
            return self._receipt(answer, len(events))
        if status == 413 and len(events) > 1:
            half = len(events) // 2
            first, second = self.post(events[:half], deadline), self.post(events[half:], deadline)
            moved = {half + index: reason for index, reason in second.refused.items()}
            return Receipt({**first.refused, **moved}, first.names_wanted | second.names_wanted)
        if status == 413 and events[0].startswith(b'{"type":"name"'):
            # Other events are tiny: if one is too large, the proxy is at fault and it is kept.
            return Receipt({0: "Too large."}, set())
        if status == 401:
            raise Undelivered(
                f"{url} does not accept this token for audit {self._dsn.audit}: the token is wrong "
                "or revoked, or the audit was deleted. Ask the organiser for a new DSN.",
                lasting=True,
            )
        if 300 <= status < 400:
            raise Undelivered(
                f"{url} answered with a redirect ({status}), which is not followed so that the "
                "token stays private. Put the aggregator's own address in the DSN.",
                lasting=True,
            )
        message = answer.get("message")
        detail = f": {self._plain(message)}" if isinstance(message, str) else "."
        wait = response.getheader("Retry-After", "")
        raise Undelivered(
            f"{url} answered {status}{detail}",
            lasting=status in (400, 413),
            retry_after=min(float(wait), _MAX_RETRY_AFTER) if wait.isdecimal() else 0.0,
        )

    def _receipt(self, answer: dict[str, Any], sent: int) -> Receipt:
        try:
            refused = {one["index"]: self._plain(one["reason"]) for one in answer["refused"]}
            counted = answer["stored"] + answer["repeated"] + len(refused)
            if counted == sent and refused.keys() <= set(range(sent)):
                return Receipt(refused, set(answer["names_wanted"]))
        except (KeyError, TypeError):
            pass
        raise Undelivered(
            f"{self._dsn.url} answered, but not as a BiAD aggregator does. "
            "Check the address in the DSN, and any proxy or sign-in page on the way."
        )

    def _plain(self, text: object) -> str:
        """A stranger's words, fit for a log: a proxy's error may well quote the request."""
        words = str(text).replace(self._dsn.token, "[token]")[:300]
        return "".join(letter if letter.isprintable() else " " for letter in words).strip()

    def _exchange(self, body: bytes, deadline: Deadline) -> tuple[HTTPResponse, dict[str, Any]]:
        connection = self._connection(max(0.001, min(_CONNECT_SECONDS, deadline.left())))
        try:
            connection.request(
                "POST",
                f"{self._address.path}/api/audits/{self._dsn.audit}/events",
                body,
                {
                    "Authorization": f"Bearer {self._dsn.token}",
                    "Content-Type": "application/json",
                    "User-Agent": "biad-sdk",
                },
            )
            source: Any = _AnswerStream(connection.sock, deadline)
            with HTTPResponse(source, method="POST") as response:
                response.begin()
                text = response.read(_ANSWER_BYTES)
        finally:
            connection.close()
        try:
            answer = json.loads(text)
        except (ValueError, RecursionError):
            answer = None
        return response, answer if isinstance(answer, dict) else {}

    def _connection(self, timeout: float) -> HTTPConnection:
        host = self._address.netloc
        if self._address.scheme == "http":  # never through a proxy, which would see the token
            return HTTPConnection(host, timeout=timeout)
        self._tls = self._tls or ssl.create_default_context()
        setting = getproxies().get("https")
        if not setting or proxy_bypass(host):
            return HTTPSConnection(host, timeout=timeout, context=self._tls)
        proxy = urlsplit(setting if "://" in setting else f"http://{setting}")
        tunnel = HTTPSConnection(
            proxy.hostname or "", proxy.port or 80, timeout=timeout, context=self._tls
        )
        headers = {}
        if proxy.username:
            login = unquote(f"{proxy.username}:{proxy.password or ''}").encode()
            headers["Proxy-Authorization"] = f"Basic {base64.b64encode(login).decode()}"
        tunnel.set_tunnel(host, headers=headers)
        return tunnel


class _AnswerStream(io.RawIOBase):
    """Reads until a deadline. A socket's own time-out starts again with every byte that comes."""

    def __init__(self, sock: socket.socket, deadline: Deadline) -> None:
        sock.settimeout(0.05)
        self._sock = sock
        self._deadlines = (deadline, Deadline(_ANSWER_SECONDS))

    def makefile(self, mode: str) -> io.BufferedReader:
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while all(deadline.left() for deadline in self._deadlines):
            try:
                return self._sock.recv_into(buffer)
            except socket.timeout:
                continue
        raise TimeoutError("timed out")
