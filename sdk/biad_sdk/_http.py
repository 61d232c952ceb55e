"""One request to one of an audit's routes, within a deadline."""

from __future__ import annotations

import base64
import io
import json
import math
import socket
import ssl
import sys
import time
from http.client import HTTPConnection, HTTPResponse, HTTPSConnection
from typing import Any, NamedTuple
from urllib import request
from urllib.parse import unquote, urlsplit

from ._dsn import Dsn

_CONNECT_SECONDS = 10.0
_ANSWER_SECONDS = 60.0
_ANSWER_BYTES = 1 << 20


class Deadline:
    """A time at which to give up, which another thread may bring forward."""

    def __init__(self, seconds: float | None) -> None:
        self._at = math.inf if seconds is None else time.monotonic() + seconds

    def left(self) -> float:
        return max(0.0, self._at - time.monotonic())

    def cancel(self) -> None:
        self._at = -math.inf


class Answer(NamedTuple):
    status: int
    fields: dict[str, Any]
    retry_after: str


class Http:
    def __init__(self, dsn: Dsn) -> None:
        self._dsn = dsn
        self._address = urlsplit(dsn.url)
        self._tls: ssl.SSLContext | None = None

    def post(self, route: str, body: bytes, deadline: Deadline) -> Answer:
        connection = self._connection(max(0.001, min(_CONNECT_SECONDS, deadline.left())))
        try:
            connection.request(
                "POST",
                f"{self._address.path}/api/audits/{self._dsn.audit}/{route}",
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
        fields = answer if isinstance(answer, dict) else {}
        return Answer(response.status, fields, response.getheader("Retry-After", ""))

    def _connection(self, timeout: float) -> HTTPConnection:
        host = self._address.netloc
        if self._address.scheme == "http":  # never through a proxy, which would see the token
            return HTTPConnection(host, timeout=timeout)
        self._tls = self._tls or ssl.create_default_context()
        setting = _proxy_for(host)
        if not setting:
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


def _proxy_for(host: str) -> str | None:
    if sys.platform == "darwin":
        # There `getproxies` and `proxy_bypass` ask the system, which can crash a forked process.
        proxies = request.getproxies_environment()
        return None if request.proxy_bypass_environment(host, proxies) else proxies.get("https")
    setting = request.getproxies().get("https")
    return setting if setting and not request.proxy_bypass(host) else None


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
