"""A collector in the test's own process, whose aggregator is away."""

from contextlib import asynccontextmanager

from aiohttp.test_utils import TestClient, TestServer

import biad_collector
from biad_web import application
from tests.collector.panel import rating
from tests.processes import free_port

AUDIT = "/collector/audits/abcdefghijkl"
TOKEN = "t" * 32


def collector(folder, public_url="https://biad.example", aggregator_port=None):
    app = application()
    biad_collector.mount(
        app,
        data_dir=folder,
        aggregator_url=f"http://127.0.0.1:{aggregator_port or free_port()}",
        admin_token="admin",
        public_url=public_url,
    )
    return app


@asynccontextmanager
async def running(folder, **options):
    async with TestClient(TestServer(collector(folder, **options))) as client:

        async def call(method, path, json=None, token="admin"):
            headers = {"Authorization": f"Bearer {token}"}
            async with client.request(method, path, json=json, headers=headers) as response:
                return {"status": response.status, **(await response.json(content_type=None) or {})}

        yield call


async def join(call, **fields):
    await call("PUT", AUDIT, {"name": "Test", "token": "own", "site": "reddit", **fields})
    code = (await call("POST", f"{AUDIT}/invites", {"count": 1}))["invites"][0].rpartition("/")[2]
    consent = (await call("GET", "/collector/invite", token=code))["consent"]
    body = {"version": 1, "token": TOKEN, "consent": consent}
    return await call("POST", "/collector/join", body, code)


def send(call, item):
    return call("POST", "/collector/events", {"version": 1, "events": [rating(item)]}, TOKEN)
