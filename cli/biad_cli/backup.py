"""`biad backup` and `biad restore`."""

from pathlib import Path

import click

import biad_host
from biad_cli.options import data_dir_option, redis_url_option
from biad_cli.running import run
from biad_cli.terminal import notes, plain


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_dir_option
@redis_url_option
def backup(file: Path, data_dir: Path, redis_url: str | None) -> None:
    """Save the audits, the collector's secret and state, and the admin token in FILE.

    Stop the server first. Extensions and SDKs keep their ratings until it is back.
    """
    run(biad_host.back_up(file, data_dir, redis_url))
    notes.print(f"Wrote {plain(file)}. It holds the collector's secret: keep it private.")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_dir_option
@redis_url_option
def restore(file: Path, data_dir: Path, redis_url: str | None) -> None:
    """Set up a new data folder, and an empty Redis, from the backup in FILE."""
    run(biad_host.restore(file, data_dir, redis_url))
    notes.print(f"Restored. Start it with: biad serve --data-dir {plain(data_dir)}")
