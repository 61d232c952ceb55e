import pytest
from aiohttp.test_utils import TestClient, TestServer

from tests.collector.alone import AUDIT, collector


@pytest.mark.parametrize(
    ("address", "safe"),
    [("https://biad.example", True), ("http://localhost:80", True), ("http://biad.example", False)],
)
async def test_plain_http_is_warned_of_and_offered_no_stores_copy(tmp_path, address, safe):
    fields = {"name": "T", "token": "t", "site": "reddit", "chrome_link": "https://store.example/"}
    admin = {"Authorization": "Bearer admin"}
    async with TestClient(TestServer(collector(tmp_path, address)), headers=admin) as client:
        await client.put(AUDIT, json=fields)
        [link] = (await (await client.post(f"{AUDIT}/invites", json={"count": 1})).json())[
            "invites"
        ]
        text = await (await client.get(link.removeprefix(address))).text()
    assert ("store.example" in text, "does not use https" not in text) == (safe, safe)
    assert "does not come with BiAD" not in text
