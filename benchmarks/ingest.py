"""Events acknowledged over HTTP, and the Redis memory that ratings take, beside a bare Redis.

Set BIAD_EARLIER_PYTHON to an interpreter with another version of BiAD to compare with that too.
"""

import http.client
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

import msgspec
import numpy as np
import redis

from benchmarks.table import Row
from tests.processes import Server
from tests.server.live import BINARIES, Audit, Storage

BATCH = 500
PANEL = 1000
# A rewrite would fall on whichever side happened to be running.
NO_REWRITES = ("--auto-aof-rewrite-percentage", "0")

# The least that an aggregator must do: drop repeats, give each rating its round, count dislikes
# and keep the ratings. No token, no impressions, no closing of rounds and no way to withdraw.
BARE = """
local pair_ids, people, items = {}, {}, {}
for i = 1, #ARGV / 3 do
  people[i], items[i] = ARGV[3 * i - 2], ARGV[3 * i - 1]
  pair_ids[i] = people[i] .. items[i]
end
local seen = redis.call('HMGET', KEYS[1], unpack(pair_ids))
local last = redis.call('HMGET', KEYS[2], unpack(people))
local dislikes = redis.call('HMGET', KEYS[3], unpack(items))
local new_pairs, new_last, new_dislikes, log, counts, n = {}, {}, {}, {}, {}, 0
for i, pair in ipairs(pair_ids) do
  if not seen[i] then
    local who, item, liked = people[i], items[i], ARGV[3 * i]
    counts[who] = (counts[who] or last[i] or 0) + 1
    counts[item] = (counts[item] or dislikes[i] or 0) + 1 - liked
    n = n + 1
    new_pairs[2 * n - 1], new_pairs[2 * n] = pair, liked
    new_last[2 * n - 1], new_last[2 * n] = who, counts[who]
    new_dislikes[2 * n - 1], new_dislikes[2 * n] = item, counts[item]
    log[n] = pair .. liked
  end
end
redis.call('HSET', KEYS[1], unpack(new_pairs))
redis.call('HSET', KEYS[2], unpack(new_last))
redis.call('HSET', KEYS[3], unpack(new_dislikes))
redis.call('RPUSH', KEYS[4], unpack(log))
return n
"""

Batch = list[tuple[str, str, bool]]


@contextmanager
def aggregator(
    binary: str | None = None, *options: str, python: str = sys.executable
) -> Iterator[Server]:
    with (
        tempfile.TemporaryDirectory() as data,
        tempfile.TemporaryDirectory() as logs,
        Storage(Path(data), *options, binary=binary) as storage,
    ):
        server = Server(Path(logs), "--redis-url", storage.url)
        server.command[0], server.storage = python, storage
        with server:
            yield server


def one_round(number: int, panel: int, catalog: int) -> list[Batch]:
    """Everyone rates an item that is new to them. A tenth are shown one of 50 disliked ads."""
    draw, people = np.random.default_rng(number), np.arange(panel)
    starts = np.random.default_rng(0).integers(catalog, size=panel)
    ad = (draw.random(panel) < 0.1) & (number <= 50)
    items = np.where(ad, catalog + (people + number) % 50, (starts + number * 7919) % catalog)
    liked = draw.random(panel) < np.where(ad, 0.05, 0.6)
    rows = zip(people.tolist(), items.tolist(), liked.tolist(), strict=True)
    named = [(f"p{who:020x}", f"i{item:020x}", like) for who, item, like in rows]
    return [named[start : start + BATCH] for start in range(0, panel, BATCH)]


def encode(batch: Batch) -> bytes:
    events = ",".join(
        f'{{"type":"rating","participant":"{p}","item":"{i}","liked":{"true" if y else "false"}}}'
        for p, i, y in batch
    )
    return f'{{"version":1,"events":[{events}]}}'.encode()


def as_events(batch: Batch, kind: str) -> bytes:
    """The same pairs with all that the extension sends: a title, and an impression's origin."""
    events = []
    for who, item, liked in batch:
        event = {"type": kind, "participant": who, "item": item, "title": "t" + item[:0:-1]}
        if kind == "rating":
            event["liked"] = liked
        else:
            # Providers are of very unequal size, and most have one item.
            provider = 1 + 10**6 // (1 + int(item[1:], 16))
            event |= {"provider": f"v{provider:020x}", "surface": f"s{1 + liked:020x}", "times": 1}
        events.append(event)
    return msgspec.json.encode({"version": 2, "events": events})


def post(audit: Audit, bodies: list[bytes]) -> int:
    """Sends on one connection, each batch once the last is acknowledged, as the SDK does."""
    connection = http.client.HTTPConnection("127.0.0.1", audit.server.port)
    path, headers = f"/api/audits/{audit.id}/events", {"Authorization": f"Bearer {audit.token}"}
    stored = 0
    for body in bodies:
        connection.request("POST", path, body, headers)
        stored += json.loads(connection.getresponse().read())["stored"]
    connection.close()
    return stored


