"""An audit on a real server, as its organiser and its participants reach it."""

import csv
import io
import secrets
from contextlib import suppress

from biad_sdk import Dsn
from tests.processes import wait_for

RULE = {
    "version": 1,
    "name": "Test shop",
    "origins": ["http://127.0.0.1/*"],
    "pages": [
        {
            "name": name,
            "description": f"The {name} page",
            "paths": [f"/{name}/**"],
            "items": [{"selector": ".card", "id": [{"attribute": "data-id"}]}],
        }
        for name in ("feed", "search")
    ],
}


def rating(item, liked=True, **more):
    return {"type": "rating", "item": item, "liked": liked, **more}


def shown(*items, **more):
    return [{"type": "impression", "item": item, **more} for item in items]


def skips(*items):
    return [{"type": "skip", "item": item} for item in items]


def names(count, start=0):
    return [f"item{number}" for number in range(start, start + count)]


def new_address():
    """A header that keeps one test's wrong codes from locking out the others."""
    return {"X-Forwarded-For": f"2001:db8::{secrets.token_hex(2)}:{secrets.token_hex(2)}"}


class Panel:
    def __init__(self, server, name="Test audit", *, panel_size=5, **collection):
        rule = {"rule": "comparison"} if collection.get("decks") else {}
        collection = {"site": RULE, **collection}
        made = server.create(name, panel_size=panel_size, collection=collection, **rule)
        self.server = self.aggregator = server
        self.audit, self.dsn = made["audit"], made["dsn"]

    def move_to(self, collector):
        """Collect through a collector that runs alone."""
        self.server = collector
        self.admin("PUT", json={"name": "Test audit", "token": Dsn.parse(self.dsn).token}).ok()

    def admin(self, method, path="", **options):
        return self.server.call(method, f"/collector/audits/{self.audit}{path}", **options)

    def collection(self):
        return self.admin("GET").ok()

    def links(self, **order):
        return self.admin("POST", "/invites", json=order or {"count": 1}).ok()["invites"]

    def codes(self, **order):
        return [link.rpartition("/")[2] for link in self.links(**order)]

    def terms(self, code):
        return self.server.call("GET", "/collector/invite", token=code, headers=new_address())

    def redeem(self, code, token=None, consent=None):
        consent = consent or self.terms(code).ok()["consent"]
        body = {"version": 1, "token": token or secrets.token_hex(20), "consent": consent}
        return self.server.call(
            "POST", "/collector/join", json=body, token=code, headers=new_address()
        )

    def join(self):
        token = secrets.token_hex(20)
        self.redeem(self.codes()[0], token).ok()
        return token

    def me(self, token, method="GET", version=None):
        query = f"?version={version}" if version else ""
        return self.server.call(method, f"/collector/me{query}", token=token)

    def post(self, token, route, **fields):
        """In format 2."""
        body = {"version": 2, **fields}
        return self.server.call("POST", f"/collector/{route}", json=body, token=token)

    def tell(self, token, events):
        assert self.post(token, "events", events=events).ok() == {"refused": []}

    def deal(self, token, items, **more):
        return self.post(token, "deck", items=items, **more).ok()["items"]

    def send(self, token, *events):
        body = {"version": 1, "events": events}
        return self.server.call("POST", "/collector/events", json=body, token=token)

    def stored(self):
        """Every byte in the collector's folder."""
        content = b""
        for path in (self.server.data_dir / "collector").rglob("*"):
            with suppress(IsADirectoryError, FileNotFoundError):
                content += path.read_bytes()
        return content

    def report(self):
        wait_for(lambda: not self.collection()["pending"])
        return self.aggregator.report(self.audit)

    def export(self):
        wait_for(lambda: not self.collection()["pending"])
        text = self.aggregator.call("GET", f"/api/audits/{self.audit}/export").text
        return list(csv.DictReader(io.StringIO(text)))
