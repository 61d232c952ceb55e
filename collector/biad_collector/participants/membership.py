"""Joining an audit, being recognised, and leaving.

A participant is a random token that their browser made. The token is also their identity for the
SDK, and only its hash is stored, so the state alone links nobody to a pseudonym.
"""

import sqlite3
from typing import Annotated

from aiohttp import web
from msgspec import Meta, Struct

from biad_collector.audits import COLLECTOR, Audit, Collector
from biad_collector.participants import invites
from biad_collector.registration import WIRE_VERSION, consent, terms
from biad_web import (
    RateLimit,
    Refusal,
    bearer,
    check_version,
    decode,
    json_response,
    read_body,
    token_hash,
)

REQUESTS = web.AppKey("participant_requests", RateLimit)

routes = web.RouteTableDef()


class Versioned(Struct):
    """Read first, since another version's other fields may have another shape."""

    version: int


class _Join(Struct):
    token: Annotated[str, Meta(pattern=r"\A[A-Za-z0-9_-]{32,128}\Z")]
    consent: str


@routes.get("/collector/invite")
async def read_invite(request: web.Request) -> web.Response:
    return _terms(invites.usable_invite(request, bearer(request)))


@routes.post("/collector/join")
async def join(request: web.Request) -> web.Response:
    code = bearer(request)
    audit, _ = invites.look_up(request, code)
    body = await read_body(request, 4096)
    check_version(decode(body, Versioned).version, WIRE_VERSION)
    joining = decode(body, _Join)

    def redeem(db: sqlite3.Connection) -> None:
        if db.execute(_DEPARTURE, (_departure(joining.token),)).fetchall():
            raise _left()
        # The first answer may have been lost, and the invite is used by now.
        if joined := db.execute(_AUDIT, (token_hash(joining.token),)).fetchall():
            if joined != [(audit.id,)]:
                raise Refusal(409, "token_in_use", "Make a new token for each audit.")
            return
        audit.require_running()
        if joining.consent != consent(audit.registration):
            raise Refusal(409, "stale_consent", "The audit's terms have changed. Read them again.")
        take = "UPDATE invites SET used = used + 1 WHERE hash = ? AND used < cap AND NOT revoked"
        if not db.execute(take, (token_hash(code),)).rowcount:
            raise invites.used_up()
        db.execute("INSERT INTO participants VALUES (?, ?)", (token_hash(joining.token), audit.id))

    await request.app[COLLECTOR].database.transact(redeem)
    return _terms(audit)


@routes.get("/collector/me")
async def read_terms(request: web.Request) -> web.Response:
    return _terms(recognise(request)[0])


@routes.delete("/collector/me")
async def leave(request: web.Request) -> web.Response:
    collector, token = request.app[COLLECTOR], bearer(request)
    # Not rate-limited: nothing may stand in the way of leaving.
    if audit := _audit_of(collector, token):
        # The withdrawal goes to disk first: once the token is forgotten it could not be repeated.
        await audit.relay.withdraw(token)

        def forget(db: sqlite3.Connection) -> None:
            db.execute("DELETE FROM participants WHERE hash = ?", (token_hash(token),))
            db.execute(
                "INSERT OR IGNORE INTO departures VALUES (?, ?)", (_departure(token), audit.id)
            )

        await collector.database.transact(forget)
    await collector.database.scrub()
    return web.Response(status=204)


def recognise(request: web.Request) -> tuple[Audit, str]:
    """The audit and the identity of the participant who sent this request."""
    token = bearer(request)
    audit = _audit_of(request.app[COLLECTOR], token)
    if audit is None:
        raise _left()
    request.app[REQUESTS].spend(token_hash(token))
    return audit, token


_AUDIT = "SELECT audit FROM participants WHERE hash = ?"
_DEPARTURE = "SELECT audit FROM departures WHERE hash = ?"


def _audit_of(collector: Collector, token: str) -> Audit | None:
    """None for a participant who has left."""
    for (audit,) in collector.database.read(_AUDIT, token_hash(token)):
        return collector.audits[audit]
    if collector.database.read(_DEPARTURE, _departure(token)):
        return None
    raise Refusal(401, "unauthorised", "This token is not known. Its audit may have been deleted.")


def _departure(token: str) -> str:
    return token_hash(f"left:{token}")


def _left() -> Refusal:
    return Refusal(410, "left", "This participant has left the audit.")


def _terms(audit: Audit) -> web.Response:
    return json_response(terms(audit.id, audit.registration, finished=audit.finished))
