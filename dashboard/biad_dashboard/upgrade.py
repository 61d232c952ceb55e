"""What version 0.1 kept in the aggregator alone, and participants' extensions now need."""

import asyncio
from contextlib import suppress

from biad_dashboard.organiser import Organiser
from biad_web import Refusal


async def upgrade(organiser: Organiser) -> None:
    """Tries until both parts answer, as the aggregator may start later."""
    while True:
        with suppress(Refusal):
            return await _mirror_invited_only(organiser)
        await asyncio.sleep(60)


async def _mirror_invited_only(organiser: Organiser) -> None:
    """Without it, progress would count ratings that the audit discards."""
    for audit in (await organiser.aggregator("GET"))["audits"]:
        if audit["settings"]["invited_only"] and not audit["finished"]:
            collection = await organiser.collection(audit["id"])
            if collection and not collection["invited_only"]:
                await organiser.collector("PATCH", audit["id"], json={"invited_only": True})
