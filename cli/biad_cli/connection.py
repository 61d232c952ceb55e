"""How commands find the server and talk to it."""

import functools
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from biad_cli.options import data_dir_option, web_address
from biad_cli.running import run
from biad_cli.terminal import BadInput
from biad_dashboard import Organiser
from biad_host import DEFAULT_PORT, folder

THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


def connected(command: Callable[..., Coroutine[Any, Any, None]]) -> Callable[..., None]:
    """Run an async command, with an Organiser as its first argument."""

    async def connect(organiser: Organiser, arguments: dict[str, Any]) -> None:
        async with organiser:
            await command(organiser, **arguments)

    @functools.wraps(command)
    def wrapper(data_dir: Path, **arguments: Any) -> None:
        run(connect(_organiser(data_dir), arguments))

    return data_dir_option(wrapper)


def _organiser(data_dir: Path) -> Organiser:
    local = folder.stored(data_dir, folder.ADDRESS) or f"http://127.0.0.1:{DEFAULT_PORT}"
    url = _address("BIAD_URL", local)
    collector_url = _address("BIAD_COLLECTOR_URL", url)
    token = folder.from_environment("BIAD_ADMIN_TOKEN")
    # The token of the server on this machine is never offered to another machine.
    here = {*THIS_MACHINE, urlsplit(local).hostname}
    if not token and {urlsplit(url).hostname, urlsplit(collector_url).hostname} <= here:
        token = folder.stored(data_dir, folder.ADMIN_TOKEN)
    if not token:
        raise BadInput(
            f"No admin token for {url}. Set BIAD_ADMIN_TOKEN, or, for a server on this machine, "
            "start `biad serve` and give this command the same --data-dir."
        )
    aggregator_token = folder.from_environment("BIAD_AGGREGATOR_TOKEN")
    return Organiser(url, collector_url, token, aggregator_token=aggregator_token)


def _address(variable: str, default: str) -> str:
    try:
        return web_address(folder.from_environment(variable) or default)
    except ValueError as error:
        raise BadInput(f"{variable}: {error}") from None
