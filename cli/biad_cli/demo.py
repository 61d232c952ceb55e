"""`biad demo`: two simulated panels audit the practice shop, through the real SDK and server."""

import asyncio
import sys
import tempfile
from pathlib import Path

import click

import biad_shop as shop
from biad_cli.running import run
from biad_cli.terminal import console, notes, progress, show_report
from biad_collector import extension_dir
from biad_dashboard import Organiser, sign_in_link
from biad_detector.simulation import Panel, Scenario, simulate
from biad_host import DEFAULT_PORT
from biad_host.hosting import Hosted, hosted, listen, until_stopped
from biad_sdk import Client
from biad_web import StartError

PARTICIPANTS = 100
ROUNDS = 40
BIAS = {"honest": 0.0, "biased": 0.25}


def shop_panel(mode: str, seed: int) -> Panel:
    return simulate(
        Scenario(
            participants=PARTICIPANTS,
            rounds=ROUNDS,
            catalog_size=shop.CATALOG_SIZE,
            ads=len(shop.ADS),
            ad_pool="poor",
            bias=BIAS[mode],
            seed=seed,
        )
    )


@click.command()
@click.option("--seed", type=click.IntRange(0), default=1, help="Fixes the simulated panels.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="biad-demo",
    show_default=True,
    help="The folder for the two reports.",
)
def demo(seed: int, out: Path) -> None:
    """Audit an honest and a biased practice shop with simulated panels.

    In a terminal, the server then keeps running for you to explore. Its data goes when it stops.
    """
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="biad-demo-") as scratch:
        run(_demo(Path(scratch), seed, out))


async def _demo(scratch: Path, seed: int, out: Path) -> None:
    async with (
        hosted(scratch, port=_port(), with_shop=True) as site,
        Organiser(site.local_url, site.local_url, site.admin_token) as organiser,
    ):
        invites = {}
        for mode in BIAS:
            console.rule(f"The {mode} shop, with a simulated panel")
            panel = await asyncio.to_thread(shop_panel, mode, seed)
            settings = {
                "catalog_size": panel.catalog_size,
                "effective_items": panel.effective_items,
                "panel_size": PARTICIPANTS,
            }
            collection = {
                "site": shop.rule(site.local_url, mode),
                "organiser": "The BiAD demo on this computer",
                "purpose": "To try BiAD on a made-up shop. The rest of the panel is simulated.",
            }
            made = await organiser.create(
                f"Practice shop, {mode} (simulated)", settings, collection
            )
            await _send(panel, made["dsn"], scratch / f"spool-{mode}")
            report = await organiser.report(made["audit"])
            show_report(report, html=out / f"{mode}.html")
            if BIAS[mode]:
                top = {suspect["id"] for suspect in report["suspects"][: len(shop.ADS)]}
                found = sum(shop.product(ad).id in top for ad in shop.ADS)
                console.print(f"{found} of the {len(shop.ADS)} planted ads lead the suspects.")
            made = await organiser.collector("POST", made["audit"], "invites", json={"count": 1})
            invites[mode] = made["invites"][0]
            console.print()
        if sys.stdout.isatty():
            _show_where(site, invites)
            await until_stopped()


def _port() -> int:
    """The usual port if it is free, and otherwise any."""
    try:
        with listen("127.0.0.1", DEFAULT_PORT):
            return DEFAULT_PORT
    except StartError:
        return 0


async def _send(panel: Panel, dsn: str, spool: Path) -> None:
    # The simulator's ads become the products that the biased shop pushes.
    ads = dict(zip(panel.ads, shop.ADS, strict=False))
    others = (index for index in range(shop.CATALOG_SIZE) if index not in ads.values())
    products = [
        shop.product(ads[i] if i in ads else next(others)) for i in range(shop.CATALOG_SIZE)
    ]
    rows = list(panel.rows)
    client = Client(dsn, spool_dir=spool)
    try:
        with progress() as bar:
            for start in bar.track(range(0, len(rows), PARTICIPANTS), description="Rating"):
                for participant, item, liked in rows[start : start + PARTICIPANTS]:
                    client.rate(participant, products[item].id, liked, label=products[item].name)
                if not await client.aflush(timeout=30):
                    raise StartError(f"The ratings did not arrive: {client.status().error}")
    finally:
        await asyncio.to_thread(client.close)


def _show_where(site: Hosted, invites: dict[str, str]) -> None:
    console.rule("Now try it yourself")
    places = {
        "Dashboard": sign_in_link(site.local_url, site.admin_token),
        "Admin token": site.admin_token,
        **{f"Shop, {mode}": f"{site.local_url}/shop/{mode}/" for mode in BIAS},
        "Extension": extension_dir(),
        **{f"Invite, {mode}": invite for mode, invite in invites.items()},
    }
    for name, place in places.items():
        console.print(f"{name:<15} {place}", soft_wrap=True)
    notes.print("\nOpen an invite to install the extension and rate the shop. Ctrl-C stops.")
