"""All of BiAD's keys as a stream of small records, for a backup or a move to another Redis.

Values are read by type, since neither of Redis and Valkey takes all of the other's DUMPs.
"""

from collections.abc import AsyncIterator, Iterable
from typing import Literal

import msgspec
from msgspec import Struct

from biad_server import keys
from biad_server.database import Database, ask
from biad_server.startup import Unusable, check_format, connected, upgrade
from biad_web import StartError

Kind = Literal["string", "hash", "set", "zset"]

_SCAN = {"hash": "HSCAN", "set": "SSCAN", "zset": "ZSCAN"}
_ADD = {"string": "SET", "hash": "HSET", "set": "SADD", "zset": "ZADD"}


class Start(Struct, tag=True):
    version: int


class Piece(Struct, tag=True):
    """Part of one key. `values` are the arguments of the command that adds it."""

    audit: str
    name: str
    kind: Kind
    values: list[bytes | float]


class End(Struct, tag=True):
    pieces: int


_RECORD: msgspec.msgpack.Decoder[Start | Piece | End] = msgspec.msgpack.Decoder(Start | Piece | End)


async def dump(redis_url: str) -> AsyncIterator[bytes]:
    """Raises StartError if an audit changes meanwhile, as its keys would then not agree."""
    async with connected(redis_url) as database:
        yield msgspec.msgpack.encode(Start(await check_format(database)))
        pieces = 0
        for audit in await _audits(database):
            before = await _fingerprint(database, audit)
            for name in keys.AUDIT_KEYS:
                async for piece in _pieces(database, audit, name):
                    pieces += 1
                    yield msgspec.msgpack.encode(piece)
            if await _fingerprint(database, audit) != before:
                raise Unusable(f"audit {audit} changed while it was read. Stop every aggregator.")
        yield msgspec.msgpack.encode(End(pieces))


async def load(redis_url: str, records: Iterable[bytes]) -> None:
    """Fill a Redis that has no audits. No aggregator starts on it until a load has finished."""
    decoded = map(_decode, records)
    if not isinstance(start := next(decoded, None), Start):
        raise _damaged()
    if not 1 <= start.version <= keys.FORMAT_VERSION:
        raise StartError(f"The backup has storage format {start.version}. Upgrade BiAD.")
    async with connected(redis_url) as database:
        await _clear(database)
        for pieces, record in enumerate(decoded):
            if record == End(pieces):
                await upgrade(database)
                return
            if not isinstance(record, Piece):
                break
            if record.name == "state":
                await ask(database.client, "SADD", keys.AUDITS, record.audit)
            key = keys.audit_key(record.audit, record.name)
            await ask(database.client, _ADD[record.kind], key, *record.values)
        raise _damaged()


async def _audits(database: Database) -> list[str]:
    listed = sorted(a.decode() for a in await ask(database.client, "SMEMBERS", keys.AUDITS))
    return [a for a in listed if await ask(database.client, "EXISTS", keys.audit_key(a, "state"))]


async def _fingerprint(database: Database, audit: str) -> list[object]:
    names = ("state", "totals")
    return [await ask(database.client, "HGETALL", keys.audit_key(audit, name)) for name in names]


async def _pieces(database: Database, audit: str, name: str) -> AsyncIterator[Piece]:
    key = keys.audit_key(audit, name)
    kind = (await ask(database.client, "TYPE", key)).decode()
    if kind == "string":
        yield Piece(audit, name, kind, [await ask(database.client, "GET", key)])
    cursor = 0
    while kind in _SCAN:
        cursor, found = await ask(database.client, _SCAN[kind], key, cursor, "COUNT", 1000)
        if kind == "hash":
            found = [part for field in found.items() for part in field]
        elif kind == "zset":
            found = [part for member, score in found for part in (score, member)]
        if found:
            yield Piece(audit, name, kind, found)
        if not cursor:
            break


async def _clear(database: Database) -> None:
    """Take away what an unfinished load left, and nothing else."""
    audits = await _audits(database)
    if await ask(database.client, "GET", keys.FORMAT) != keys.RESTORING:
        await check_format(database)
        if audits:
            raise Unusable("it already holds audits. Restore into an empty one.")
    await ask(database.client, "SET", keys.FORMAT, keys.RESTORING)
    for audit in audits:
        await ask(database.client, "UNLINK", *(keys.audit_key(audit, n) for n in keys.AUDIT_KEYS))


def _decode(record: bytes) -> Start | Piece | End:
    try:
        return _RECORD.decode(record)
    except (msgspec.DecodeError, UnicodeError):
        raise _damaged() from None


def _damaged() -> StartError:
    return StartError("The backup's Redis data is damaged or cut short.")
