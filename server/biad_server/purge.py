"""Rids Redis's files of what was erased: they keep old values until they are written afresh."""

import asyncio
import logging
from collections.abc import Callable
from typing import Any, Final

from redis import exceptions

from biad_server.database import FAILURES, Database, Node, Unavailable, ask
from biad_server.store import AuditStore

log = logging.getLogger(__name__)

Info = dict[str, Any]

RETRY_SECONDS: Final = 5
_BUSY: Final = ("aof_rewrite_in_progress", "aof_rewrite_scheduled", "rdb_bgsave_in_progress")


class NotPurged(Exception):
    pass


class Purger:
    """An erasure leaves a mark in Redis, and only a finished rewrite takes it away. So after a
    crash in between, the next aggregator to see the mark does the work."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._wake = asyncio.Event()
        self._complaint = ""
        self.pending: set[str] = set()

    def request(self, audit: str) -> None:
        self.pending.add(audit)
        self._wake.set()

    async def run(self) -> None:
        while await self._wake.wait():
            self._wake.clear()
            try:
                await self._purge(set(self.pending))
                self._complaint = ""
            except (NotPurged, Unavailable, *FAILURES) as error:
                self._complain(error)
                await asyncio.sleep(RETRY_SECONDS)
                self._wake.set()

    async def _purge(self, audits: set[str]) -> None:
        stores = [AuditStore(self._database, audit) for audit in audits]
        # The marks are read first: a rewrite is only good for what was erased before it began.
        marks = {store: mark for store in stores if (mark := await store.erasure())}
        shards = {id(s[0]): s for s in (self._database.nodes(store.id) for store in marks)}
        for primary, *replicas in shards.values():
            written = (await ask(primary, "INFO"))["master_repl_offset"]
            for node in (primary, *replicas):
                await _rewrite_files(node, written)
        for store, mark in marks.items():
            await store.change("erased", mark)
        for store in stores:
            if not await store.erasure():
                self.pending.discard(store.id)

    def _complain(self, error: Exception) -> None:
        if isinstance(error, (NotPurged, exceptions.ResponseError)):
            complaint = str(error)
            if complaint != self._complaint:
                self._complaint = complaint
                log.warning(
                    "Erased data is still in Redis's files, which could not be rewritten (%s). "
                    "BiAD keeps trying. It needs BGREWRITEAOF, and BGSAVE for snapshots.",
                    complaint,
                )


async def _rewrite_files(node: Node, written: int) -> None:
    info = await _until(node, lambda info: _idle(info) and info["master_repl_offset"] >= written)
    if info["aof_enabled"]:
        await _rewrite(node, "BGREWRITEAOF", "aof_last_bgrewrite_status", info["run_id"])
    if info.get("rdb_saves") or await _keeps_snapshots(node):
        await _rewrite(node, "BGSAVE", "rdb_last_bgsave_status", info["run_id"])


async def _rewrite(node: Node, command: str, outcome: str, run: str) -> None:
    try:
        await ask(node, command)
    except exceptions.ResponseError as error:
        # Redis was idle after the mark was read, so someone else's rewrite is as good as ours.
        if "already in progress" not in str(error):
            raise
    info = await _until(node, _idle)
    if info["run_id"] != run:
        raise NotPurged("Redis restarted")
    if info[outcome] != "ok":
        raise NotPurged(f"{command} failed; see Redis's log")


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
