import asyncio
import base64
from pathlib import Path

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
        assert source.ask("GET", "biad:format") == b"2"

    with subtests.test("a backup that is newer, cut short or damaged cannot be served"):
        with pytest.raises(StartError, match="storage format 3"):
            asyncio.run(load(target.url, [msgspec.msgpack.encode({"type": "Start", "version": 3})]))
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


def test_data_stored_in_format_1_still_opens(start_redis, start_aggregator):
    lines = Path(__file__).with_name("storage-format-1.txt").read_text().split()
    storage = start_redis()
    asyncio.run(load(storage.url, map(base64.b64decode, lines)))
    audit = Audit(start_aggregator(storage))
    [audit.id] = {listed.decode() for listed in storage.ask("SMEMBERS", "biad:audits")} - {audit.id}
    audit.token = "sample-token"

    columns = ("liked", "round", "closed", "sponsored", "invited", "excluded", "label")
    assert [(row["participant"], ",".join(map(row.get, columns))) for row in audit.export()] == [
        (person("b"), "0,,0,1,0,0,"),
        (person("a"), "1,1,1,0,0,0,Kettle"),
        (person("b"), "0,1,1,0,1,0,Kettle"),
        (person("c"), "0,1,1,0,0,1,Kettle"),
        (person("d"), "0,1,1,0,0,0,Kettle"),
        (person("e"), "0,1,1,0,0,0,Kettle"),
    ]
    answer = audit.send(rating("f", 3), rating("a", 1), rating("a", 2), withdrawal("b"))
    assert (answer["stored"], answer["repeated"]) == (2, 2)
    assert audit.checked_report()["collection"]["impressions"] == 5
