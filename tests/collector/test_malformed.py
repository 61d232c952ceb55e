"""Whatever is sent to whichever route, the answer is never a server error."""

import json
import socket
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import biad_collector
from biad_web import application
from tests.collector.panel import RULE, Panel, new_address, rating, shown, skips

TEXT = st.text(st.characters() | st.sampled_from("\ud83d\x00*.%\\"), max_size=8)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=5,
)
# Any bytes that a request line or a header can carry.
PIECE = st.binary(min_size=1, max_size=8).map(lambda raw: raw.translate(None, b"\r\n ") or b"%ff")
PART = b'--x\r\nContent-Disposition: form-data; name="rating"\r\n'
FORMS = st.lists(
    st.sampled_from([PART, b"\r\n", b"--x--", b"rating=1&", b"Content-Type: text/plain; charset="])
    | st.sampled_from([b"Content-Transfer-Encoding: ", b"base64\r\n", b"Content-Length: "])
    | PIECE
).map(b"".join)
TYPES = st.sampled_from([b"application/json", b"multipart/form-data; boundary=x"]) | PIECE
AUDIT = "/collector/audits/{audit}"
GOOD = {
    "/collector/join": {"version": 1, "token": "t" * 32, "consent": "old"},
    "/collector/events": {
        "version": 2,
        "consent": None,
        "events": [
            rating("a", label="A"),
            *shown("b", provider="B", surface="feed", times=2),
            *skips("b"),
            {"type": "visit", "page": "feed", "found": False, "ads": 1},
        ],
    },
    "/collector/deck": {"version": 2, "items": ["a"], "count": 20},
    "/collector/webhooks/{webhook}": {"participant": "p", "item": "a", "rating": "yes"},
    AUDIT: {"name": "Test", "token": "own", "purpose": "None", "tasks": ["Look"], "site": RULE},
    f"{AUDIT}/invites": {"cap": 2},
    f"{AUDIT}/webhooks": {"name": "Survey", "mapping": {"rating": "q*", "like": ["5"]}},
}


def routes():
    app = application()
    shared = set(app.router.routes())
    unused = {"aggregator_url": "", "admin_token": "", "public_url": ""}
    biad_collector.mount(app, data_dir=Path(), **unused)
    own = (route for route in app.router.routes() if route not in shared)
    return [(r.method, r.resource.canonical) for r in own if r.method not in ("HEAD", "OPTIONS")]


@st.composite
def spoilt(draw, value):
    """`value` with one part of it, at any depth, replaced."""
    if not isinstance(value, dict | list) or not draw(st.integers(0, 7)):
        return draw(TEXT | JSON)
    key = draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
    changed = value.copy()
    changed[key] = draw(spoilt(value[key]))
    return changed


def raw_status(server, method, path, headers, body):
    """By hand, since an HTTP client would refuse to send most of this."""
    lines = [b"%s %s HTTP/1.0" % (method.encode(), path), b"Content-Length: %d" % len(body)]
    lines += [name.encode() + b": " + value for name, value in headers.items()]
    with socket.create_connection(("127.0.0.1", server.port), 60) as connection:
        connection.sendall(b"\r\n".join([*lines, b"", body]))
        return int(connection.makefile("rb").readline().split()[1])


@pytest.mark.parametrize(("method", "route"), routes())
def test_malformed_input_never_causes_a_server_error(server, method, route):
    panel = Panel(server, decks=True)
    [code], webhook = panel.codes(), panel.admin("POST", "/webhooks", json={"name": "S"}).ok()
    names = {"audit": panel.audit, "code": code, "webhook": webhook["id"], "browser": "chrome"}
    tokens = {"invite": code, "join": code, "webhooks": webhook["token"]}
    tokens["audits"] = server.admin_token
    token = tokens.get(route.split("/")[2]) or panel.join()
    encoded = spoilt(GOOD.get(route)).map(lambda value: json.dumps(value).encode())

    @settings(max_examples=100 if route in GOOD and method in ("PUT", "POST", "PATCH") else 15)
    @given(
        body=encoded | FORMS,
        content_type=TYPES,
        place=st.sampled_from([None] * 6 + ["path", "query", "Authorization", "Content-Encoding"]),
        junk=PIECE,
    )
    def check(body, content_type, place, junk):
        path = route.format(link="o1", **names).encode()
        headers = {"Authorization": f"Bearer {token}".encode(), "Content-Type": content_type}
        headers |= {name: value.encode() for name, value in new_address().items()}
        if place == "path":
            path += junk
        elif place == "query":
            path += b"?token=%s&filename=%s&rating=%s" % (junk, junk, junk)
        elif place:
            headers[place] = b"Bearer " + junk if place == "Authorization" else b"gzip"
        assert raw_status(server, method, path, headers, body) < 500

    logged = len(server.log.read_text())
    check()
    assert "Traceback" not in server.log.read_text()[logged:]
    panel.admin("DELETE")
