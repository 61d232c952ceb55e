"""Changing an audit, and deleting it."""

from aiohttp import web

from biad_collector import About
from biad_dashboard.forms import Form
from biad_dashboard.pages.audits import Naming
from biad_dashboard.visit import Actions, Notice, Visit
from biad_server import AuditSettings


async def view(visit: Visit) -> web.Response:
    state = await visit.audit_and_collection()
    audit = state["audit"]
    # Once locked, the page shows what is in force, and not a change that came too late.
    form = Form if audit["locked"] else visit.form
    return visit.page(
        "settings.html",
        **state,
        naming=visit.form(Naming, audit),
        about=visit.form(About, state["collection"]),
        settings=form(AuditSettings, audit["settings"]),
    )


async def describe(visit: Visit) -> Notice:
    if await visit.organiser.collection(visit.audit):
        naming, about = visit.read(Naming, About)
    else:
        [naming], about = visit.read(Naming), {}
    await visit.organiser.edit(visit.audit, naming["name"], {}, about)
    return Notice("The description is saved.")


async def configure(visit: Visit) -> Notice:
    [settings] = visit.read(AuditSettings)
    await visit.organiser.edit(visit.audit, None, settings, {})
    return Notice("The settings are saved.")


async def delete(visit: Visit) -> Notice:
    visit.require_confirmation()
    await visit.organiser.delete(visit.audit)
    return Notice("The audit is deleted.", at="/")


ACTIONS: Actions = {"describe": describe, "configure": configure, "delete": delete}
