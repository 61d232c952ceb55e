"""Closing a round and reading a report, in a young audit and in an old or large one."""

import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import NamedTuple

from benchmarks.ingest import aggregator, encode, one_round, post, used_memory
from benchmarks.table import Row
from tests.dashboard.visitor import Visitor
from tests.processes import Server
from tests.server.live import Audit

LARGE_PANEL = 100_000
LARGE_CATALOG = 10**6


def _metric(server: Server, name: str) -> float:
    return float(re.search(rf"^{name} (.+)$", server.call("GET", "/metrics").text, re.M)[1])


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _level(server: Server) -> None:
    """Returns once every closed round is tested."""
    server.call("GET", "/api/audits").ok()


class Panel:
    def __init__(self, server: Server, size: int, catalog: int, **settings: str) -> None:
        self.audit = Audit(server, panel_size=size, catalog_size=catalog, **settings)
        self._size, self._catalog, self._round = size, catalog, 0

    def rate_until(self, last: int) -> None:
        while self._round < last:
            post(self.audit, self.fill_round())

    def fill_round(self) -> list[bytes]:
        """Sends a round but for its last batch, which it returns."""
        self._round += 1
        bodies = [encode(batch) for batch in one_round(self._round, self._size, self._catalog)]
        with ThreadPoolExecutor(2) as senders:
            list(senders.map(post, [self.audit] * 2, (bodies[:-1:2], bodies[1:-1:2])))
        return bodies[-1:]

    def close(self, last_batch: list[bytes]) -> float:
        """From sending the batch that closes a round until the round is tested."""
        return _seconds(lambda: (post(self.audit, last_batch), _level(self.audit.server)))


def _ageing(server: Server, catalog: int) -> Row:
    young, old = Panel(server, 500, catalog), Panel(server, 500, catalog)
    young.rate_until(4)
    old.rate_until(394)
    _level(server)
    turns = [[panel.close(panel.fill_round()) for panel in (young, old)] for _ in range(11)]
    at_10, at_400 = map(median, zip(*turns, strict=True))
    return Row(
        f"Closing round 400, panel of 500, catalogue of {catalog:,}",
        f"{at_400 * 1000:.1f} ms",
        f"{at_10 * 1000:.1f} ms at round 10",
        at_400 / at_10,
        "at most 1.5",
        at_400 / at_10 <= 1.5,
    )


class Stage(NamedTuple):
    loading: float
    closing: float
    longest_wait: float
    usual_wait: float
    reading: float
    viewing: float
    memory: float


def _stage(panel: Panel, rounds: int, loaded: float, empty: float) -> Stage:
    server = panel.audit.server
    loading = loaded + _seconds(lambda: panel.rate_until(rounds - 1))
    start, last_batch = time.perf_counter(), panel.fill_round()
    loading += time.perf_counter() - start
    _level(server)

    bystander, batches = Audit(server, panel_size=10**6), iter(one_round(1, 100_000, 10**4))

    def wait() -> float:
        body = encode(next(batches))
        return _seconds(lambda: post(bystander, [body]))

    usual, waits = median(wait() for _ in range(10)), []
    with ThreadPoolExecutor(1) as closer:
        closing = closer.submit(panel.close, last_batch)
        while not closing.done():
            waits.append(wait())
    bystander.call("DELETE").ok()
    memory = _memory(server) - empty
    # The first read of a biased audit starts the replays for `overturn`; the rest run beside them.
    reading = max(_seconds(lambda: panel.audit.call("GET", "/report").ok()) for _ in range(10))
    organiser, page = Visitor(server).sign_in(), f"/audits/{panel.audit.id}"
    viewing = max(_seconds(lambda: _view(organiser, page)) for _ in range(10))
    return Stage(loading, closing.result(), max(waits), usual, reading, viewing, memory)


def _view(organiser: Visitor, page: str) -> None:
    assert organiser.call("GET", page).status == 200


def _memory(server: Server) -> float:
    return used_memory(server.storage) + _metric(server, "process_resident_memory_bytes")


def _large(server: Server) -> Iterator[Row]:
    panel, empty = Panel(server, LARGE_PANEL, LARGE_CATALOG, rule="paper"), _memory(server)
    small = _stage(panel, 4, 0, empty)
    # This also waits for the replays, which would slow the next stage down.
    assert panel.audit.report()["verdict"] == "biased"
    large = _stage(panel, 40, small.loading, empty)
    yield Row(
        "Closing round 40, panel of 100,000",
        f"{large.closing * 1000:.0f} ms",
        f"{small.closing * 1000:.0f} ms at round 4",
        large.closing / small.closing,
        "under 1 s",
        large.closing < 1,
    )
    yield Row(
        "Longest wait of another batch meanwhile",
        f"{large.longest_wait * 1000:.0f} ms",
        f"{large.usual_wait * 1000:.0f} ms when no round closes",
        large.longest_wait / large.usual_wait,
        "no stall: under 100 ms",
        large.longest_wait < 0.1,
    )
    for what, ours, tenth in (
        ("report", large.reading, small.reading),
        ("dashboard page", large.viewing, small.viewing),
    ):
        yield Row(
            f"Reading a {what} of 4 million ratings, slowest of 10",
            f"{ours * 1000:.0f} ms",
            f"{tenth * 1000:.0f} ms at 400,000",
            ours / tenth,
            "under 200 ms",
            ours < 0.2,
        )
    for work, ours, tenth, unit in (
        ("Making and sending", large.loading, small.loading, "s"),
        ("Memory of Redis and aggregator for", large.memory / 1e6, small.memory / 1e6, "MB"),
    ):
        yield Row(
            f"{work} 4 million ratings",
            f"{ours:,.0f} {unit}",
            f"{tenth:,.1f} {unit} for 400,000",
            ours / tenth,
            "about 10: at most 12",
            ours / tenth <= 12,
        )


def measure() -> Iterator[Row]:
    for catalog in (10_000, 10**9):
        with aggregator() as server:
            yield _ageing(server, catalog)
    with aggregator() as server:
        yield from _large(server)
        server.kill()  # A plain stop would wait for the replays.
