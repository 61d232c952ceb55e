"""What is checked about Redis before the aggregator takes its first request."""

import logging
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote, urlsplit

from redis import exceptions

from biad_server import keys
from biad_server.database import FAILURES, Database, Node, Unavailable, ask
from biad_web import StartError

log = logging.getLogger(__name__)


async def open_database(url: str) -> Database:
    database = None
    try:
        database = await Database.connect(url)
        dangers = [danger for node in database.nodes() for danger in await _inspect(node)]
        await _check_format(database)
    except (StartError, Unavailable, ValueError, TypeError, *FAILURES) as error:
        if database:
            await database.close()
        raise StartError(_explain(url, error)) from None
    for danger in dict.fromkeys(dangers):
        log.warning("Redis at %s %s", _address(url), danger)
    return database


async def _check_format(database: Database) -> None:
    # Read first, so that the aggregator can start on a Redis that is out of memory.
    if await database.command("GET", keys.FORMAT) is None:
        await database.command("SETNX", keys.FORMAT, keys.FORMAT_VERSION)
    stored = (await database.command("GET", keys.FORMAT)).decode(errors="replace")
    if stored != str(keys.FORMAT_VERSION):
        raise StartError(
            f"it holds storage format {stored[:20]!r}, and this version of BiAD knows "
            f"{keys.FORMAT_VERSION}. Upgrade BiAD."
        )


async def _inspect(node: Node) -> list[str]:
    info = await ask(node, "INFO")
    if int(str(info["redis_version"]).partition(".")[0]) < 7:
        raise StartError(f"it is version {info['redis_version']}. BiAD needs 7.0 or later.")
    if info["role"] != "master":
        raise StartError("it is a read-only replica. Give the address of its primary.")
    try:
        config = await ask(node, "CONFIG GET", "appendfsync", "no-appendfsync-on-rewrite")
    except exceptions.ResponseError:
        config = {}
    return list(_dangers(info, config))


def _dangers(info: dict[str, Any], config: dict[str, str]) -> Iterator[str]:
    lose = "can lose acknowledged ratings"
    if not info.get("aof_enabled"):
        yield f"{lose} in a crash. Set 'appendonly yes' and 'appendfsync always'."
    elif not config:
        yield f"hides its settings, so it may be that it {lose}. It needs 'appendfsync always'."
    elif config["appendfsync"] != "always":
        yield f"{lose} in a power cut. Set 'appendfsync always'."
    elif config["no-appendfsync-on-rewrite"] != "no":
        yield f"{lose} in a power cut. Set 'no-appendfsync-on-rewrite no'."
    # The volatile policies evict only keys that expire, and none of ours do.
    if info.get("maxmemory_policy", "").startswith("allkeys"):
        yield "can evict parts of an audit when it is full. Set 'maxmemory-policy noeviction'."
    if info.get("connected_slaves"):
        yield f"has replicas, and a failover to one that is behind {lose}."


def _address(url: str) -> str:
    """The URL without its user, password and options."""
    parts = urlsplit(url)
    return parts.path if parts.scheme == "unix" else parts.netloc.rpartition("@")[2]


def _explain(url: str, error: Exception) -> str:
    # A password with a slash or a hash in it is read as part of the host, path or fragment.
    if isinstance(error, (ValueError, TypeError)) or url.count("@") > _netloc(url).count("@"):
        return (
            "The Redis address is not valid. Write it as redis://[:PASSWORD@]HOST:PORT, "
            "rediss://… or unix://PATH, with any special characters percent-encoded."
        )
    if isinstance(error, exceptions.AuthenticationError):
        reason = "it wants another user or password. Write redis://USER:PASSWORD@HOST:PORT."
    elif isinstance(error, (exceptions.ConnectionError, exceptions.TimeoutError, OSError)):
        reason = f"no answer ({error}). Check the address, and that Redis is running."
    elif isinstance(error, exceptions.InvalidResponse):
        reason = "what answers there is not Redis."
    else:
        reason = str(error)
    if password := urlsplit(url).password:
        reason = reason.replace(unquote(password), "…")
    return " ".join(f"Cannot use Redis at {_address(url)}: {reason}".split())


def _netloc(url: str) -> str:
    return urlsplit(url).netloc
