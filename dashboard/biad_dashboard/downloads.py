"""What an audit gives away: its files, to the organiser or to whoever has the read-only link."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager

from aiohttp import web

from biad_dashboard.evidence import evidence_bundle
from biad_dashboard.organiser import Organiser
from biad_dashboard.rendering import render_report
from biad_dashboard.visit import Visit, attachment, html
from biad_web import RateLimit, Refusal, client_address

FILES = {
    "report.html": "text/html; charset=utf-8",
    "evidence.zip": "application/zip",
    "ratings.csv": "text/csv; charset=utf-8",
}


class Downloads:
    def __init__(self, organiser: Organiser) -> None:
        self._organiser = organiser
        self._strangers = RateLimit("downloads", burst=20, per_second=1 / 5)
        # A zip holds all of an audit's ratings in memory, so they are made one at a time.
        self._bundling = asyncio.Lock()

    async def own(self, visit: Visit) -> web.StreamResponse:
        return await self._file(visit.request, token=None)

    async def shared(self, request: web.Request) -> web.StreamResponse:
        self._strangers.spend(client_address(request))
        with _as_stranger():
            return await self._file(request, request.match_info["token"])

    async def shared_page(self, request: web.Request) -> web.Response:
        audit, token = request.match_info["audit"], request.match_info["token"]
        with _as_stranger():
            report = await self._organiser.report(audit, token=token)
        return html("shared.html", report=report, place=request.rel_url.raw_path)

    async def _file(self, request: web.Request, token: str | None) -> web.StreamResponse:
        audit, name = request.match_info["audit"], request.path.rpartition("/")[2]
        # The aggregator refuses any id but its own before these headers are sent.
        headers = attachment(f"biad-{audit}-{name}", FILES[name])
        if name == "ratings.csv":
            return await _stream(request, self._organiser.export(audit, token=token), headers)
        if name == "report.html":
            report = await self._organiser.report(audit, token=token)
            return web.Response(body=render_report(report).encode(), headers=headers)
        async with self._bundling:
            evidence = await self._organiser.evidence(audit, token=token)
            bundle = await asyncio.to_thread(evidence_bundle, *evidence)
        return web.Response(body=bundle, headers=headers)


async def _stream(
    request: web.Request, chunks: AsyncIterator[bytes], headers: dict[str, str]
) -> web.StreamResponse:
    first = await anext(chunks)
    response = web.StreamResponse(headers=headers)
    try:
        await response.prepare(request)
        await response.write(first)
        async for chunk in chunks:
            await response.write(chunk)
    except (Refusal, ConnectionError):
        # Break the connection, or the browser would keep a short file as if it were whole.
        if request.transport:
            request.transport.abort()
    return response


@contextmanager
def _as_stranger() -> Iterator[None]:
    """The APIs' refusals are written for the organiser, and can name internal addresses."""
    try:
        yield
    except Refusal as refusal:
        if refusal.status in (400, 401, 404):
            message = (
                "This link is incomplete or has been revoked. Ask the organiser for a new one."
            )
            raise Refusal(404, "not_found", message) from None
        message = "This report cannot be fetched just now. Try again in a minute."
        raise Refusal(503, "unavailable", message, retry_after=60) from None
