"""Who may add ratings to an audit, and whose ratings count."""

import csv
import sys
from typing import Any
from urllib.parse import urlsplit

import click

from biad_cli.connection import THIS_MACHINE, connected
from biad_cli.options import settings_options
from biad_cli.terminal import BadInput, notes, plain, show_json
from biad_collector import FieldMapping
from biad_dashboard import Organiser
from biad_web import Refusal, spreadsheet_text

_PAGE = 1000


@click.command()
@click.argument("audit")
@click.option("--count", type=int, help="How many single-use invites to make.  [default: 1]")
@click.option("--open-link", "cap", type=int, metavar="CAP", help="One link for up to CAP people.")
@click.option("--revoke", is_flag=True, help="Revoke every unused invite and open link.")
@connected
async def invite(
    organiser: Organiser, audit: str, count: int | None, cap: int | None, revoke: bool
) -> None:
    if (count is not None) + (cap is not None) + revoke > 1:
        raise BadInput("Give only one of --count, --open-link and --revoke.")
    if revoke:
        await organiser.collector("DELETE", audit, "invites")
        notes.print("Revoked.")
        return
    wanted = {"count": 1 if count is None else count} if cap is None else {"cap": cap}
    made = await organiser.collector("POST", audit, "invites", json=wanted)
    click.echo("\n".join(["invite", *made["invites"]]))
    if urlsplit(made["invites"][0]).hostname in THIS_MACHINE:
        notes.print("These work only on the server's own machine. See biad serve --public-url.")


@click.command()
@click.argument("audit")
@connected
async def participants(organiser: Organiser, audit: str) -> None:
    fields = ["participant", "ratings", "dislikes", "impressions", "last_seen", "excluded"]
    writer = csv.DictWriter(sys.stdout, fields, extrasaction="ignore", lineterminator="\n")
    total = (await organiser.aggregator("GET", audit, "participants"))["total"]
    writer.writeheader()
    for offset in range(0, total, _PAGE):
        params = {"limit": _PAGE, "offset": offset}
        page = await organiser.aggregator("GET", audit, "participants", params=params)
        writer.writerows(page["participants"])


@click.command("check-code")
@click.argument("audit")
@click.argument("codes", nargs=-1, required=True)
@connected
async def check_code(organiser: Organiser, audit: str, codes: tuple[str, ...]) -> None:
    """Say of each completion code, as CSV, whether it is valid, invalid or repeated.

    A participant has one code, so a repeated one was handed in twice or passed on. A code tells
    nothing of anyone's pseudonym.
    """
    typed = [spreadsheet_text(plain(code.strip())) for code in codes]
    rows = [("code", "result"), *zip(typed, await organiser.check_codes(audit, codes), strict=True)]
    csv.writer(sys.stdout, lineterminator="\n").writerows(rows)


@click.command()
@click.argument("audit")
@click.argument("participant")
@click.option("--undo", is_flag=True, help="Count the participant again.")
@connected
async def exclude(organiser: Organiser, audit: str, participant: str, undo: bool) -> None:
    """Leave a PARTICIPANT (a pseudonym) out of the tests. The report says that you did."""
    try:
        await organiser.aggregator("DELETE" if undo else "PUT", audit, "exclusions", participant)
    except Refusal as refusal:
        if refusal.status != 400:
            raise
        raise BadInput(f"That is no pseudonym. List them with: biad participants {audit}") from None
    notes.print("Counted again." if undo else "Excluded.")


@click.command()
@click.argument("audit")
@click.option("--new", metavar="NAME", help="Make a token and print its DSN.")
@click.option("--revoke", metavar="ID", help="Revoke a token.")
@connected
async def token(organiser: Organiser, audit: str, new: str | None, revoke: str | None) -> None:
    if new:
        click.echo(await organiser.new_dsn(audit, new))
    if revoke:
        await organiser.aggregator("DELETE", audit, "tokens", revoke)
        notes.print("Revoked.")
    if not (new or revoke):
        show_json(await organiser.tokens(audit))


@click.command()
@click.argument("audit")
@click.option("--new", metavar="NAME", help="Make a webhook and print its address and token.")
@settings_options(FieldMapping, editing=True)
@click.option("--revoke", metavar="ID", help="Revoke a webhook.")
@connected
async def webhook(
    organiser: Organiser, audit: str, new: str | None, revoke: str | None, **fields: Any
) -> None:
    mapping = {name: value for name, value in fields.items() if value}
    if mapping and not new:
        raise BadInput("A field mapping belongs to a new webhook. Add --new NAME.")
    if new:
        body = {"name": new, "mapping": mapping}
        show_json(await organiser.collector("POST", audit, "webhooks", json=body))
    if revoke:
        await organiser.collector("DELETE", audit, "webhooks", revoke)
        notes.print("Revoked.")
    if not (new or revoke):
        show_json((await organiser.collector("GET", audit))["webhooks"])
