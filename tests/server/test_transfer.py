import asyncio

import msgspec
import pytest

from biad_server import dump, load
from biad_web import StartError
from tests.server.live import Audit, name, person, rating, withdrawal


def records_of(storage, meanwhile=lambda: None):
    async def read():
        records = []
        async for record in dump(storage.url):
            records.append(record)
            meanwhile()
        return records

    return asyncio.run(read())


def test_audits_move_between_kinds_of_redis_and_only_ever_whole(
    start_redis, start_aggregator, biased, subtests
):
    source, target = start_redis(), start_redis(kind="redis-server")
    audit = Audit(start_aggregator(source), panel_size=60)
    audit.send(*biased, *(rating(who, "x") for who in range(9)), name("x", "X"), withdrawal(1))
    audit.call("PUT", f"/exclusions/{person(2)}").ok()
    rows, history = audit.export(), audit.report()["history"]
    records = records_of(source)

    with subtests.test("an audit that changes while it is read is not dumped"):
        changes = iter(range(1000))
        with pytest.raises(StartError, match="changed while it was read"):
            records_of(source, lambda: audit.send(rating("late", next(changes))))

    with subtests.test("a Redis with audits is left alone"):
        with pytest.raises(StartError, match="already holds audits"):
            asyncio.run(load(source.url, records))
        assert source.ask("GET", "biad:format") == b"1"

    with subtests.test("a backup that is newer, cut short or damaged cannot be served"):
        with pytest.raises(StartError, match="storage format 2"):
            asyncio.run(load(target.url, [msgspec.msgpack.encode({"type": "Start", "version": 2})]))
        for broken in ([], records[:-1], records[:3] + records[4:], [*records[:3], b"junk"]):
            with pytest.raises(StartError, match="damaged or cut short"):
                asyncio.run(load(target.url, broken))
        with pytest.raises(StartError, match="did not finish"):
            records_of(target)

    asyncio.run(load(target.url, records))
    audit.server = start_aggregator(target)
    assert (audit.export(), audit.report()["history"]) == (rows, history)
    assert audit.send(rating(1, "y"), withdrawal(3))["stored"] == 1
    assert audit.checked_report()["participants"] == 58
