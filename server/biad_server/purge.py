"""Rids Redis's files of what was erased: they keep old values until they are written afresh."""

import asyncio
import logging
from collections.abc import Callable
from typing import Any, Final

from redis import exceptions

from biad_server.database import FAILURES, Database, Node, Unavailable, ask, underlying
from biad_server.store import AuditStore

log = logging.getLogger(__name__)

Info = dict[str, Any]

LONGEST_PAUSE: Final = 900
_BUSY: Final = ("aof_rewrite_in_progress", "aof_rewrite_scheduled", "rdb_bgsave_in_progress")


class NotPurged(Exception):
    pass


class Purger:
    """An erasure leaves a mark in Redis, and only a finished rewrite takes it away. So after a
    crash in between, the next aggregator to see the mark does the work."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._wake = asyncio.Event()
        self.pending: set[str] = set()

    def request(self, audit: str) -> None:
        self.pending.add(audit)
        self._wake.set()

    async def run(self) -> None:
        pause = 1
        while await self._wake.wait():
            self._wake.clear()
            try:
                await self._purge(set(self.pending))
                pause = 1
            except (NotPurged, Unavailable, *FAILURES) as failure:
                if not isinstance(
                    error := underlying(failure), NotPurged | exceptions.ResponseError
                ):
                    continue  # Whoever watches the audit asks again once Redis is back.
                log.warning(
                    "Erased data is still in Redis's files, which could not be rewritten (%s). "
                    "BiAD keeps trying. It needs BGREWRITEAOF, and BGSAVE for snapshots.",
                    error,
                )
                pause = min(4 * pause, LONGEST_PAUSE)
                await asyncio.sleep(pause)

    async def _purge(self, audits: set[str]) -> None:
        stores = [AuditStore(self._database, audit) for audit in audits]
        # The marks are read first: a rewrite is only good for what was erased before it began.
        marks = {store: mark for store in stores if (mark := await store.erasure())}
        homes = [await self._database.shard(store.id) for store in marks]
        shards = {id(nodes[0]): nodes for nodes in homes}
        for shard in shards.values():
            await _rewrite_shard(*shard)
        for store, mark in marks.items():
            await store.change("erased", mark)
        for store in stores:
            if not await store.erasure():
                self.pending.discard(store.id)


async def _rewrite_shard(primary: Node, *replicas: Node) -> None:
    info = await _until(primary, _idle)
    await _rewrite_files(primary, info, info.get("rdb_saves") or await _keeps_snapshots(primary))
    for replica in replicas:
        await _catch_up(replica, info["master_repl_offset"])
        # A replica keeps the snapshot that it was first filled from.
        await _rewrite_files(replica, await _until(replica, _idle), snapshot=True)


async def _catch_up(replica: Node, offset: int) -> None:
    async with asyncio.timeout(60):
        await _until(replica, lambda info: info["master_repl_offset"] >= offset)


async def _rewrite_files(node: Node, idle: Info, snapshot: bool) -> None:
    if idle["aof_enabled"]:
        await _rewrite(node, "BGREWRITEAOF", "aof_last_bgrewrite_status", idle["run_id"])
    if snapshot:
        await _rewrite(node, "BGSAVE", "rdb_last_bgsave_status", idle["run_id"])


async def _rewrite(node: Node, command: str, outcome: str, run: str) -> None:
    while not await _start(node, command):
        await _until(node, _idle)
    info = await _until(node, _idle)
    if info["run_id"] != run:
        raise ConnectionResetError("Redis restarted")
    if info[outcome] != "ok":
        raise NotPurged(f"{command} failed; see Redis's log")


async def _start(node: Node, command: str) -> bool:
    try:
        await ask(node, command)
    except exceptions.ResponseError as error:
        if "Another child process" in str(error):
            return False
        # Redis was idle after the mark was read, so someone else's rewrite is as good as ours.
        if "already in progress" not in str(error):
            raise
    return True


async def _keeps_snapshots(node: Node) -> bool:
    try:
        return bool((await ask(node, "CONFIG GET", "save"))["save"])
    except exceptions.ResponseError:
        return True


def _idle(info: Info) -> bool:
    return not any(info[field] for field in _BUSY)


async def _until(node: Node, condition: Callable[[Info], bool]) -> Info:
    while True:
        info: Info = await ask(node, "INFO")
        if condition(info):
            return info
        await asyncio.sleep(0.05)
