"""Invites: issued in bulk or as a capped open link, looked up, and revoked."""

import secrets
from typing import Annotated, Any

from aiohttp import web
from msgspec import Meta, Struct

from biad_collector.audits import COLLECTOR, Audit, administered
from biad_collector.state.database import Database
from biad_web import (
    RateLimit,
    Refusal,
    client_address,
    json_response,
    new_token,
    read_json,
    token_hash,
)

WRONG_CODES = web.AppKey("wrong_codes", RateLimit)

routes = web.RouteTableDef()


class _Order(Struct, forbid_unknown_fields=True):
    count: Annotated[int, Meta(ge=1, le=10_000)] | None = None
    cap: Annotated[int, Meta(ge=1, le=10_000_000)] | None = None

    def __post_init__(self) -> None:
        if (self.count is None) == (self.cap is None):
            raise ValueError("Give either `count`, for single-use invites, or `cap`, for one link")


@routes.post("/collector/audits/{audit}/invites")
async def issue(request: web.Request) -> web.Response:
    collector, audit = administered(request)
    order = await read_json(request, _Order)
    audit.require_running()
    codes = [new_token() for _ in range(order.count or 1)]
    link_id = f"o{secrets.token_hex(5)}" if order.cap else None
    rows = [(token_hash(code), audit.id, link_id, order.cap or 1) for code in codes]
    insert = "INSERT INTO invites (hash, audit, link_id, cap) VALUES (?, ?, ?, ?)"
    await collector.database.transact(lambda db: db.executemany(insert, rows).rowcount)
    return json_response({"invites": [f"{collector.public_url}/join/{c}" for c in codes]}, 201)


@routes.delete("/collector/audits/{audit}/invites")
async def revoke_unused(request: web.Request) -> web.Response:
    collector, audit = administered(request)
    await collector.database.write(
        "DELETE FROM invites WHERE audit = ? AND link_id IS NULL AND NOT used", audit.id
    )
    return web.Response(status=204)


@routes.delete("/collector/audits/{audit}/invites/{link}")
async def revoke_open_link(request: web.Request) -> web.Response:
    collector, audit = administered(request)
    update = "UPDATE invites SET revoked = 1 WHERE audit = ? AND link_id = ?"
    if not await collector.database.write(update, audit.id, request.match_info["link"]):
        raise Refusal(404, "not_found", "This audit has no such open link.")
    return web.Response(status=204)


def look_up(request: web.Request, code: str) -> tuple[Audit, bool]:
    """The invite's audit, and whether it has a place left. Looking uses nothing up."""
    collector, wrong_codes = request.app[COLLECTOR], request.app[WRONG_CODES]
    wrong_codes.check(client_address(request))
    query = "SELECT audit, used < cap AND NOT revoked FROM invites WHERE hash = ?"
    for audit, usable in collector.database.read(query, token_hash(code)):
        return collector.audits[audit], bool(usable)
    wrong_codes.spend(client_address(request))
    message = "This invite is not known. Check that the link is whole, or ask for a new one."
    raise Refusal(401, "unauthorised", message)


def usable_invite(request: web.Request, code: str) -> Audit:
    audit, usable = look_up(request, code)
    audit.require_running()
    if not usable:
        raise used_up()
    return audit


def used_up() -> Refusal:
    return Refusal(410, "used", "This invite has been used up. Ask the organiser for a new one.")


def figures(database: Database, audit: str) -> dict[str, Any]:
    [(issued, used)] = database.read(
        "SELECT count(*), ifnull(sum(used), 0) FROM invites WHERE audit = ? AND link_id IS NULL",
        audit,
    )
    links = database.read(
        "SELECT link_id, cap, used, revoked FROM invites WHERE audit = ? AND link_id NOT NULL",
        audit,
    )
    by_open_link = sum(uses for _, _, uses, _ in links)
    [(left,)] = database.read("SELECT count(*) FROM departures WHERE audit = ?", audit)
    return {
        "invites": {"issued": issued, "used": used},
        "open_links": [
            {"id": link, "cap": cap, "used": uses}
            for link, cap, uses, revoked in links
            if not revoked
        ],
        "joined": used + by_open_link,
        "joined_by_open_link": by_open_link,
        "left": left,
    }
