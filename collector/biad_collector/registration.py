"""What an organiser says about an audit, and the terms that participants agree to."""

import hashlib
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from biad_collector.sites import Rule, RuleError, parse_rule, presets, scope
from biad_web import Refusal

WIRE_VERSION = 1
# The published test looks at 40 rounds, and a participant has one rating in each.
GOAL = 40

_LINK = r"\A(https://[^\s]+)?\Z"


class About(Struct, kw_only=True, forbid_unknown_fields=True):
    """The optional part of a registration."""

    organiser: Annotated[
        str,
        Meta(
            title="Organiser",
            description="Who runs the audit. Participants read this before they agree.",
            max_length=200,
        ),
    ] = ""
    contact: Annotated[
        str,
        Meta(
            title="Contact",
            description="An email or web address to which participants can write.",
            max_length=200,
        ),
    ] = ""
    purpose: Annotated[
        str,
        Meta(
            title="Purpose",
            description="Why the ratings are collected and what will be published.",
            max_length=2000,
        ),
    ] = ""
    invite_ratings: Annotated[
        bool,
        Meta(
            title="Invite ratings",
            description="The extension asks about an item picked at random from those in view, "
            "since people left to themselves rate mostly what annoys them. On by default.",
        ),
    ] = True
    chrome_link: Annotated[
        str,
        Meta(
            title="Extension's address for Chrome",
            description="The https address of your store listing, if you have one. "
            "The invite page then offers it in place of the zip.",
            pattern=_LINK,
            max_length=500,
        ),
    ] = ""
    firefox_link: Annotated[
        str,
        Meta(
            title="Extension's address for Firefox",
            description="The https address of your listing or signed file, if you have one.",
            pattern=_LINK,
            max_length=500,
        ),
    ] = ""


class Registration(About, kw_only=True):
    name: Annotated[str, Meta(min_length=1, max_length=200)]
    # What the collector itself presents to the aggregator.
    token: Annotated[str, Meta(pattern=r"\A[A-Za-z0-9_-]+\Z", max_length=200)]
    # A preset is stored as its rule, so that an upgrade cannot change what was agreed to.
    site: Rule | None = None


def parse_registration(fields: dict[str, Any]) -> Registration:
    try:
        registration = msgspec.convert({**fields, "site": None}, Registration)
        registration.site = _rule(fields.get("site"))
    except msgspec.ValidationError as error:
        raise Refusal(400, "malformed", str(error)[:300]) from None
    except RuleError as error:
        raise Refusal(400, "bad_rule", str(error)) from None
    return registration


def consent(registration: Registration) -> str:
    """A digest of what is collected, by whom and why. Correcting a selector leaves it alone."""
    rule = registration.site
    agreed = [rule and scope(rule), registration.organiser, registration.purpose]
    return hashlib.sha256(msgspec.json.encode(agreed, order="sorted")).hexdigest()[:32]


def public_fields(registration: Registration) -> dict[str, Any]:
    about = {name: getattr(registration, name) for name in About.__struct_fields__}
    return {"name": registration.name, **about, "rule": registration.site}


def terms(audit: str, registration: Registration, *, finished: bool) -> dict[str, Any]:
    return {
        "version": WIRE_VERSION,
        "audit": audit,
        **public_fields(registration),
        "finished": finished,
        "consent": consent(registration),
        "goal": GOAL,
    }


def _rule(site: object) -> Rule | None:
    if site is None:
        return None
    if not isinstance(site, str):
        return parse_rule(site)
    if site not in presets():
        raise RuleError(f"No preset is called {site[:40]!r}. Choose from {', '.join(presets())}.")
    return presets()[site]
