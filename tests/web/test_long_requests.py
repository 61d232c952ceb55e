"""Requests that cost the server more than their sender: packed bodies and long addresses."""

import asyncio
import gzip
from urllib.parse import urlencode

import pytest
from aiohttp import http_parser, web
from aiohttp.test_utils import TestClient, TestServer
from yarl import URL

from biad_web import Refusal, application, json_response, read_body

PACKED = gzip.compress(bytes(100_000_000))


async def refuse(request):
    raise Refusal(401, "unauthorised", "No token.")


async def redirect(request):
    raise web.HTTPSeeOther("/")


async def fail(request):
    raise RuntimeError


async def read(request):
    return json_response(len(await read_body(request, limit=100_000)))


async def ignore(request):
    return json_response(len(request.query))


async def stream(request):
    response = web.StreamResponse()
    await response.prepare(request)
    return response


@pytest.fixture
async def client():
    app = application()
    for handler in (refuse, redirect, fail, read, ignore, stream):
        app.router.add_post(f"/{handler.__name__}", handler)
    # Whatever runs the application, its limits go with it.
    async with TestClient(TestServer(app)) as client:
        yield client


@pytest.fixture
def unpacked(monkeypatch):
    sizes, unpack = [], http_parser.ZLibDecompressor.decompress_sync

    def count(*args, **options):
        data = unpack(*args, **options)
        sizes.append(len(data))
        return data

    monkeypatch.setattr(http_parser.ZLibDecompressor, "decompress_sync", count)
    return sizes


@pytest.mark.parametrize(
    ("path", "header", "status"),
    [
        ("/refuse", "", 401),
        ("/redirect", "", 303),
        ("/fail", "", 500),
        ("/read", "", 413),
        ("/ignore", "", 200),
        ("/stream", "", 200),
        ("/missing", "", 404),
        ("/health", "", 405),
        ("/read", "Expect: miracles\r\n", 417),
    ],
)
async def test_a_body_is_unpacked_no_further_once_it_is_answered(
    client, unpacked, path, header, status
):
    reader, writer = await asyncio.open_connection(client.host, client.port)
    head = f"POST {path} HTTP/1.1\r\nHost: x\r\nContent-Encoding: gzip\r\n{header}"
    writer.write(f"{head}Content-Length: {len(PACKED)}\r\n\r\n".encode() + PACKED)
    assert int((await reader.readline()).split()[1]) == status
    for _ in range(3):
        assert (await client.get("/health")).status == 200
    writer.close()
    assert 0 < sum(unpacked) < 2_000_000


async def test_the_sender_of_a_long_packed_body_hears_why_it_was_refused(client):
    for _ in range(2):  # the second on a connection that the first has not spoilt
        headers = {"Content-Encoding": "gzip"}
        response = await client.post("/refuse", data=PACKED * 10, headers=headers)
        assert (await response.json())["message"] == "No token."


async def test_a_query_holds_hundreds_of_titled_items(client):
    title = "Чайник электрический, нержавеющая сталь, 1,7 л, с подсветкой"
    fields = {f"{name}_{n}": title for n in range(300) for name in ("item", "title")}
    response = await client.post(URL(f"/ignore?{urlencode(fields)}", encoded=True))
    assert await response.json() == 600


@pytest.mark.parametrize(
    ("query", "limit"), [("a=" + "x" * 300_000, "262,144"), ("a&" * 20_000, "10,000")], ids=len
)
async def test_an_address_past_a_limit_is_told_the_limit(client, query, limit):
    response = await client.post(f"/ignore?{query}")
    assert response.status == 414
    assert limit in (await response.json())["message"]
