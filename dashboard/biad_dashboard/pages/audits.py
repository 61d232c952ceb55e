"""The list of audits, and the form that creates one."""

from typing import Annotated

from aiohttp import web
from msgspec import Meta, Struct

from biad_collector import About, presets
from biad_dashboard.pages.sources import posted_site
from biad_dashboard.visit import Actions, Notice, Visit
from biad_detector import plan
from biad_server import AuditSettings

PLANNED_BIASES = (0.1, 0.2, 0.3, 0.45)


class Naming(Struct):
    name: Annotated[
        str,
        Meta(
            title="Name",
            description="Participants and readers of the report see it.",
            max_length=200,
        ),
    ]


async def listing(visit: Visit) -> web.Response:
    return visit.page("audits.html", **await visit.organiser.aggregator("GET"))


async def new(visit: Visit) -> web.Response:
    return visit.page(
        "new.html",
        naming=visit.form(Naming),
        settings=visit.form(AuditSettings),
        about=visit.form(About),
        presets=presets(),
        plans={bias: plan(bias) for bias in PLANNED_BIASES},
    )


async def create(visit: Visit) -> Notice:
    naming, settings, about = visit.read(Naming, AuditSettings, About)
    collection = {**about, "site": posted_site(visit)}
    made = await visit.organiser.create(naming["name"], settings, collection, dsn=False)
    return Notice("The audit is created.", at=f"/audits/{made['audit']}")


ACTIONS: Actions = {"create": create}
