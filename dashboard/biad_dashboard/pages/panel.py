"""Who is on the panel: invites, open links and exclusions."""

import re
from typing import Annotated
from urllib.parse import urlsplit

from aiohttp import web
from msgspec import Meta, Struct

from biad_dashboard.visit import Actions, Notice, Visit, attachment
from biad_dashboard.wording import counted

PAGE_SIZE = 25


class Invites(Struct):
    count: Annotated[int, Meta(ge=1, le=10_000, title="Number of invites")]


class OpenLink(Struct):
    cap: Annotated[int, Meta(ge=1, le=10_000_000, title="Most people who may join by it")]


class Codes(Struct):
    codes: Annotated[
        list[str],
        Meta(
            title="Codes that were handed in",
            description="Paste up to 1,000. A line may also hold a name or a worker’s id.",
            max_length=1000,
        ),
    ]


async def view(visit: Visit) -> web.Response:
    asked = visit.request.query.get("offset", "")
    offset = int(asked) if re.fullmatch("[0-9]{1,9}", asked) else 0
    state = await visit.audit_and_collection()
    params = {"limit": PAGE_SIZE, "offset": offset}
    size = min(state["audit"]["settings"]["panel_size"], 10_000)
    return visit.page(
        "panel.html",
        **state,
        **await visit.organiser.aggregator("GET", visit.audit, "participants", params=params),
        offset=offset,
        only_this_machine=urlsplit(visit.public_url).hostname in ("127.0.0.1", "::1", "localhost"),
        page_size=PAGE_SIZE,
        invites=visit.form(Invites, {"count": size}),
        codes=visit.form(Codes),
        open_link=visit.form(OpenLink, {"cap": size}),
    )


async def invite(visit: Visit) -> web.Response:
    lines = ["invite", *await _issue(visit, Invites), ""]
    headers = attachment(f"biad-{visit.audit}-invites.csv", "text/csv; charset=utf-8")
    return web.Response(body="\r\n".join(lines).encode(), headers=headers)


async def invite_one(visit: Visit) -> Notice:
    made = await visit.organiser.collector("POST", visit.audit, "invites", json={"count": 1})
    return Notice("This invite lets one person join.", to_copy={"Invite": made["invites"][0]})


async def open_link(visit: Visit) -> Notice:
    [link] = await _issue(visit, OpenLink)
    return Notice("Anyone who has this link can join, up to its cap.", to_copy={"Open link": link})


async def revoke_invites(visit: Visit) -> Notice:
    visit.require_confirmation()
    await visit.organiser.collector("DELETE", visit.audit, "invites")
    return Notice("The unused invites are revoked.")


async def revoke_link(visit: Visit) -> Notice:
    await visit.organiser.collector("DELETE", visit.audit, "invites", visit.post.subject)
    return Notice("The open link is revoked. Those who joined by it stay on the panel.")


async def exclude(visit: Visit) -> Notice:
    await visit.organiser.aggregator("PUT", visit.audit, "exclusions", visit.post.subject)
    return Notice(f"{visit.post.subject} is excluded from the tests, and the report says so.")


async def include(visit: Visit) -> Notice:
    await visit.organiser.aggregator("DELETE", visit.audit, "exclusions", visit.post.subject)
    return Notice(f"{visit.post.subject} counts in the tests again.")


async def check_codes(visit: Visit) -> Notice:
    [given] = visit.read(Codes)
    lines = given["codes"]
    results = await visit.organiser.check_codes(visit.audit, lines)
    faults = [
        f"{'Not valid' if result == 'invalid' else 'Repeats an earlier code'}: {line[:200]}"
        for line, result in zip(lines, results, strict=True)
        if result != "valid"
    ]
    message = f"{counted(results.count('valid'), 'valid code')} in {counted(len(lines), 'line')}."
    return Notice(message, faults, tone="warning" if faults else "")


async def _issue(visit: Visit, shape: type) -> list[str]:
    [order] = visit.read(shape)
    made = await visit.organiser.collector("POST", visit.audit, "invites", json=order)
    return list(made["invites"])


ACTIONS: Actions = {
    "invite": invite,
    "invite-one": invite_one,
    "open-link": open_link,
    "revoke-invites": revoke_invites,
    "revoke-link": revoke_link,
    "codes": check_codes,
    "exclude": exclude,
    "include": include,
}
