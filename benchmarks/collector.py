"""1,000 participants send single ratings through the collector, 500 a second in all.

Each has a connection of their own. Requests leave on a fixed schedule, and latency counts from
when one was due, so a stall cannot hide by slowing the load down. The baseline takes the same load:
a bare aiohttp handler that appends each body to a file and fsyncs it in a thread.
"""

import asyncio
import os
import random
import resource
import secrets
import socket
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AsyncExitStack
from pathlib import Path

import aiohttp
from aiohttp import web

from benchmarks.table import Row
from tests.collector.panel import Panel, rating
from tests.processes import Process, Server, free_port

PARTICIPANTS = 1000
PER_SECOND = 500
SECONDS = 20
TARGET_MS = 100


def measure() -> Iterator[Row]:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 4 * PARTICIPANTS), hard))
    tokens = [secrets.token_hex(20) for _ in range(PARTICIPANTS)]
    with tempfile.TemporaryDirectory() as folder:
        with _Bare(Path(folder)) as bare:
            baseline, _ = asyncio.run(_load(bare.url, tokens))
        with Server(Path(folder)) as server:
            panel = Panel(server, panel_size=PARTICIPANTS)
            for code, token in zip(panel.codes(count=PARTICIPANTS), tokens, strict=True):
                panel.redeem(code, token).ok()
            ours, errors = asyncio.run(_load(f"{server.url}/collector/events", tokens))
            lost = len(ours) - errors - panel.report()["ratings"]
    p99, bare_p99 = (statistics.quantiles(times, n=100)[98] for times in (ours, baseline))
    yield Row(
        f"{PARTICIPANTS:,} participants, {PER_SECOND} single ratings a second to the collector",
        f"p99 {p99:.1f} ms, median {statistics.median(ours):.1f} ms, {errors} errors, {lost} lost",
        f"p99 {bare_p99:.1f} ms (bare aiohttp, append and fsync)",
        p99 / bare_p99,
        f"no errors, p99 under {TARGET_MS} ms",
        p99 < TARGET_MS and not errors and not lost,
    )


async def _load(url: str, tokens: list[str]) -> tuple[list[float], int]:
    """Each request's latency in milliseconds, and how many failed."""
    times: list[float] = []
    errors = 0
    rounds = SECONDS * PER_SECOND // len(tokens)

    async def participate(number: int, session: aiohttp.ClientSession) -> None:
        nonlocal errors
        for turn, item in enumerate(random.Random(number).sample(range(3000), rounds)):
            due = start + (turn * len(tokens) + number) / PER_SECOND
            await asyncio.sleep(due - time.perf_counter())
            event = rating(f"item{item}", item % 3 > 0, label=f"The name of item {item}")
            try:
                async with session.post(url, json={"version": 1, "events": [event]}) as response:
                    await response.read()
                    errors += response.status != 200
            except aiohttp.ClientError:
                errors += 1
            times.append(1000 * (time.perf_counter() - due))

    async with AsyncExitStack() as stack:
        sessions = [
            await stack.enter_async_context(
                aiohttp.ClientSession(headers={"Authorization": f"Bearer {token}"})
            )
            for token in tokens
        ]
        start = time.perf_counter() + 0.5
        await asyncio.gather(*(participate(*each) for each in enumerate(sessions)))
    return times, errors


class _Bare(Process):
    def __init__(self, folder: Path) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}/"
        super().__init__(folder, [sys.executable, "-m", __name__, self.port, folder / "bare"])

    def ready(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


def _serve_bare(port: int, path: str) -> None:
    file = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_CREAT)

    async def append(request: web.Request) -> web.Response:
        os.write(file, await request.read())
        await asyncio.to_thread(os.fsync, file)
        return web.json_response({"refused": []})

    app = web.Application()
    app.router.add_post("/", append)
    web.run_app(app, host="127.0.0.1", port=port, backlog=2048, access_log=None)


if __name__ == "__main__":
    _serve_bare(int(sys.argv[1]), sys.argv[2])
