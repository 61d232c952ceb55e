"""Where ratings come from: the extension's site rule, the SDK, webhooks and files."""

import asyncio
import io
import json
from typing import Annotated

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

import biad_reader
from biad_collector import MAX_UPLOAD, FieldMapping, Rule, presets
from biad_collector.sites import SHOP, RuleError, decode_rule, practice_shop
from biad_dashboard.organiser import missing_decks
from biad_dashboard.posts import MAX_FORM
from biad_dashboard.visit import Actions, Notice, Visit
from biad_dashboard.wording import counted
from biad_reader import ReadError, ReadOptions
from biad_web import Refusal

MAX_OPTIONS = 2500  # They travel percent-encoded in an address, which aiohttp limits to 8 KiB.


class NewDsn(Struct):
    name: Annotated[str, Meta(title="What will use it", max_length=200)]


class NewWebhook(Struct):
    name: Annotated[str, Meta(title="Name of the survey", max_length=200)]


async def view(visit: Visit) -> web.Response:
    state = await visit.audit_and_collection()
    rule = state["collection"] and state["collection"]["rule"]
    return visit.page(
        "sources.html",
        **state,
        presets=sites(visit),
        rule_text=json.dumps(rule, indent=2, ensure_ascii=False) if rule else "",
        tokens=await visit.organiser.tokens(visit.audit),
        new_dsn=visit.form(NewDsn),
        new_webhook=visit.form(NewWebhook),
        mapping=visit.form(FieldMapping),
        max_upload=MAX_UPLOAD,
        read_options=visit.form(ReadOptions),
    )


def sites(visit: Visit) -> dict[str, Rule]:
    """The presets, and the practice shop if this server has it open."""
    paths = (resource.canonical for resource in visit.request.app.router.resources())
    has_shop = any(path.startswith(f"/{SHOP}/") for path in paths)
    return presets() | ({SHOP: practice_shop(visit.public_url)} if has_shop else {})


def take_rule_file(visit: Visit) -> None:
    """As if its text had been pasted, so that a form that is refused still holds it."""
    if not visit.post.filename:
        return
    content = visit.post.file
    try:
        text = content.decode(json.detect_encoding(content)) if len(content) <= MAX_FORM else ""
    except UnicodeError:
        text = ""
    if not text.strip():
        advice = "Choose the file that the picker saved. If you edited it, save it as UTF-8."
        raise Refusal(400, "bad_rule", f"{visit.post.filename} is not a rule. {advice}")
    visit.post.fields["site_rule"] = text


def posted_site(visit: Visit) -> object:
    """A preset's name, a rule of the organiser's own, or None for no site."""
    site, text = visit.post.fields.get("site", ""), visit.post.fields.get("site_rule", "").strip()
    if not text:
        return site or None
    if site:
        raise Refusal(400, "malformed", "Choose a preset or give a rule of your own, not both.")
    try:
        return decode_rule(text.removeprefix("\ufeff"))
    except RuleError as error:
        raise Refusal(400, "bad_rule", str(error)) from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise Refusal(400, "bad_rule", f"The rule is not JSON: {error.msg} ({place}).") from None
    except (RecursionError, ValueError):
        raise Refusal(
            400, "bad_rule", "The rule has too deep a nesting or too long a number."
        ) from None


async def set_site(visit: Visit) -> Notice:
    take_rule_file(visit)
    site = posted_site(visit)
    if site is None:
        raise Refusal(400, "malformed", "Choose a preset, or give a rule.")
    await visit.organiser.collector("PATCH", visit.audit, json={"site": site})
    saved = "The site rule is saved. Participants’ extensions pick it up by themselves."
    return Notice(f"{saved} {await missing_decks(visit.organiser, visit.audit)}".strip())


async def add_dsn(visit: Visit) -> Notice:
    [wanted] = visit.read(NewDsn)
    dsn = await visit.organiser.new_dsn(visit.audit, wanted["name"])
    message = "Give this to the SDK’s Client. It holds the audit’s key, so keep it secret."
    return Notice(message, to_copy={"DSN": dsn})


async def revoke_token(visit: Visit) -> Notice:
    await visit.organiser.aggregator("DELETE", visit.audit, "tokens", visit.post.subject)
    return Notice("The DSN’s token is revoked. Ratings that it has sent stay.")


async def add_webhook(visit: Visit) -> Notice:
    wanted, mapping = visit.read(NewWebhook, FieldMapping)
    body = {**wanted, "mapping": mapping}
    made = await visit.organiser.collector("POST", visit.audit, "webhooks", json=body)
    to_copy = {"Address": made["url"], "Authorization header": f"Bearer {made['token']}"}
    return Notice("Have the survey tool post to this address, with this header.", to_copy=to_copy)


async def revoke_webhook(visit: Visit) -> Notice:
    await visit.organiser.collector("DELETE", visit.audit, "webhooks", visit.post.subject)
    return Notice("The webhook is revoked. Ratings that it has brought stay.")


async def upload(visit: Visit) -> Notice | web.Response:
    [options] = visit.read(ReadOptions)
    if not visit.post.filename:
        raise Refusal(400, "malformed", "Choose a file.")
    if "check" in visit.post.fields:
        return await _check_file(visit, msgspec.convert(options, ReadOptions))
    params = {"options": json.dumps(options), "filename": visit.post.filename}
    if len(params["options"]) > MAX_OPTIONS:
        raise Refusal(400, "too_large", "The options for reading the file are too long.")
    content = io.BytesIO(visit.post.file)
    done = await visit.organiser.collector(
        "POST", visit.audit, "import", data=content, params=params
    )
    where = "in the audit" if done["delivered"] else "safe, and on their way to the audit"
    message = f"Read {counted(done['ratings'], 'rating')}. They are {where}; repeats count once."
    return Notice(message, done["summary"])


async def _check_file(visit: Visit, options: ReadOptions) -> web.Response:
    """Ratings cannot be taken out again, so a file can be tried first."""
    try:
        table = await asyncio.to_thread(
            biad_reader.read, visit.post.file, options, name=visit.post.filename
        )
    except ReadError as error:
        raise Refusal(422, "unreadable", str(error)) from None
    visit.notice = Notice("This is how the file is understood. Nothing was added.", table.summary)
    return await view(visit)


ACTIONS: Actions = {
    "preset": set_site,
    "rule": set_site,
    "dsn": add_dsn,
    "revoke-token": revoke_token,
    "webhook": add_webhook,
    "revoke-webhook": revoke_webhook,
    "upload": upload,
}