def used_memory(storage: Storage) -> int:
    memory = storage.ask("INFO", "memory")
    return memory["used_memory"] - memory["mem_clients_normal"] - memory["mem_aof_buffer"]


def _bare(storage: Storage, prefix: str, batches: list[list[bytes]]) -> int:
    with redis.Redis.from_url(storage.url) as client:
        script, keys = client.register_script(BARE), [f"{prefix}:{n}" for n in range(4)]
        return sum(script(keys, batch) for batch in batches)


def _trial(storage: Storage, send: Callable, batches: list, senders: int) -> tuple[float, float]:
    """Ratings a second, and bytes a rating."""
    memory, start = used_memory(storage), time.perf_counter()
    with ThreadPoolExecutor(senders) as pool:
        stored = sum(pool.map(send, [batches[n::senders] for n in range(senders)]))
    seconds = time.perf_counter() - start
    assert stored == len(batches) * BATCH
    return stored / seconds, (used_memory(storage) - memory) / stored


def _compare(server: Server, catalog: int, senders: int, trials: int) -> tuple[list, list]:
    """The medians of ours and of bare Redis, over alternating trials of 100,000 ratings."""
    batches = [batch for n in range(1, 101) for batch in one_round(n, PANEL, catalog)]
    bodies = [encode(batch) for batch in batches]
    arguments = [
        [part for p, i, y in batch for part in (p.encode(), i.encode(), b"%d" % y)]
        for batch in batches
    ]
    storage, ours, bare = server.storage, [], []
    for _ in range(trials):
        audit = Audit(server, catalog_size=catalog, panel_size=PANEL)
        ours.append(_trial(storage, partial(post, audit), bodies, senders))
        bare.append(_trial(storage, partial(_bare, storage, audit.id), arguments, senders))
    return [[median(figure) for figure in zip(*side, strict=True)] for side in (ours, bare)]


def _in_turns(*sides: tuple[Server, list[bytes]]) -> list[float]:
    """Events a second of each side. Turns are short, as the machine's speed drifts."""
    audits = [Audit(server, catalog_size=10_000, panel_size=PANEL) for server, _ in sides]
    seconds, batches = np.zeros(len(sides)), len(sides[0][1])
    for first in range(0, batches, 20):
        for side, (audit, (_, bodies)) in enumerate(zip(audits, sides, strict=True)):
            start = time.perf_counter()
            stored = post(audit, bodies[first : first + 20])
            seconds[side] += time.perf_counter() - start
            assert stored == 20 * BATCH
    return (batches * BATCH / seconds).tolist()


def _impressions(kind: str) -> Row:
    batches = [batch for n in range(1, 101) for batch in one_round(n, PANEL, 10_000)]
    start = partial(aggregator, BINARIES[kind], *NO_REWRITES)
    with start() as server, start() as other:
        ours, ratings = _in_turns(
            (server, [as_events(batch, "impression") for batch in batches]),
            (other, [as_events(batch, "rating") for batch in batches]),
        )
    return Row(
        f"Impressions acknowledged, with title, provider and surface ({kind})",
        f"{ours:,.0f} a second",
        f"{ratings:,.0f} a second, ratings with a title",
        ours / ratings,
        "at least 1",
        ours >= ratings,
    )


def _earlier_version(python: str) -> Row:
    """`python` is an interpreter that has another version of BiAD installed."""
    bodies = [encode(batch) for n in range(1, 101) for batch in one_round(n, PANEL, 10_000)]
    start = partial(aggregator, None, *NO_REWRITES)
    with start() as server, start(python=python) as earlier:
        ours, theirs = _in_turns((server, bodies), (earlier, bodies))
    return Row(
        "Ratings acknowledged, beside an earlier version",
        f"{ours:,.0f} a second",
        f"{theirs:,.0f} a second",
        ours / theirs,
        "at least 0.9",
        ours / theirs >= 0.9,
    )


def measure() -> Iterator[Row]:
    if python := os.environ.get("BIAD_EARLIER_PYTHON"):
        yield _earlier_version(python)
    for kind, binary in BINARIES.items():
        if kind != "valkey" and not binary:
            continue
        yield _impressions(kind)
        with aggregator(binary, *NO_REWRITES) as server:
            for senders in (1, 4):
                (rate, size), (bare_rate, bare_size) = _compare(server, 10_000, senders, 3)
                yield Row(
                    f"Ratings acknowledged, batches of {BATCH}, {senders} at a time ({kind})",
                    f"{rate:,.0f} a second",
                    f"{bare_rate:,.0f} a second, bare Redis",
                    rate / bare_rate,
                    "at least 0.6",
                    rate / bare_rate >= 0.6,
                )
            (_, sparse), (_, bare_sparse) = _compare(server, 10**9, 1, 1)
        for items, ours, bare in (("10,000", size, bare_size), ("a billion", sparse, bare_sparse)):
            yield Row(
                f"Redis memory, catalogue of {items} ({kind})",
                f"{ours:.0f} bytes a rating",
                f"{bare:.0f} bytes, bare Redis",
                ours / bare,
                "at most 200 bytes",
                ours <= 200,
            )
